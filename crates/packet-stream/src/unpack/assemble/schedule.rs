//! Taking packets as they come, and decoding the blocks that have enough.

use std::collections::{BTreeMap, BTreeSet};
use std::time::Instant;

use super::conflict::Conflicts;
use super::recovered::Stream;
use crate::error::Error;
use crate::format::Format;
use crate::format::block::Block;
use crate::format::packet::{fingerprint, index_of};
use crate::unpack::decode::{Aim, Attempt, Decoded, Decoders, Outcome};
use crate::unpack::scan::Found;
use crate::unpack::waiting::map::PacketMap;
use crate::unpack::waiting::memory::{Held, Store};
use crate::unpack::waiting::spool::Spool;
use crate::unpack::write::{Access, BlockWriter};

/// The bytes of packets that may wait in memory: more than any stretch has.
const WAITING_BYTES: usize = 136 << 20;
const MAX_STREAMS: usize = 100_000;

/// What the caller chooses.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Choices {
    /// The one stream that is wanted.
    pub(crate) stream: Option<u64>,
    /// Whether the first stream that is verified will do.
    pub(crate) first: bool,
    pub(crate) memory: usize,
}

impl Default for Choices {
    fn default() -> Self {
        Self { stream: None, first: false, memory: WAITING_BYTES }
    }
}

/// The stream that goes to the output.
#[derive(Debug, Default)]
pub(super) struct Lead {
    pub(super) stream: Option<u64>,
    /// Until something is written, another stream can take its place.
    pub(super) has_begun: bool,
    /// The furthest byte that was written, and that is being decoded for an output in order.
    pub(super) written: u64,
    pub(super) next: u64,
    /// Where the output was last found to be stuck.
    pub(super) stalled_at: Option<u64>,
}

impl Lead {
    pub(super) fn is_stalled(&self) -> bool {
        self.stalled_at == Some(self.next)
    }
}

#[derive(Debug, Default)]
pub(crate) struct Assembler {
    pub(crate) choices: Choices,
    /// Whether no stream may lead until all the input has been seen.
    pub(crate) holds_back: bool,
    /// Whether the largest stream is taken over others that can be rebuilt, if it lost nothing.
    pub(crate) trusts_size: bool,
    /// Whether packets are only counted, since the job has its file.
    pub(crate) only_counts: bool,
    pub(crate) spool: Spool,
    pub(crate) first_verified: Option<u64>,
    pub(super) streams: BTreeMap<u64, Stream>,
    pub(super) conflicts: Conflicts,
    pub(super) lead: Lead,
    pub(super) store: Store,
    /// The blocks that have become worth trying.
    pub(super) ripe: BTreeSet<Block>,
    pub(super) decoders: Decoders,
    /// The map of the input, as far as it can be read again.
    pub(super) map: PacketMap,
    pub(super) packets: u64,
    pub(super) bytes_read: u64,
    /// The packets there were at the latest look at those set aside, and when the next is due.
    pub(super) swept: (u64, Option<Instant>),
}

impl Assembler {
    /// Takes a packet. If it `can_be_reread`, it never needs the spool.
    pub(crate) fn take(
        &mut self,
        found: Found<'_>,
        can_be_reread: bool,
        writer: &mut dyn BlockWriter,
    ) -> Result<(), Error> {
        let (block, rank) = (found.block, self.streams.len());
        // It names the file for a receiver that has a folder. Here the caller names the output.
        if block.flags().is_label {
            return Ok(());
        }
        let index = index_of(found.packet);
        let round = block.round_of(index);
        (self.packets, self.bytes_read) = (self.packets + 1, found.end());
        let is_wanted = self.choices.stream.is_none_or(|stream| stream == block.stream);
        if rank >= MAX_STREAMS && !self.streams.contains_key(&block.stream) {
            match self.choices.stream {
                None => return Err(Error::TooManyStreams { most: MAX_STREAMS }),
                Some(_) if !is_wanted => return Ok(()),
                Some(_) => {}
            }
        }
        let stream = self.streams.entry(block.stream).or_insert_with(|| Stream {
            rank,
            earliest_round: round,
            ..Stream::default()
        });
        (stream.packets, stream.earliest_round) =
            (stream.packets + 1, round.min(stream.earliest_round));
        stream.claimed_length = stream.claimed_length.or(block.is_last.then(|| block.end()));
        if !is_wanted || self.only_counts {
            return Ok(());
        }
        let (lacks, is_held_back) = (stream.lacks(&block), can_be_reread && self.holds_back);
        stream.is_set_aside |= is_held_back;
        // Later rounds are slow to decode from. The last sweep may find packets of the first.
        let can_wait = round > 1 && (can_be_reread || stream.is_set_aside) && !self.choices.first;
        let (print, packets) = (fingerprint(found.packet), stream.packets);
        if block.format() == Format::V1
            && self.conflicts.note(&block, index as usize, print, packets)
        {
            self.note_conflict(block.stream, writer)?;
        }
        if can_be_reread {
            self.map.note(found.position..found.end(), block.place());
        }
        if is_held_back {
            return Ok(());
        }
        if self.lead.stream.is_none() && writer.access() != Access::Nowhere {
            self.lead.stream = Some(block.stream);
        }
        if lacks
            && let Some(held) = self.store.insert(block, found.packet, usize::MAX, self.packets)
        {
            held.is_only_copy |= !can_be_reread;
            if held.count() == held.needed && !can_wait {
                self.ripe.insert(block);
            }
            if held.count() == usize::from(block.k) / 16 && held.count() > 64 {
                self.decoders.expect(&block);
            }
            // A new block means a new stretch, so those before it have all that they will get. But
            // what cannot be taken back is put off, since a better stream may come.
            let is_settled =
                self.lead.has_begun || self.choices.stream.is_some() || self.choices.first;
            if held.count() == 1
                && (is_settled || matches!(writer.access(), Access::Again | Access::Nowhere))
            {
                self.start_ripe(writer)?;
            }
        }
        while !self.decoders.is_idle() && self.settle_next(false, writer)? {}
        self.shed_if_stalled(writer);
        self.store.trim(self.choices.memory);
        if self.store.bytes > self.choices.memory { self.relieve(writer) } else { Ok(()) }
    }

    /// Decodes and writes all that memory holds enough packets for.
    pub(crate) fn catch_up(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        loop {
            self.start_ripe(writer)?;
            if self.decoders.is_idle() {
                return Ok(());
            }
            self.settle_all(writer)?;
        }
    }

    pub(super) fn leads_in_order(&self, stream: u64, writer: &dyn BlockWriter) -> bool {
        self.lead_in_order(writer) == Some(stream)
    }

    /// The stream that leads, if the output must get it in order.
    pub(super) fn lead_in_order(&self, writer: &dyn BlockWriter) -> Option<u64> {
        self.lead.stream.filter(|_| writer.access() == Access::InOrder)
    }

    /// Gives an unused output to a stream, whose blocks are then decoded again.
    pub(super) fn appoint(&mut self, stream: u64) {
        self.lead = Lead { stream: Some(stream), ..Lead::default() };
        self.streams.entry(stream).or_default().progress = None;
        let ripe = self.store.within(stream, 0..u64::MAX).filter(|(_, held)| held.is_ripe());
        self.ripe.extend(ripe.map(|(block, _)| block));
    }

    /// Lets the earliest stream that has something to write lead, and best one that has its start.
    fn elect(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        if self.lead.has_begun || self.lead.stream.is_none() {
            return Ok(());
        }
        let is_writable = |block: &&Block| block.offset == 0 || writer.access() != Access::InOrder;
        let rank = |block: &&Block| (block.offset > 0, self.streams[&block.stream].rank);
        if let Some(&Block { stream, .. }) = self.ripe.iter().filter(is_writable).min_by_key(rank)
            && self.lead.stream != Some(stream)
        {
            self.settle_all(writer)?;
            if !self.lead.has_begun {
                self.appoint(stream);
            }
        }
        Ok(())
    }

    fn start_ripe(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        self.elect(writer)?;
        let is_ripe = |(_, held): &(Block, &Held)| held.is_ripe();
        for block in std::mem::take(&mut self.ripe) {
            let is_best =
                self.store.at(block.place()).filter(is_ripe).is_some_and(|(best, _)| best == block);
            if is_best
                && self.is_within_reach(&block, writer)
                && !self.leads_in_order(block.stream, writer)
            {
                self.start(block);
            }
        }
        if let Some(stream) = self.lead_in_order(writer) {
            while let Some((block, _)) = self.store.at((stream, self.lead.next)).filter(is_ripe) {
                self.start(block);
                self.lead.next = block.extent().end;
            }
        }
        Ok(())
    }

    fn start(&mut self, block: Block) {
        if let Some(held) = self.store.blocks.get_mut(&block) {
            held.is_lent = true;
            let pieces = std::mem::take(&mut held.pieces);
            self.decoders.add(Attempt { block, pieces, aim: Aim::Lent });
        }
    }

    pub(super) fn settle_all(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        while self.settle_next(true, writer)? {}
        Ok(())
    }

    /// Uses the oldest attempt. Returns whether there was one that had ended, or was waited for.
    fn settle_next(&mut self, wait: bool, writer: &mut dyn BlockWriter) -> Result<bool, Error> {
        let Some(Decoded { attempt, outcome, packets }) = self.decoders.next(wait) else {
            return Ok(false);
        };
        let block = attempt.block;
        let needed = if let Ok(Outcome::Short { needed }) = outcome { needed } else { 0 };
        let used = outcome.and_then(|outcome| self.record(&attempt, outcome, &packets, writer));
        self.decoders.free.push(packets);

        // The packets of a stream that was only checked are needed again if it ends up leading.
        let may_lead = self.lead.stream != Some(block.stream)
            && (self.trusts_size || self.first_verified.is_none_or(|first| first == block.stream))
            && match writer.access() {
                Access::Nowhere => false,
                access => access == Access::Again || !self.lead.has_begun,
            };
        let stream = self.streams.entry(block.stream).or_default();
        match self.store.blocks.get_mut(&block).filter(|_| attempt.aim == Aim::Lent) {
            Some(held) if stream.lacks(&block) || (may_lead && held.is_only_copy) => {
                held.pieces.splice(..0, attempt.pieces);
                (held.is_lent, held.needed) = (false, held.needed.max(needed));
                if needed > 0 && held.is_ripe() {
                    self.ripe.insert(block);
                }
            }
            Some(_) => {
                stream.is_set_aside |= may_lead;
                self.store.discard(&block);
                self.store.recycle(&block, attempt.pieces);
            }
            None => self.store.recycle(&block, attempt.pieces),
        }
        if self.leads_in_order(block.stream, writer) && !matches!(used, Ok(true)) {
            self.lead.next = self.lead.next.min(block.offset).min(self.lead.written);
        }
        used.map(|_| true)
    }

    /// Brings the waiting packets back within their memory.
    fn relieve(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let memory = self.choices.memory;
        self.start_ripe(writer)?;
        while self.store.bytes > memory {
            if !self.settle_next(true, writer)? {
                let stalest = self.store.beyond(memory - memory / 8, false);
                return if self.set_aside(&stalest) { Ok(()) } else { self.give_up(writer) };
            }
        }
        Ok(())
    }

    /// Moves blocks out of memory. Returns false, and moves none, if the spool cannot take them.
    pub(super) fn set_aside(&mut self, blocks: &[Block]) -> bool {
        let held = blocks.iter().map(|block| (block.place(), &self.store.blocks[block]));
        let runs = held
            .filter(|(_, held)| held.is_only_copy)
            .flat_map(|(place, held)| held.pieces.iter().map(move |piece| (place, &piece[..])));
        let is_kept = self.spool.append(runs);
        for block in blocks.iter().filter(|_| is_kept) {
            self.streams.entry(block.stream).or_default().is_set_aside = true;
            self.store.discard(block);
            self.ripe.remove(block);
        }
        is_kept
    }

    /// With no spool, writes what there is of some blocks and forgets them. An output in order keeps
    /// the earliest blocks, since it can use nothing after a gap.
    fn give_up(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let (memory, in_order) = (self.choices.memory, writer.access() == Access::InOrder);
        for block in self.store.beyond(memory - memory / 8, in_order) {
            let Some(Held { pieces, is_only_copy, .. }) = self.store.take(&block) else {
                continue;
            };
            self.ripe.remove(&block);
            self.streams.entry(block.stream).or_default().is_set_aside = true;
            let counts =
                self.lead.stream == Some(block.stream) || writer.access() == Access::Nowhere;
            if is_only_copy && counts && !in_order && self.is_within_reach(&block, writer) {
                self.decoders.add(Attempt { block, pieces, aim: Aim::Salvage });
            }
        }
        self.settle_all(writer)
    }
}
