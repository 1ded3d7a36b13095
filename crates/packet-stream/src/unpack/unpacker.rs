//! Unpacking for a receiver that has the bytes in hand.

use std::io::{Seek, Write};
use std::path::PathBuf;

use polarfec_io::Blocking;

use super::assemble::Assembler;
use super::scan::Scanner;
use super::waiting::spool::SpoolFile;
use super::write::{FileWriter, Reach};
use crate::error::Error;
use crate::report::{StreamId, Summary};

/// Rebuilds a file from a stream that arrives in pieces of any size. See the
/// [crate's example](crate).
///
/// Of several streams it takes the one that can be rebuilt. If more can, it takes the largest if that
/// lost no packet, and so was not written over; otherwise it fails. It cannot take back what it has
/// written, after a [`flush`](Self::flush) or when its memory was full. For files and disks, use a
/// [`Job`](crate::Job): it can, never chooses by size, and needs no temporary file.
#[derive(Debug)]
pub struct Unpacker<W> {
    scanner: Scanner,
    assembler: Assembler,
    output: FileWriter<Blocking<W>>,
    stalled_at: Option<u64>,
}

impl<W: Write> Unpacker<W> {
    /// An unpacker that writes the file to `output`, up to its first missing byte.
    pub fn new(output: W) -> Self {
        let mut assembler = Assembler::default();
        assembler.trusts_size = true;
        Self {
            scanner: Scanner::default(),
            assembler,
            output: FileWriter::in_order(Blocking::retrying(output)),
            stalled_at: None,
        }
    }

    /// Also writes what is recovered after a gap, in its place. Gaps read as zeros.
    #[must_use]
    pub fn keep_after_gaps(self) -> Self
    where
        W: Seek,
    {
        Self { output: self.output.anywhere(), ..self }
    }

    /// Follows blocks up to this far into the file, for an output such as a file with holes, in
    /// which a gap costs nothing. Otherwise a block is [out of reach](Summary::out_of_reach) past
    /// 1 GiB and 64 times the bytes pushed, since its offset may be forged.
    #[must_use]
    pub fn reach(self, bytes: u64) -> Self {
        Self { output: self.output.reaching(Reach::Known(bytes)), ..self }
    }

    /// Takes this stream, and ignores all others.
    #[must_use]
    pub fn stream(mut self, stream: StreamId) -> Self {
        self.assembler.choices.stream = Some(stream.0);
        self
    }

    /// Keeps the packets that do not fit in memory in this folder, not the system's temporary one.
    #[must_use]
    pub fn spool_in(mut self, folder: impl Into<PathBuf>) -> Self {
        self.assembler.spool.folder = Some(folder.into());
        self
    }

    /// Lets this many bytes of packets wait in memory, instead of 136 MiB.
    #[must_use]
    pub fn memory_limit(mut self, bytes: usize) -> Self {
        self.assembler.choices.memory = bytes;
        self
    }

    /// Takes the next bytes of the stream, or the next datagram.
    pub fn push(&mut self, bytes: &[u8]) -> Result<(), Error> {
        self.scanner.push(bytes, &mut |found| self.assembler.take(found, false, &mut self.output))
    }

    /// Writes the blocks that can be decoded now. Returns whether that ended the file.
    pub fn flush(&mut self) -> Result<bool, Error> {
        let has_ended = self.assembler.flush(&mut SpoolFile::default(), &mut self.output)?;
        self.stalled_at =
            self.assembler.find_stall(false, &mut SpoolFile::default(), &mut self.output)?;
        Ok(has_ended)
    }

    /// As [`Progress::stalled_at`](crate::Progress::stalled_at), at the latest [`flush`](Self::flush).
    pub fn stalled_at(&self) -> Option<u64> {
        self.stalled_at
    }

    /// Ends the input, and writes all that can be recovered.
    pub fn finish(mut self) -> Result<Summary, Error> {
        self.scanner.end(&mut |found| self.assembler.take(found, false, &mut self.output))?;
        let summary = self.assembler.finish(&mut SpoolFile::default(), &mut self.output)?;
        self.scanner.complete(summary)
    }
}
