//! From packets to a file.
//!
//! Packets wait until memory runs short or the input ends, so that each block is decoded once, with
//! as many as it will get. Blocks are written in the order of the file.

use std::collections::BTreeMap;
use std::io::{Seek, SeekFrom, Write};
use std::path::PathBuf;

use gf2::bits;
use runtime_decoder::Options;
use runtime_decoder::packets::{Plan, Wanted};

use crate::codes::{self, Compiled};
use crate::output::Output;
use crate::packet::{Block, HASH_BYTES};
use crate::scan::{Found, Scanner};
use crate::store::Store;
use crate::{Error, Summary};

/// The bytes of packets that may wait in memory: more than any segment has.
const WAITING_BYTES: usize = 136 << 20;
/// A stream uses two codes. Each costs a compilation, so forged blocks get only a few.
const MAX_CODES: usize = 4;
/// The longest gap that is kept in place, beyond 64 times the bytes read. A forged offset must not
/// make a huge file.
const MAX_GAP: u64 = 1 << 30;

/// Rebuilds a file from a stream that arrives in pieces of any size. See the
/// [crate's example](crate).
#[derive(Debug)]
pub struct Unpacker<W> {
    scanner: Scanner,
    rebuilder: Rebuilder<W>,
}

impl<W: Write> Unpacker<W> {
    /// An unpacker that writes the file to `output`, up to its first missing byte.
    pub fn new(output: W) -> Self {
        let rebuilder = Rebuilder {
            store: Store::default(),
            waiting_bytes: WAITING_BYTES,
            output: Output::new(output),
            stream: None,
            codes: Vec::new(),
            packets: Vec::new(),
            summary: Summary::default(),
        };
        Self { scanner: Scanner::default(), rebuilder }
    }

    /// Also writes what is recovered after a gap, in its place. Gaps read as zeros.
    #[must_use]
    pub fn keep_after_gaps(mut self) -> Self
    where
        W: Seek,
    {
        // The last byte is written, so that a gap at the end counts towards the length.
        self.rebuilder.output.skip = Some(|writer, bytes| {
            writer.seek(SeekFrom::Current(bytes as i64 - 1))?;
            writer.write_all(&[0])
        });
        self
    }

    /// Keeps the packets that do not fit in memory in this folder, not the system's temporary one.
    #[must_use]
    pub fn spool_in(mut self, folder: impl Into<PathBuf>) -> Self {
        self.rebuilder.store.folder = Some(folder.into());
        self
    }

    /// Lets this many bytes of packets wait in memory, instead of 136 MiB.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.rebuilder.waiting_bytes = bytes;
        self
    }

    /// Takes the next bytes of the stream, or the next datagram.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        // In pieces, so that a whole stream at once is not copied at once.
        bytes.chunks(1 << 20).try_for_each(|piece| {
            self.scanner.scan(piece, false, |found| self.rebuilder.take(found))
        })
    }

    /// Writes the blocks that can be decoded now. Returns whether that ended the file.
    pub fn flush(&mut self) -> Result<bool, Error> {
        while self.rebuilder.write_next_block()? {}
        self.rebuilder.output.flush().map_err(Error::Write)?;
        Ok(self.rebuilder.summary.length.is_some())
    }

    /// Ends the input, and writes all that can be recovered.
    pub fn finish(mut self) -> Result<Summary, Error> {
        self.scanner.scan(&[], true, |found| self.rebuilder.take(found))?;
        if let (Some(version), 0) = (self.scanner.newer, self.rebuilder.summary.packets) {
            return Err(Error::Newer { version });
        }
        let damaged_bytes = self.scanner.bytes_read - self.scanner.bytes_used;
        Ok(Summary {
            damaged_bytes,
            ..self.rebuilder.finish(MAX_GAP + 64 * self.scanner.bytes_read)?
        })
    }
}

#[derive(Debug)]
struct Rebuilder<W> {
    store: Store,
    waiting_bytes: usize,
    output: Output<W>,
    /// The stream that is being written, once it is chosen.
    stream: Option<u64>,
    /// Each with its identity.
    codes: Vec<(Compiled, u64)>,
    /// The block that is being decoded.
    packets: Vec<u8>,
    summary: Summary,
}

impl<W: Write> Rebuilder<W> {
    fn take(&mut self, found: Found<'_>) -> Result<(), Error> {
        let (block, summary) = (&found.0, &mut self.summary);
        summary.packets += 1;
        if self.stream.is_some_and(|stream| stream != block.stream) {
            summary.foreign_packets += 1;
        } else if block.offset >= self.output.position && summary.length.is_none() {
            self.store.insert(found);
        }
        while self.store.bytes > self.waiting_bytes {
            if !self.write_next_block()? {
                self.store.spill(self.waiting_bytes / 2).map_err(Error::Spool)?;
            }
        }
        Ok(())
    }

    /// The stream with the most packets when the first choice is due.
    fn stream(&mut self) -> Option<u64> {
        if self.stream.is_none() {
            let mut counts = BTreeMap::new();
            self.store.blocks.iter().for_each(|(block, held)| {
                *counts.entry(block.stream).or_insert(0) += held.count as u64
            });
            let (&chosen, &count) = counts.iter().max_by_key(|(_, count)| **count)?;
            self.summary.foreign_packets += counts.values().sum::<u64>() - count;
            self.store.retain(|block| block.stream == chosen);
            self.stream = Some(chosen);
        }
        self.stream
    }

    /// The block with the least offset. If forged ones share it, the one with the most packets.
    fn first_block(&mut self) -> Option<Block> {
        self.stream().filter(|_| self.summary.length.is_none())?;
        loop {
            let first = *self.store.blocks.keys().next()?;
            if first.offset >= self.output.position {
                let rivals =
                    self.store.blocks.iter().take_while(|(block, _)| block.offset == first.offset);
                return rivals.max_by_key(|(_, held)| held.count).map(|(block, _)| *block);
            }
            self.store.remove(&first);
        }
    }

    /// Writes the block that comes next, if it can be decoded whole.
    fn write_next_block(&mut self) -> Result<bool, Error> {
        let Some(block) = self.first_block().filter(|block| block.offset == self.output.position)
        else {
            return Ok(false);
        };
        self.write_block(&block, false)
    }

    /// Writes a block if it is whole, or `in_any_case` what there is of it.
    fn write_block(&mut self, block: &Block, in_any_case: bool) -> Result<bool, Error> {
        let Some(available) = self.decode(block, in_any_case)? else { return Ok(false) };
        let (length, size) = (block.length as usize, block.payload());
        self.output.lose(block.offset);
        let flags: Vec<bool> =
            (0..length.div_ceil(size)).map(|packet| bits::get(&available, packet)).collect();
        let mut start = 0;
        for run in flags.chunk_by(bool::eq) {
            let end = (start + run.len() * size).min(length);
            match run[0] {
                true => self.output.write(&self.packets[start..end]).map_err(Error::Write)?,
                false => self.output.lose(block.offset + end as u64),
            }
            start = end;
        }
        if block.is_last {
            let has_hash = (length / size..(length + HASH_BYTES).div_ceil(size))
                .all(|packet| bits::get(&available, packet));
            self.summary.length = Some(block.end());
            self.summary.verified =
                has_hash && self.output.matches(&self.packets[length..][..HASH_BYTES]);
            self.store.retain(|_| false);
        }
        self.store.remove(block);
        Ok(true)
    }

    /// Puts a block's source packets in `self.packets`, and returns the mask of those that are there.
    fn decode(&mut self, block: &Block, in_any_case: bool) -> Result<Option<Vec<u64>>, Error> {
        let (n, k) = (usize::from(block.n), usize::from(block.k));
        let Some(held) = self
            .store
            .blocks
            .get_mut(block)
            .filter(|held| in_any_case || held.count >= held.needed)
        else {
            return Ok(None);
        };
        let (mut plan, mut complete) = (None, (0..k).all(|packet| bits::get(&held.mask, packet)));
        // Far short of k, a code of this kind determines nothing that did not arrive.
        if !complete && held.count >= k - k / 16 {
            match code_for(&mut self.codes, block)? {
                Some(code) => {
                    let recovery = plan
                        .insert(Plan::new(code.artifact(), Options::new())?)
                        .solve(&held.mask, Wanted::Source)?;
                    (complete, held.needed) =
                        (recovery.complete, held.count + recovery.nullity as usize);
                }
                None => {
                    (held.needed, self.summary.unknown_codes) =
                        (n, self.summary.unknown_codes + u64::from(in_any_case))
                }
            }
        }
        if !complete && !in_any_case {
            return Ok(None);
        }
        let available = plan.as_ref().map_or(&held.mask[..], Plan::available).to_vec();
        // It only grows, so that forged sizes cannot make it be cleared again and again.
        self.packets.resize(self.packets.len().max(n * block.payload()), 0);
        let packets = &mut self.packets[..n * block.payload()];
        self.store.gather(block, packets).map_err(Error::Spool)?;
        plan.map_or(Ok(()), |mut plan| plan.replay(packets))?;
        Ok(Some(available))
    }

    fn finish(mut self, max_gap: u64) -> Result<Summary, Error> {
        while let Some(block) = self.first_block().filter(|block| block.end() < max_gap) {
            self.write_block(&block, true)?;
        }
        match self.summary.length {
            Some(_) => self.output.catch_up().map_err(Error::Write)?,
            None => self.output.lose(u64::MAX),
        }
        self.output.flush().map_err(Error::Write)?;
        Ok(Summary { missing: self.output.missing, ..self.summary })
    }
}

/// The code that a block names, if it is the one that this reader builds.
fn code_for<'c>(
    codes: &'c mut Vec<(Compiled, u64)>,
    block: &Block,
) -> Result<Option<&'c Compiled>, Error> {
    let has_size = |code: &Compiled| {
        (code.artifact().n(), code.artifact().k()) == (block.n.into(), block.k.into())
    };
    if !codes.iter().any(|(code, _)| has_size(code)) && codes.len() < MAX_CODES {
        let code = codes::build(block.n.into(), block.k.into())?;
        let identity = code.artifact().identity();
        codes.push((code, identity));
    }
    let found =
        codes.iter().find(|(code, identity)| *identity == block.code_identity && has_size(code));
    Ok(found.map(|(code, _)| code))
}
