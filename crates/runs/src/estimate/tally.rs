//! The table of counts.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// How a sample ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Sample {
    /// The positions that were still erased: T.
    pub(super) erased: u32,
    /// The weight of the one codeword within them: w.
    pub(super) weight: u32,
    pub(super) origin: Origin,
}

/// How a sample came by its word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Origin {
    Met,
    /// It met a word that the search knew, and leaves the counting of that to the planted ones.
    Known,
    /// A known word was erased first, and is drawn so in one of this many samples. It is an extra.
    Planted(u32),
}

/// How many samples ended with T positions erased, and a codeword of weight w within them.
///
/// It serializes as a list of `[T, w, count]`. In a long run, an entry may have a fourth number: 0
/// if the word was a known one, and `m` if it was planted, as it is in one of `m` samples. For a
/// fountain code an entry is `[packets beyond K, 0, count]`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally(BTreeMap<Sample, u64>);

impl Tally {
    pub(super) fn of(mut samples: Vec<Sample>) -> Self {
        samples.sort_unstable_by_key(|sample| {
            u64::from(sample.erased) << 32 | u64::from(sample.weight)
        });
        let mut tally = Self::default();
        samples.chunk_by(Sample::eq).for_each(|run| tally.add(run[0], run.len() as u64));
        tally
    }

    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.drawn().map(|(_, _, count)| count).fold(0, u64::saturating_add)
    }

    pub(super) fn entries(&self) -> impl Iterator<Item = (Sample, u64)> {
        self.0.iter().map(|(&sample, &count)| (sample, count))
    }

    /// T, w and the count of each entry that was not planted.
    pub(super) fn drawn(&self) -> impl Iterator<Item = (usize, usize, u64)> {
        let drawn = self.entries().filter(|entry| !matches!(entry.0.origin, Origin::Planted(_)));
        drawn.map(|(sample, count)| (sample.erased as usize, sample.weight as usize, count))
    }

    fn add(&mut self, sample: Sample, count: u64) {
        if count > 0 {
            let total = self.0.entry(sample).or_default();
            *total = total.saturating_add(count);
        }
    }
}

impl AddAssign<&Tally> for Tally {
    fn add_assign(&mut self, other: &Self) {
        other.0.iter().for_each(|(&sample, &count)| self.add(sample, count));
    }
}

#[derive(Deserialize)]
struct Entry(u32, u32, u64, #[serde(default)] Option<u32>);

impl Serialize for Tally {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.entries().map(|(Sample { erased, weight, origin }, count)| {
            let mut entry = vec![erased.into(), weight.into(), count];
            match origin {
                Origin::Met => {}
                Origin::Known => entry.push(0),
                Origin::Planted(one_in) => entry.push(one_in.into()),
            }
            entry
        }))
    }
}

impl<'de> Deserialize<'de> for Tally {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut tally = Self::default();
        for Entry(erased, weight, count, one_in) in Vec::deserialize(deserializer)? {
            let origin = match one_in {
                None => Origin::Met,
                Some(0) => Origin::Known,
                Some(one_in) => Origin::Planted(one_in),
            };
            tally.add(Sample { erased, weight, origin }, count);
        }
        Ok(tally)
    }
}
