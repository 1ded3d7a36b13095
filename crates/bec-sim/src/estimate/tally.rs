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
}

/// How many samples ended with T positions erased, and a codeword of weight w within them.
///
/// It serializes as a list of `[T, w, count]`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally(BTreeMap<Sample, u64>);

impl Tally {
    pub(super) fn of(mut samples: Vec<Sample>) -> Self {
        samples.sort_unstable_by_key(|sample| {
            u64::from(sample.erased) << 32 | u64::from(sample.weight)
        });
        Self(samples.chunk_by(Sample::eq).map(|run| (run[0], run.len() as u64)).collect())
    }

    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.0.values().copied().fold(0, u64::saturating_add)
    }

    /// T, w and the count of each entry.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, usize, u64)> {
        self.0
            .iter()
            .map(|(sample, &count)| (sample.erased as usize, sample.weight as usize, count))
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

impl Serialize for Tally {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.entries())
    }
}

impl<'de> Deserialize<'de> for Tally {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let mut tally = Self::default();
        for (erased, weight, count) in Vec::deserialize(deserializer)? {
            tally.add(Sample { erased, weight }, count);
        }
        Ok(tally)
    }
}
