//! Writing the file in order, with a record of what is missing.

use std::io::{self, Write};
use std::ops::Range;

/// How unpacking ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the whole file was written and its hash matches. Nothing else is a success.
    pub verified: bool,
    /// The file's length, unless every packet of its last block was lost.
    pub length: Option<u64>,
    /// The ranges of the file that were not recovered. With no `length`, the last ends at
    /// `u64::MAX`. If there is none and the file is not verified, a packet was forged.
    pub missing: Vec<Range<u64>>,
    /// Sound packets found, repeats included.
    pub packets: u64,
    /// Those among them that belong to other streams, and were ignored.
    pub foreign_packets: u64,
    /// Bytes that were not part of a sound packet.
    pub damaged_bytes: u64,
    /// Blocks whose code is not the one that this reader builds for their size.
    pub unknown_codes: u64,
}

/// Moves a writer past bytes that are missing.
pub(crate) type Skip<W> = fn(&mut W, u64) -> io::Result<()>;

#[derive(Debug)]
pub(crate) struct Output<W> {
    writer: W,
    /// Without it, nothing is written after the first gap.
    pub(crate) skip: Option<Skip<W>>,
    /// All bytes before this are written or missing.
    pub(crate) position: u64,
    written_to: u64,
    hasher: blake3::Hasher,
    pub(crate) missing: Vec<Range<u64>>,
}

impl<W: Write> Output<W> {
    pub(crate) fn new(writer: W) -> Self {
        Self {
            writer,
            skip: None,
            position: 0,
            written_to: 0,
            hasher: blake3::Hasher::new(),
            missing: Vec::new(),
        }
    }

    pub(crate) fn write(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.catch_up()?;
        if self.written_to == self.position {
            self.writer.write_all(bytes)?;
            self.hasher.update(bytes);
            self.written_to += bytes.len() as u64;
        }
        self.position += bytes.len() as u64;
        Ok(())
    }

    /// Gives up on the bytes before `end`.
    pub(crate) fn lose(&mut self, end: u64) {
        match self.missing.last_mut() {
            _ if end <= self.position => return,
            Some(last) if last.end == self.position => last.end = end,
            _ => self.missing.push(self.position..end),
        }
        self.position = end;
    }

    /// Moves the writer over the latest gap, if it can.
    pub(crate) fn catch_up(&mut self) -> io::Result<()> {
        if let Some(skip) = self.skip.filter(|_| self.written_to < self.position) {
            skip(&mut self.writer, self.position - self.written_to)?;
            self.written_to = self.position;
        }
        Ok(())
    }

    pub(crate) fn matches(&self, hash: &[u8]) -> bool {
        self.missing.is_empty() && self.hasher.finalize() == *hash
    }

    pub(crate) fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}
