//! Several channels at once, each in a lane of a vector.
//!
//! One [`Channel`] is slow: each draw waits for the last, and each word ends with a mispredicted
//! branch. Stored results rely on its draws, so the speed comes from running several.

use std::array::from_fn;

use gf2::dispatch;
use gf2::simd::{Backend, MAX_WORDS, Simd};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::threshold;
use crate::{Channel, Result};

/// The channels with which [`erase_each`] reaches its full speed.
pub(crate) const LANES: usize = MAX_WORDS;
/// The draws of a lane between two collections of its words: one for each bit of a flag word.
const DRAWS: usize = 64;
/// These draws settle about nine words, so this many are collected without asking.
const USUAL_WORDS: usize = 10;

/// Fills an equal part of `erased` for each seed, as a [`Channel`] with that seed does.
pub(crate) fn erase_each(
    backend: Backend,
    erasure: f64,
    seeds: &[u64],
    erased: &mut [u64],
) -> Result<()> {
    dispatch!(backend, |simd| erase_groups(simd, erasure, seeds, erased))
}

#[inline(always)]
fn erase_groups<S: Simd>(simd: S, erasure: f64, seeds: &[u64], erased: &mut [u64]) -> Result<()> {
    let (part, threshold) = (erased.len() / seeds.len(), threshold(erasure)?);
    for (seeds, erased) in seeds.chunks(S::WORDS).zip(erased.chunks_mut(S::WORDS * part)) {
        // A vector step costs as much as three plain ones.
        if let Some(threshold) = threshold.filter(|_| seeds.len() > 2) {
            Lanes::new(simd, threshold, seeds).fill(erased, part);
            continue;
        }
        for (&seed, erased) in seeds.iter().zip(erased.chunks_exact_mut(part)) {
            Channel::new(erasure, seed)?.erase(erased);
        }
    }
    Ok(())
}

/// The variables of [`Channel::erase`], with each lane at a word and a digit of its own.
struct Lanes<S: Simd> {
    simd: S,
    threshold: S::Vector,
    random: [S::Vector; 4],
    below: S::Vector,
    undecided: S::Vector,
    digits: S::Vector,
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    fn new(simd: S, threshold: u64, seeds: &[u64]) -> Self {
        let mut seeders: [SplitMix64; LANES] =
            from_fn(|lane| SplitMix64::seed_from_u64(seeds[lane % seeds.len()]));
        let [a, b, c, d]: [[u64; LANES]; 4] = from_fn(|_| seeders.each_mut().map(Rng::next_u64));
        Self {
            simd,
            threshold: simd.splat(threshold),
            random: [simd.load(&a), simd.load(&b), simd.load(&c), simd.load(&d)],
            below: simd.splat(0),
            undecided: simd.splat(u64::MAX),
            digits: simd.splat(threshold),
        }
    }

    /// Gives each of the first lanes `part` words of `erased`.
    #[inline(always)]
    fn fill(mut self, erased: &mut [u64], part: usize) {
        let (simd, mut filled, mut log) = (self.simd, [0; LANES], [[0; LANES]; DRAWS]);
        while filled[..erased.len() / part].iter().any(|&filled| filled < part) {
            let mut flags = simd.splat(0);
            for entry in &mut log {
                let (below, settled) = self.step();
                simd.store(entry, below);
                flags = lanewise(simd, flags, settled, |flags, settled| flags >> 1 | settled << 63);
            }
            let mut settled = [0; LANES];
            simd.store(&mut settled, flags);
            for (lane, erased) in (0..S::WORDS).zip(erased.chunks_exact_mut(part)) {
                let (mut left, words) = (settled[lane], &mut erased[filled[lane]..]);
                let count = words.len().min(left.count_ones() as usize);
                filled[lane] += count;
                let mut collect = |word: &mut u64| {
                    *word = log[left.trailing_zeros() as usize % DRAWS][lane];
                    left &= left.wrapping_sub(1);
                };
                // What is written past `count` is overwritten by the next collection.
                match words.split_first_chunk_mut::<USUAL_WORDS>() {
                    Some((usual, rest)) => {
                        usual.iter_mut().for_each(&mut collect);
                        rest[..count.saturating_sub(USUAL_WORDS)].iter_mut().for_each(collect);
                    }
                    None => words[..count].iter_mut().for_each(collect),
                }
            }
        }
    }

    /// One draw in each lane. Returns each lane's word so far, and all ones where that is settled.
    #[inline(always)]
    fn step(&mut self) -> (S::Vector, S::Vector) {
        let simd = self.simd;
        let differing = simd.and(self.undecided, self.draw());
        let gained = lanewise(simd, differing, self.digits, |ones, digits| {
            ones & (digits >> 63).wrapping_neg()
        });
        let (below, undecided) = (simd.or(self.below, gained), simd.xor(self.undecided, differing));
        let digits = lanewise(simd, self.digits, self.digits, |digits, _| digits << 1);
        // Two tests in one operation are not vectorized.
        let is_zero = |word: u64, _| u64::from(word == 0).wrapping_neg();
        let settled = simd.or(
            lanewise(simd, undecided, undecided, is_zero),
            lanewise(simd, digits, digits, is_zero),
        );
        self.below = simd.without(below, settled);
        self.undecided = simd.or(undecided, settled);
        self.digits = simd.xor(digits, simd.and(simd.xor(digits, self.threshold), settled));
        (below, settled)
    }

    /// Xoshiro256++, whose crate has no vector form.
    #[inline(always)]
    fn draw(&mut self) -> S::Vector {
        let (simd, [a, b, c, d]) = (self.simd, self.random);
        let (ac, bd) = (simd.xor(a, c), simd.xor(b, d));
        self.random = [
            simd.xor(a, bd),
            simd.xor(b, ac),
            lanewise(simd, ac, b, |ac, b| ac ^ b << 17),
            lanewise(simd, bd, bd, |bd, _| bd.rotate_left(45)),
        ];
        lanewise(simd, a, d, |a, d| a.wrapping_add(d).rotate_left(23).wrapping_add(a))
    }
}

/// An operation that [`Simd`] lacks. Between a store and a load, the compiler vectorizes it.
#[inline(always)]
fn lanewise<S: Simd>(
    simd: S,
    a: S::Vector,
    b: S::Vector,
    operation: impl Fn(u64, u64) -> u64,
) -> S::Vector {
    let (mut left, mut right) = ([0; LANES], [0; LANES]);
    simd.store(&mut left, a);
    simd.store(&mut right, b);
    for lane in 0..S::WORDS {
        left[lane] = operation(left[lane], right[lane]);
    }
    simd.load(&left)
}

#[cfg(test)]
mod tests {
    use gf2::simd::VectorPath;

    use super::*;

    #[test]
    fn channels_side_by_side_erase_what_each_does_alone() {
        for (erasure, count) in [(0.0, 8), (1e-3, 3), (0.375, 7), (0.4, 10), (0.5, 8), (1.0, 8)] {
            let (seeds, mut alone): (Vec<u64>, _) =
                ((0..count as u64).collect(), vec![[0; 300]; count]);
            for (&seed, erased) in seeds.iter().zip(&mut alone) {
                Channel::new(erasure, seed).unwrap().erase(erased);
            }
            for backend in VectorPath::available().filter_map(Backend::new) {
                let mut together = vec![[1; 300]; count];
                erase_each(backend, erasure, &seeds, together.as_flattened_mut()).unwrap();
                assert_eq!(together, alone, "{backend:?} at {erasure}");
            }
        }
    }
}
