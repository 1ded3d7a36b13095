//! A coarse map of which packets lie where, so that those of a few blocks can be read again.

use std::ops::{Range, RangeInclusive};

use crate::ends::SCAN_BYTES;
use crate::error::Error;
use crate::format::block::Place;

/// The bytes of a zone at first. They double whenever there are too many zones.
const FINEST: u64 = 32 << 10;
const MAX_ZONES: usize = if cfg!(test) { 8 } else { 1 << 17 };

/// Something that packets were found in.
pub(crate) trait Reread {
    /// Fills `bytes` from `position`, with zeros for what cannot be read.
    fn reread(&mut self, position: u64, bytes: &mut [u8]) -> Result<(), Error>;
}

#[derive(Debug)]
struct Zone {
    /// From the start of a packet to the end of one.
    bytes: Range<u64>,
    /// The least and the greatest place of their blocks.
    places: RangeInclusive<Place>,
}

impl Zone {
    fn widen(&mut self, later: &Self) {
        self.bytes.end = later.bytes.end;
        self.places = *self.places.start().min(later.places.start())
            ..=*self.places.end().max(later.places.end());
    }
}

#[derive(Debug, Default)]
pub(crate) struct PacketMap {
    zones: Vec<Zone>,
    doublings: u32,
}

impl PacketMap {
    /// Notes packets of one block, which lie after all before.
    pub(crate) fn note(&mut self, bytes: Range<u64>, place: Place) {
        let new = Zone { bytes, places: place..=place };
        match self.zones.last_mut() {
            Some(last) if new.bytes.start - last.bytes.start < FINEST << self.doublings => {
                last.widen(&new)
            }
            _ => self.zones.push(new),
        }
        if self.zones.len() > MAX_ZONES {
            let mut is_second = false;
            self.zones.dedup_by(|later, earlier| {
                is_second = !is_second;
                is_second.then(|| earlier.widen(later)).is_some()
            });
            self.doublings = (self.doublings + 1).min(40);
        }
    }

    /// Forgets the zones that start at `position` or later.
    pub(crate) fn truncate(&mut self, position: u64) {
        self.zones.truncate(self.zones.partition_point(|zone| zone.bytes.start < position));
    }

    /// Forgets the zones that are `spent`, and returns their bytes.
    pub(crate) fn remove(
        &mut self,
        spent: impl Fn(&RangeInclusive<Place>) -> bool,
    ) -> Vec<Range<u64>> {
        let mut bytes: Vec<_> =
            self.zones.extract_if(.., |zone| spent(&zone.places)).map(|zone| zone.bytes).collect();
        bytes.dedup_by(|later, earlier| {
            (earlier.end == later.start).then(|| earlier.end = later.end).is_some()
        });
        bytes
    }

    /// The next run of `wanted` zones, counting from number `next`, which it moves on.
    pub(crate) fn next_run(
        &self,
        next: &mut usize,
        wanted: impl Fn(&RangeInclusive<Place>) -> bool,
    ) -> Option<Range<u64>> {
        *next += self.zones.get(*next..)?.iter().position(|zone| wanted(&zone.places))?;
        let mut run = self.zones[*next].bytes.clone();
        *next += 1;
        while let Some(zone) = self.zones.get(*next)
            && zone.bytes.end - run.start <= SCAN_BYTES as u64
            && wanted(&zone.places)
        {
            (run.end, *next) = (zone.bytes.end, *next + 1);
        }
        Some(run)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_coarser_map_still_finds_every_block() {
        let mut zones = PacketMap::default();
        let bytes = |block: u64| block * 50_000..(block + 1) * 50_000;
        (0..1000).for_each(|block| zones.note(bytes(block), (7, block)));
        assert!((4..=MAX_ZONES).contains(&zones.zones.len()));
        for block in 0..1000 {
            let (mut next, holds) =
                (0, |places: &RangeInclusive<Place>| places.contains(&(7, block)));
            let run = zones.next_run(&mut next, holds).unwrap();
            assert!(run.start <= bytes(block).start && bytes(block).end <= run.end);
            assert!(run.end - run.start < 20_000_000 && zones.next_run(&mut next, holds).is_none());
        }
    }
}
