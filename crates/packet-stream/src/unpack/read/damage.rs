//! Noting the bytes that lie between sound packets.

use std::ops::Range;

use crate::unpack::scan::Found;

const MAX_RANGES: usize = 1 << 16;

/// Positions count through all inputs, one after another.
#[derive(Debug, Default)]
pub(crate) struct Damage {
    /// Each with whether it lies between two packets of one stream.
    ranges: Vec<(Range<u64>, bool)>,
    /// The end and the stream of the latest packet.
    end: u64,
    stream: Option<u64>,
}

impl Damage {
    pub(crate) fn note(&mut self, found: &Found<'_>) {
        self.skip_to(found.position, self.stream == Some(found.block.stream));
        (self.end, self.stream) = (found.end(), Some(found.block.stream));
    }

    pub(crate) fn skip_to(&mut self, position: u64, is_within: bool) {
        let is_full = self.ranges.len() >= MAX_RANGES;
        match self.ranges.last_mut() {
            _ if position <= self.end => return,
            Some((last, within)) if is_full => {
                (last.end, *within) = (position, *within | is_within)
            }
            _ => self.ranges.push((self.end..position, is_within)),
        }
        self.end = position;
    }

    /// The damage in the input that has these bytes, and whether any is within a stream there.
    pub(crate) fn of_input(&self, bytes: &Range<u64>) -> (Vec<Range<u64>>, bool) {
        let first = self.ranges.partition_point(|(range, _)| range.end <= bytes.start);
        let mut ranges = self.ranges[first..]
            .iter()
            .take_while(|(range, _)| range.start < bytes.end && !bytes.is_empty());
        let own = |position: u64| position.clamp(bytes.start, bytes.end) - bytes.start;
        (
            ranges.clone().map(|(range, _)| own(range.start)..own(range.end)).collect(),
            ranges.any(|(range, within)| {
                *within && bytes.start < range.start && range.end < bytes.end
            }),
        )
    }
}
