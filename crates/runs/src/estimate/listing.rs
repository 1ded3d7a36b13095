//! The table of the codewords that were listed.

use std::collections::BTreeMap;
use std::ops::AddAssign;

use serde::{Deserialize, Serialize};

/// What some sets hold of one weight, with x for the number of such words in a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Sums {
    /// Over the sets that have any, the sums of 1, x, x² and x³.
    pub(super) powers: [u64; 4],
    /// The largest x.
    pub(super) most: u64,
}

impl Sums {
    pub(super) fn of_set(words: u32) -> Self {
        let most = u64::from(words);
        Self { powers: [0, 1, 2, 3].map(|power| most.pow(power)), most }
    }

    /// Each sum is from the last one to that times the largest x.
    fn is_possible(&self) -> bool {
        let can_follow =
            |pair: &[u64]| (pair[0]..=pair[0].saturating_mul(self.most)).contains(&pair[1]);
        self.most > 0 && self.most <= self.powers[1] && self.powers.windows(2).all(can_follow)
    }
}

impl AddAssign for Sums {
    fn add_assign(&mut self, other: Self) {
        self.powers.iter_mut().zip(other.powers).for_each(|(a, b)| *a = a.saturating_add(b));
        self.most = self.most.max(other.most);
    }
}

/// The codewords within random sets of T positions, by T and by their weight w.
///
/// It serializes as `sets`, and `words`: a list of `[T, w, sets, Σx, Σx², Σx³, largest x]`, over the
/// sets that have x > 0 such words.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "Stored", into = "Stored")]
pub struct Listing {
    sets: u64,
    words: BTreeMap<(usize, usize), Sums>,
}

impl Listing {
    /// The number of sets: at most one for each sample.
    pub fn sets(&self) -> u64 {
        self.sets
    }

    /// T, w and the sums of each entry.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, usize, Sums)> {
        self.words.iter().map(|(&(erased, weight), &sums)| (erased, weight, sums))
    }

    /// Adds sets of `erased` positions, with their sums for each weight from 0.
    pub(super) fn add(&mut self, erased: usize, sets: u64, by_weight: &[Sums]) {
        self.sets += sets;
        for (weight, &sums) in by_weight.iter().enumerate().filter(|(_, sums)| sums.most > 0) {
            *self.words.entry((erased, weight)).or_default() += sums;
        }
    }

    /// Names a value that no run of this many samples can have written.
    pub(super) fn check(&self, n: usize, samples: u64) -> Result<(), String> {
        if self.sets > samples {
            return Err(format!("the listing has {} sets, of {samples} samples", self.sets));
        }
        let mut having = vec![0u64; n + 1];
        for (erased, weight, sums) in self.entries() {
            if (1..=erased).contains(&weight) && erased <= n && sums.is_possible() {
                having[weight] = having[weight].saturating_add(sums.powers[0]);
                if having[weight] <= self.sets {
                    continue;
                }
            }
            return Err(format!(
                "the listing's words of weight {weight} within {erased} positions cannot come from \
                 {} sets of a code of length {n}",
                self.sets
            ));
        }
        Ok(())
    }
}

impl AddAssign<&Listing> for Listing {
    fn add_assign(&mut self, other: &Self) {
        self.sets = self.sets.saturating_add(other.sets);
        other.words.iter().for_each(|(&key, &sums)| *self.words.entry(key).or_default() += sums);
    }
}

#[derive(Serialize, Deserialize)]
struct Stored {
    sets: u64,
    words: Vec<Entry>,
}

#[derive(Serialize, Deserialize)]
struct Entry(usize, usize, u64, u64, u64, u64, u64);

impl From<Listing> for Stored {
    fn from(listing: Listing) -> Self {
        let entry = |(erased, weight, Sums { powers: [sets, sum, squares, cubes], most })| {
            Entry(erased, weight, sets, sum, squares, cubes, most)
        };
        Self { sets: listing.sets, words: listing.entries().map(entry).collect() }
    }
}

impl From<Stored> for Listing {
    fn from(stored: Stored) -> Self {
        let mut words = BTreeMap::<_, Sums>::new();
        for Entry(erased, weight, sets, sum, squares, cubes, most) in stored.words {
            let sums = Sums { powers: [sets, sum, squares, cubes], most };
            *words.entry((erased, weight)).or_default() += sums;
        }
        Self { sets: stored.sets, words }
    }
}
