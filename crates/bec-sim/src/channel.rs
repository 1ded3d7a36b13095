//! The binary erasure channel.

use gf2::simd::{Backend, MAX_WORDS};
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use rand_xoshiro::{SplitMix64, Xoshiro256PlusPlus};

use crate::Error;

/// The channels that [`erase_each`] can run side by side.
pub(crate) const LANES: usize = MAX_WORDS;

/// A seeded source of erasures, the same on every platform.
#[derive(Clone, Debug)]
pub struct Channel {
    /// The probability times 2^64.
    threshold: u128,
    random: Xoshiro256PlusPlus,
}

impl Channel {
    /// A channel that erases each bit with this probability.
    pub fn new(erasure: f64, seed: u64) -> Result<Self, Error> {
        check_probability(erasure)?;
        Ok(Self {
            threshold: (erasure * 2f64.powi(64)) as u128,
            random: Xoshiro256PlusPlus::seed_from_u64(seed),
        })
    }

    /// Fills `erased` with a mask of erasures.
    pub fn erase(&mut self, erased: &mut [u64]) {
        let Ok(threshold) = u64::try_from(self.threshold) else { return erased.fill(u64::MAX) };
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

/// Fills an equal part of `erased` for each seed, as a [`Channel`] with that seed does.
pub(crate) fn erase_each(
    backend: Backend,
    erasure: f64,
    seeds: &[u64],
    erased: &mut [u64],
) -> Result<(), Error> {
    let _ = backend;
    let part = erased.len() / seeds.len();
    for (&seed, erased) in seeds.iter().zip(erased.chunks_exact_mut(part)) {
        Channel::new(erasure, seed)?.erase(erased);
    }
    Ok(())
}

pub(crate) fn check_probability(erasure: f64) -> Result<(), Error> {
    Error::unless((0.0..=1.0).contains(&erasure), || {
        format!("the erasure probability is {erasure}, but it must be from 0 to 1")
    })
}

/// A seed that depends on all of `parts`.
pub(crate) fn mix(parts: &[u64]) -> u64 {
    parts.iter().fold(0, |hash, part| SplitMix64::seed_from_u64(hash ^ part).next_u64())
}
