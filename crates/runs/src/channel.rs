//! The binary erasure channel, and the seeding of random streams. `vectorized` gives the same
//! erasures sooner.

pub(crate) mod vectorized;

use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::Result;
use crate::probabilities::check_probability;

/// A seeded source of erasures, the same on every platform.
#[derive(Clone, Debug)]
pub struct Channel {
    /// None if everything is erased.
    threshold: Option<u64>,
    random: Xoshiro256PlusPlus,
}

impl Channel {
    /// A channel that erases each bit with this probability.
    pub fn new(erasure: f64, seed: u64) -> Result<Self> {
        Ok(Self { threshold: threshold(erasure)?, random: Xoshiro256PlusPlus::seed_from_u64(seed) })
    }

    /// Fills `erased` with a mask of erasures.
    pub fn erase(&mut self, erased: &mut [u64]) {
        let Some(threshold) = self.threshold else { return erased.fill(u64::MAX) };
        for word in erased {
            // Sixty-four uniform numbers are compared with the threshold one binary digit at a
            // time. Each draw settles half of those left, so about eight draws are enough.
            let (mut below, mut undecided, mut digits) = (0, u64::MAX, threshold);
            while undecided != 0 && digits != 0 {
                let differing = undecided & self.random.next_u64();
                below |= differing & (digits >> 63).wrapping_neg();
                (undecided, digits) = (undecided ^ differing, digits << 1);
            }
            *word = below;
        }
    }
}

/// The probability times 2^64, unless it is 1.
fn threshold(erasure: f64) -> Result<Option<u64>> {
    check_probability(erasure)?;
    Ok(u64::try_from((erasure * 2f64.powi(64)) as u128).ok())
}

/// A seed that depends on all of `parts`.
pub(crate) fn mix(parts: &[u64]) -> u64 {
    parts.iter().fold(0, |hash, part| SplitMix64::seed_from_u64(hash ^ part).next_u64())
}

/// A random number below `bound`.
pub(crate) fn below(random: &mut SplitMix64, bound: usize) -> usize {
    ((u128::from(random.next_u64()) * bound as u128) >> 64) as usize
}
