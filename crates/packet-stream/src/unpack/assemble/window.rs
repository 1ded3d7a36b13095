//! Gathering all packets of as many blocks as fit in memory, from wherever they wait.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::recovered::Stream;
use crate::error::Error;
use crate::format::block::{Block, Place};
use crate::unpack::scan::{Found, Scanner};
use crate::unpack::waiting::map::{PacketMap, Reread};
use crate::unpack::waiting::memory::Store;

/// The blocks from `start` that their streams lack. Its end comes nearer as it fills.
pub(super) struct Window<'s> {
    pub(super) store: Store,
    start: Block,
    /// The first block that did not fit.
    pub(super) end: Option<Block>,
    memory: usize,
    streams: &'s BTreeMap<u64, Stream>,
    /// The one stream that is wanted, if not all are.
    only: Option<u64>,
}

impl<'s> Window<'s> {
    pub(super) fn new(
        start: Block,
        memory: usize,
        streams: &'s BTreeMap<u64, Stream>,
        only: Option<u64>,
    ) -> Self {
        Self { store: Store::default(), start, end: None, memory, streams, only }
    }

    fn stream(&self, stream: u64) -> Option<&Stream> {
        self.streams
            .get(&stream)
            .filter(|known| !known.is_verified() && self.only.is_none_or(|only| only == stream))
    }

    fn wants(&self, block: &Block) -> bool {
        self.start <= *block
            && self.end.is_none_or(|end| *block < end)
            && self.stream(block.stream).is_some_and(|stream| stream.lacks(block))
    }

    fn wants_any(&self, places: &RangeInclusive<Place>) -> bool {
        let (first, last) = (*places.start(), *places.end());
        let lacks =
            |stream: &Stream| stream.is_set_aside && stream.lacks_any(&(first.1..last.1 + 1));
        self.start.place() <= last
            && self.end.is_none_or(|end| first <= end.place())
            && (first.0 != last.0 || self.stream(first.0).is_some_and(lacks))
    }

    fn offer(&mut self, block: Block, packet: &[u8]) {
        if self.wants(&block) {
            self.store.insert(block, packet, usize::MAX, 0);
        }
        while self.store.bytes > self.memory && self.store.blocks.len() > 1 {
            self.end = self.store.blocks.keys().next_back().copied();
            self.end.iter().for_each(|last| self.store.discard(last));
        }
    }

    pub(super) fn copy_from(&mut self, store: &Store) {
        for (block, held) in store.blocks.range(self.start..) {
            if self.end.is_some_and(|end| end <= *block) {
                break;
            }
            if self.wants(block) {
                let packets =
                    held.pieces.iter().flat_map(|piece| piece.chunks(block.packet_size.into()));
                packets.for_each(|packet| self.offer(*block, packet));
            }
        }
    }

    pub(super) fn read_from(
        &mut self,
        source: &mut dyn Reread,
        map: &PacketMap,
    ) -> Result<(), Error> {
        let (mut next, mut scanner) = (0, Scanner::default());
        while let Some(mut run) = map.next_run(&mut next, |places| self.wants_any(places)) {
            let take = &mut |found: Found<'_>| {
                self.offer(found.block, found.packet);
                Ok(())
            };
            while !run.is_empty() {
                let space = scanner.space((run.end - run.start).try_into().unwrap_or(usize::MAX));
                let read = source.reread(run.start, space).map(|()| space.len())?;
                scanner.scan(read, take)?;
                run.start += read as u64;
            }
            scanner.end(take)?;
        }
        Ok(())
    }
}
