//! Making a stream again from its decoded blocks.
//!
//! The blocks keep their headers, and are grouped into stretches by the rule that made them. So the
//! new stream is the old one, and the packets of both can be used together. Of several rounds, it is
//! the earliest that was met before the first packet goes out.

use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use crate::error::Error;
use crate::format::block::{Block, MAX_ROUND};
use crate::pack::Sender;
use crate::unpack::{Access, BlockWriter};

pub(crate) struct Resender<W> {
    output: W,
    sender: Sender,
    /// Blocks of one size, each with its source packets.
    waiting: Vec<(Block, Vec<u8>)>,
}

impl<W: Write> Resender<W> {
    pub(crate) fn new(output: W, folder: Option<PathBuf>) -> Self {
        let mut sender = Sender::new(1);
        sender.folder = folder;
        Self { output, sender, waiting: Vec::new() }
    }

    fn send(&mut self, blocks: usize) -> Result<(), Error> {
        let sent: Vec<_> = self.waiting.drain(..blocks).collect();
        let stretch: Vec<_> = sent.iter().map(|(block, source)| (*block, &source[..])).collect();
        self.sender
            .send(&stretch, &mut |packets| self.output.write_all(packets).map_err(Error::Write))
    }
}

impl<W: Write> BlockWriter for Resender<W> {
    fn access(&self) -> Access {
        Access::InOrder
    }

    fn note_round(&mut self, round: u32) {
        // The indices of a round that no writer makes may not all fit in a header.
        if self.sender.packed().packets == 0 {
            self.sender.round = if round <= MAX_ROUND { round } else { 1 };
        }
    }

    fn write(&mut self, block: &Block, source: &[u8], part: Range<usize>) -> Result<usize, Error> {
        if part.len() < block.length as usize {
            return Ok(part.len());
        }
        if block.flags().is_tagged {
            return Err(Error::Tagged);
        }
        if block.offset == 0 {
            self.sender.spread_over(block.span());
        }
        let kind = |block: &Block| (block.n, block.k, block.packet_size, block.version);
        let ends_stretch = |(before, source): &(Block, Vec<u8>)| {
            kind(before) != kind(block) || (before.length as usize) < source.len()
        };
        if self.waiting.last().is_some_and(ends_stretch) {
            self.send(self.waiting.len())?;
        }
        self.waiting.push((*block, source.into()));
        let full = block.full_stretch() as usize / source.len();
        if block.end() - self.waiting[0].0.offset >= (2 * full * source.len()) as u64 {
            self.send(full)?;
        }
        Ok(part.len())
    }

    /// The last stretch goes out only if the file's hash matches.
    fn end(&mut self, _length: u64, verified: bool) -> Result<(), Error> {
        self.send(if verified { self.waiting.len() } else { 0 })
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.output.flush().map_err(Error::Write)
    }
}
