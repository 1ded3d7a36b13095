//! Which trials a count covers, so that no trial is ever counted twice.
//!
//! A seed's trials are numbered, and cut into chunks of one size. Shard `I/N` has every Nth chunk.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use crate::{Error, Result};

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

    fn from_str(text: &str) -> Result<Self> {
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

/// The trials of a seed and a shard that are numbered below `end`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) seed: u64,
    pub(crate) shard: Shard,
    pub(crate) end: u64,
}

impl Span {
    /// The shard's trials from `end` up to `limit`, a chunk or less at a time.
    pub(crate) fn rest(self, limit: u64, chunk: u64) -> impl Iterator<Item = Range<u64>> {
        let Shard { index, count } = self.shard;
        let first = self.end / chunk + (index + count - self.end / chunk % count) % count;
        let starts =
            (first..).step_by(count as usize).map(move |number| number.saturating_mul(chunk));
        let pieces =
            starts.map(move |start| start.max(self.end)..start.saturating_add(chunk).min(limit));
        pieces.take_while(|trials| !trials.is_empty())
    }

    /// How many trials they have together.
    pub(crate) fn total(spans: &[Self], chunk: u64) -> u64 {
        let trials = |span: &Self| {
            let (Shard { index, count }, whole) = (span.shard, span.end / chunk);
            let last = if whole % count == index { span.end % chunk } else { 0 };
            whole.saturating_sub(index).div_ceil(count) * chunk + last
        };
        spans.iter().map(trials).fold(0, u64::saturating_add)
    }

    /// Whether one of `spans` has all its trials, being the same shard or one that this divides.
    pub(crate) fn is_within(self, spans: &[Self]) -> bool {
        spans.iter().any(|&Self { seed, shard: Shard { index, count }, end }| {
            let divides = self.shard.count.is_multiple_of(count);
            self.seed == seed && self.end <= end && divides && self.shard.index % count == index
        })
    }

    pub(super) fn overlaps(self, other: Self, chunk: u64) -> bool {
        // The pattern of shared chunks repeats after `other.shard.count` of these.
        let own = Self { end: 0, ..self }.rest(self.end.min(other.end), chunk);
        let period =
            if self.shard.count == other.shard.count { 1 } else { other.shard.count as usize };
        self.seed == other.seed
            && own
                .take(period)
                .any(|trials| trials.start / chunk % other.shard.count == other.shard.index)
    }

    /// Reads what [`Display`](fmt::Display) wrote, once or more with spaces between.
    pub(crate) fn parse_all(text: &str) -> Result<Vec<Self>, String> {
        let parse = |span: &str| {
            let [seed, shard, end] = span.split(':').collect::<Vec<_>>()[..] else { return None };
            let (seed, shard, end) = (seed.parse().ok()?, shard.parse().ok()?, end.parse().ok()?);
            Some(Self { seed, shard, end })
        };
        let spans: Option<Vec<Self>> = text.split_whitespace().map(parse).collect();
        let fault = || format!("spans is {text:?}, which is not of the form SEED:I/N:END");
        spans.filter(|spans| !spans.is_empty()).ok_or_else(fault)
    }
}

impl fmt::Display for Span {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}:{}:{}", self.seed, self.shard, self.end)
    }
}
