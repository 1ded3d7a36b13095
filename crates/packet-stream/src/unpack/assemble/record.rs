//! Writing a decoded block, and noting what that adds to its stream.

use std::ops::Range;

use super::conflict::may_differ;
use super::schedule::Assembler;
use crate::error::Error;
use crate::format::block::Block;
use crate::report::StreamId;
use crate::unpack::decode::{Aim, Attempt, Outcome};
use crate::unpack::write::{Access, BlockWriter};

/// The longest gap that an output must fill with zeros, beyond 64 times the bytes read. A forged
/// offset must not fill a disk or the memory.
const MAX_GAP: u64 = 1 << 30;

impl Assembler {
    /// Whether the output can take a block, wherever in the file it claims to be.
    pub(super) fn is_within_reach(&self, block: &Block, writer: &dyn BlockWriter) -> bool {
        block.end() < MAX_GAP + 64 * self.bytes_read || block.end() <= writer.reach()
    }

    /// Notes that a stream is of two files. That fails any job that writes.
    pub(super) fn note_conflict(
        &mut self,
        stream: u64,
        writer: &dyn BlockWriter,
    ) -> Result<(), Error> {
        self.streams.entry(stream).or_default().has_conflict = true;
        match writer.access() {
            Access::Nowhere => Ok(()),
            _ => Err(Error::Conflict { stream: StreamId(stream) }),
        }
    }

    pub(crate) fn has_conflict(&self, stream: u64) -> bool {
        self.streams.get(&stream).is_some_and(|stream| stream.has_conflict)
    }

    /// Writes and notes what was decoded. Returns whether it was of any use.
    pub(super) fn record(
        &mut self,
        attempt: &Attempt,
        outcome: Outcome,
        packets: &[u8],
        writer: &mut dyn BlockWriter,
    ) -> Result<bool, Error> {
        let block = &attempt.block;
        let source = packets.get(..usize::from(block.k) * block.payload()).unwrap_or_default();
        let is_early =
            self.leads_in_order(block.stream, writer) && block.offset > self.lead.written;
        if !self.streams[&block.stream].lacks(block) || (is_early && attempt.aim != Aim::Salvage) {
            return Ok(false);
        }
        match &outcome {
            Outcome::Whole { fingerprints, .. } => {
                let packets = self.streams[&block.stream].packets;
                let contradicts =
                    |(index, &print)| self.conflicts.note(block, index, print, packets);
                if may_differ(block, packets) && fingerprints.iter().enumerate().any(contradicts) {
                    self.note_conflict(block.stream, writer)?;
                }
                self.write(block, source, 0..block.length as usize, writer)?
            }
            Outcome::Parts { parts, .. } => {
                parts.iter().try_for_each(|part| self.write(block, source, part.clone(), writer))?
            }
            Outcome::Short { .. } => return Ok(false),
        }
        let stream = self.streams.entry(block.stream).or_default();
        let progress = stream.progress.get_or_insert_default();
        match outcome {
            Outcome::Whole { hash, file_hash, .. } => progress.add_whole(block, hash, file_hash),
            other => {
                progress.unknown_codes +=
                    u64::from(matches!(other, Outcome::Parts { unknown_code: true, .. }));
                progress.length = progress.length.or(block.is_last.then(|| block.end()));
            }
        }
        self.first_verified = self.first_verified.or(stream.is_verified().then_some(block.stream));
        Ok(true)
    }

    /// Notes a part of a block as recovered, and writes it if its stream leads and it is its turn.
    fn write(
        &mut self,
        block: &Block,
        source: &[u8],
        mut part: Range<usize>,
        writer: &mut dyn BlockWriter,
    ) -> Result<(), Error> {
        let in_file =
            |part: &Range<usize>| block.offset + part.start as u64..block.offset + part.end as u64;
        let (all, in_order) = (in_file(&part), self.leads_in_order(block.stream, writer));
        let is_turn = !in_order || (all.start..=all.end).contains(&self.lead.written);
        let mut result = Ok(());
        if self.lead.stream == Some(block.stream) && is_turn {
            self.lead.has_begun = true;
            writer.note_round(self.streams[&block.stream].earliest_round);
            part.start =
                if in_order { (self.lead.written - block.offset) as usize } else { part.start };
            loop {
                match writer.write(block, source, part.clone()) {
                    Ok(written) => part.start += written,
                    Err(Error::Write(error)) if !in_order && self.spool.make_room(&error) => {
                        continue;
                    }
                    Err(error) => result = Err(error),
                }
                if part.is_empty() || result.is_err() {
                    break;
                }
            }
            self.lead.written = self.lead.written.max(in_file(&part).start);
            self.lead.next = self.lead.next.max(self.lead.written * u64::from(result.is_ok()));
        }
        let end = if result.is_ok() { all.end } else { in_file(&part).start };
        let stream = self.streams.entry(block.stream).or_default();
        stream.progress.get_or_insert_default().recovered.insert(all.start..end);
        result
    }
}
