//! Which frames a count covers, so that no frame is ever counted twice.
//!
//! A seed's frames are numbered, and cut into chunks of one size. Shard `I/N` has every Nth chunk.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::Error;

/// One of the equal parts of a run. It parses from `I/N`.
///
/// Parts may be numbered from 0 or from 1, as job arrays are: `N/N` is the same as `0/N`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub(crate) index: u64,
    pub(crate) count: u64,
}

impl Default for Shard {
    fn default() -> Self {
        Self { index: 0, count: 1 }
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text.split_once('/').map(|(index, count)| (index.parse::<u64>(), count.parse())) {
            Some((Ok(index), Ok(count @ 1..=1_000_000))) if index <= count => {
                Ok(Self { index: index % count, count })
            }
            _ => Err(Error::Setting(format!(
                "{text:?} is not a shard: give I/N as in 3/16, with I at most N and N from 1 to 1000000"
            ))),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}/{}", self.index, self.count)
    }
}

/// The frames in a chunk of a code that sends `n` bits. Stored results rely on it.
pub(crate) fn chunk_frames(n: usize) -> u64 {
    ((1 << 21) / n.clamp(1, 65536).next_power_of_two() as u64).min(512)
}

/// The frames of a seed and a shard that are numbered below `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) seed: u64,
    pub(crate) shard: Shard,
    pub(crate) end: u64,
}

impl Span {
    /// The shard's frames from `end` up to `limit`, a chunk or less at a time.
    pub(crate) fn rest(self, limit: u64, chunk: u64) -> impl Iterator<Item = Range<u64>> {
        let Shard { index, count } = self.shard;
        let first = self.end / chunk + (index + count - self.end / chunk % count) % count;
        let starts =
            (first..).step_by(count as usize).map(move |number| number.saturating_mul(chunk));
        let pieces =
            starts.map(move |start| start.max(self.end)..start.saturating_add(chunk).min(limit));
        pieces.take_while(|frames| !frames.is_empty())
    }

    /// How many frames it has.
    pub(crate) fn len(self, chunk: u64) -> u64 {
        let (Shard { index, count }, whole) = (self.shard, self.end / chunk);
        let last = if whole % count == index { self.end % chunk } else { 0 };
        whole.saturating_sub(index).div_ceil(count) * chunk + last
    }

    /// Whether it has every frame of `part`, being the same shard or one that `part` divides.
    pub(crate) fn covers(self, part: Self) -> bool {
        let Shard { index, count } = self.shard;
        self.seed == part.seed
            && self.end >= part.end
            && part.shard.count.is_multiple_of(count)
            && part.shard.index % count == index
    }

    pub(crate) fn overlaps(self, other: Self, chunk: u64) -> bool {
        // The pattern of shared chunks repeats after `other.shard.count` of these.
        let own = Self { end: 0, ..self }.rest(self.end.min(other.end), chunk);
        let period =
            if self.shard.count == other.shard.count { 1 } else { other.shard.count as usize };
        self.seed == other.seed
            && own
                .take(period)
                .any(|frames| frames.start / chunk % other.shard.count == other.shard.index)
    }

    /// Reads what [`Display`](fmt::Display) wrote, any number of times with spaces between.
    pub(crate) fn parse_all(text: &str) -> Option<Vec<Self>> {
        let parse = |span: &str| {
            let [seed, shard, end] = span.split(':').collect::<Vec<_>>()[..] else { return None };
            Some(Self {
                seed: seed.parse().ok()?,
                shard: shard.parse().ok()?,
                end: end.parse().ok()?,
            })
        };
        text.split_whitespace().map(parse).collect()
    }
}

impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.seed, self.shard, self.end)
    }
}
