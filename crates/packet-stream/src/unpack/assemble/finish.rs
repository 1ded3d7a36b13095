//! Going back to the packets that were set aside, and choosing the stream.

use std::time::{Duration, Instant};

use super::schedule::{Assembler, Lead};
use super::window::Window;
use crate::error::Error;
use crate::format::block::Block;
use crate::report::{Candidate, HashCheck, StreamId, Summary};
use crate::unpack::decode::{Aim, Attempt};
use crate::unpack::waiting::map::Reread;
use crate::unpack::waiting::memory::Held;
use crate::unpack::write::{Access, BlockWriter};

/// A sweep that takes longer than this is followed by a rest of four times its length, so that
/// flushing after every packet stays cheap.
const QUICK_SWEEP: Duration = Duration::from_millis(20);

impl Assembler {
    /// Writes all that can be decoded now. Returns whether that ended the file.
    pub(crate) fn flush(
        &mut self,
        input: &mut dyn Reread,
        writer: &mut dyn BlockWriter,
    ) -> Result<bool, Error> {
        self.catch_up(writer)?;
        let (packets, due) = self.swept;
        if packets < self.packets
            && due.is_none_or(|due| due <= Instant::now())
            && self.has_set_aside()
        {
            let start = Instant::now();
            let only = self.lead_in_order(writer).filter(|_| self.lead.has_begun);
            self.sweep(Aim::Whole, only, input, writer)?;
            self.catch_up(writer)?;
            let took = start.elapsed();
            self.swept = (self.packets, (took > QUICK_SWEEP).then(|| start + 5 * took));
        }
        writer.flush()?;
        let lead = self.lead.stream.and_then(|lead| self.streams.get(&lead));
        Ok(lead.is_some_and(|lead| {
            lead.length().is_some_and(|length| !lead.lacks_any(&(0..length + 1)))
        }))
    }

    fn has_set_aside(&self) -> bool {
        self.streams.values().any(|stream| stream.is_set_aside && !stream.is_verified())
    }

    /// Tries each block that is not yet decoded, with all its packets, in the order of the files.
    fn sweep(
        &mut self,
        aim: Aim,
        only: Option<u64>,
        input: &mut dyn Reread,
        writer: &mut dyn BlockWriter,
    ) -> Result<(), Error> {
        let only = only.or(self.choices.stream);
        // Behind a lost block there is nothing to write, so large windows would gain nothing.
        let is_stuck = self.lead.is_stalled() || self.seems_stalled(false, writer);
        let memory = if is_stuck { self.choices.memory / 2 } else { self.choices.memory };
        let rereads = self.has_set_aside();
        if rereads && aim == Aim::Salvage {
            let mut blocks = self.store.beyond(0, true);
            blocks.retain(|block| !self.store.blocks[block].is_only_copy);
            self.set_aside(&blocks);
        }
        if rereads {
            // The window is part of the memory.
            self.set_aside(&self.store.beyond(memory - memory / 8, false));
        }
        // An output in order can use nothing until its next block is whole, so that is tried alone.
        let mut is_probing =
            aim == Aim::Whole && only.is_some_and(|only| self.leads_in_order(only, writer));
        let mut from = Some(Block::bound((only.unwrap_or(0), 0)));
        while let Some(start) = from {
            let room = match std::mem::take(&mut is_probing) {
                true => 0,
                false => memory.saturating_sub(self.store.bytes).max(memory / 8),
            };
            let mut window = Window::new(start, room, &self.streams, only);
            window.store.free = std::mem::take(&mut self.store.free);
            window.copy_from(&self.store);
            if rereads {
                window.read_from(&mut self.spool.file, &self.spool.map)?;
                window.read_from(input, &self.map)?;
            }
            let Window { mut store, end, .. } = window;
            let mut places: Vec<_> = store.blocks.keys().map(Block::place).collect();
            places.dedup();
            from = end;
            // No sweep follows this one, unless another stream may take over.
            if aim == Aim::Salvage && (only.is_some() || self.streams.len() == 1) {
                self.spool.release(|places| end.is_none_or(|end| *places.end() < end.place()));
            }
            for place in places {
                let Some((block, held)) = store.at(place) else { continue };
                if aim == Aim::Whole && self.leads_in_order(block.stream, writer) {
                    if block.offset > self.lead.next || !held.is_ripe() {
                        from = from.filter(|_| only.is_none() && self.streams.len() > 1);
                        continue;
                    }
                    self.lead.next = block.end();
                }
                if !self.is_within_reach(&block, writer) {
                    let stream = self.streams.entry(block.stream).or_default();
                    stream.progress.get_or_insert_default().out_of_reach +=
                        u64::from(aim == Aim::Salvage);
                } else if (aim == Aim::Salvage || held.is_ripe())
                    && let Some(Held { pieces, .. }) = store.take(&block)
                {
                    self.decoders.add(Attempt { block, pieces, aim });
                }
            }
            self.store.free = std::mem::take(&mut store.free);
            self.settle_all(writer)?;
            self.store.trim(memory);
        }
        Ok(())
    }

    /// Fails if the stream that was asked for is not among those that were met.
    pub(crate) fn check_choice(&self) -> Result<(), Error> {
        let is_absent = |stream: &u64| self.packets > 0 && !self.streams.contains_key(stream);
        match self.choices.stream.filter(is_absent) {
            Some(stream) => {
                Err(Error::NoSuchStream { stream: StreamId(stream), found: self.candidates() })
            }
            None => Ok(()),
        }
    }

    /// Ends the input, and finds out how much of each stream can be rebuilt.
    pub(crate) fn check_all(
        &mut self,
        input: &mut dyn Reread,
        writer: &mut dyn BlockWriter,
    ) -> Result<(), Error> {
        if self.choices.first && self.first_verified.is_some() {
            return self.settle_all(writer);
        }
        self.catch_up(writer)?;
        self.sweep(Aim::Salvage, None, input, writer)
    }

    /// Ends the input, and writes the one stream that can be rebuilt, or else the largest.
    pub(crate) fn finish(
        &mut self,
        input: &mut dyn Reread,
        writer: &mut dyn BlockWriter,
    ) -> Result<Summary, Error> {
        self.check_choice()?;
        self.settle_all(writer)?;
        let can_change = |lead: &Lead, writer: &dyn BlockWriter| {
            !lead.has_begun || writer.access() == Access::Again
        };
        let has_rivals = self.streams.len() > 1 && self.choices.stream.is_none();
        if has_rivals && !self.lead.has_begun && writer.access() != Access::Again {
            self.lead.stream = None;
        }
        if has_rivals || self.lead.stream.is_some() {
            self.check_all(input, writer)?;
        }

        let mut streams = self.candidates();
        let largest = streams.iter().rev().max_by_key(|stream| stream.packets);
        let largest = largest.map(|largest| largest.stream.0);
        streams.retain(|stream| stream.verified);
        let trusted =
            largest.filter(|largest| self.trusts_size && self.streams[largest].is_unharmed());
        let trusted = trusted.filter(|_| !self.lead.has_begun || self.lead.stream == trusted);
        if streams.len() > 1 && !self.choices.first && trusted.is_none() {
            return Err(Error::SeveralStreams { streams });
        }
        // A file that is already written is as good a first as any.
        let is_done = |lead: &u64| self.streams[lead].is_verified();
        let best = match self.lead.stream.filter(is_done) {
            None if self.holds_back => streams.first().map(|earliest| earliest.stream.0),
            lead => trusted.or(lead).or(self.first_verified),
        };
        if let Some(best) = best.or(self.choices.stream.filter(|_| self.packets > 0)).or(largest)
            && self.lead.stream != Some(best)
            && can_change(&self.lead, writer)
        {
            if self.lead.has_begun {
                writer.end(0, false)?;
            }
            self.appoint(best);
            self.catch_up(writer)?;
            self.sweep(Aim::Salvage, Some(best), input, writer)?;
        }

        let mut summary = self.summary();
        // A forged block may have been written past the end.
        summary.verified &=
            writer.access() == Access::Again || summary.length == Some(self.lead.written);
        summary.length.map_or(Ok(()), |length| writer.end(length, summary.verified))?;
        writer.flush().map(|()| summary)
    }

    /// The streams, in the order in which they were met.
    pub(crate) fn candidates(&self) -> Vec<Candidate> {
        let mut streams: Vec<_> = self.streams.iter().collect();
        streams.sort_unstable_by_key(|(_, stream)| stream.rank);
        streams.into_iter().map(|(&name, stream)| stream.candidate(name)).collect()
    }

    /// How far the stream that leads has come, without what only the reader of the input knows.
    pub(crate) fn summary(&self) -> Summary {
        let mut summary = self.summary_of(self.lead.stream);
        summary.others = self.candidates();
        summary.others.retain(|other| Some(other.stream) != summary.stream);
        summary
    }

    pub(crate) fn summary_of(&self, name: Option<u64>) -> Summary {
        let nothing = Default::default();
        let stream = name.and_then(|name| self.streams.get(&name)).unwrap_or(&nothing);
        Summary {
            verified: stream.is_verified(),
            length: stream.length(),
            missing: stream.missing(),
            packets: self.packets,
            foreign_packets: self.packets - stream.packets,
            unknown_codes: stream.progress.as_ref().map_or(0, |progress| progress.unknown_codes),
            out_of_reach: stream.progress.as_ref().map_or(0, |progress| progress.out_of_reach),
            // A block that was given up may have had the hash.
            hash: match stream.hash() {
                HashCheck::Lost if self.spool.file.error.is_some() => HashCheck::Unchecked,
                hash => hash,
            },
            stream: name.map(StreamId),
            spool_error: self.spool.file.error.clone(),
            ..Summary::default()
        }
    }
}
