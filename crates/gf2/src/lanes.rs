//! Thirty-two vectors at once: entry `i` of a `u32` array has bit `i` of each, one to a lane.

use zerocopy::IntoBytes;

use crate::bits;
use crate::simd::{MAX_WORDS, Simd};

/// The vectors that an array holds.
pub const LANES: usize = 32;

/// Makes `packed` the vector of lane 0, and zeroes the other lanes.
#[inline(always)]
pub fn spread<S: Simd>(simd: S, packed: &[u64], lanes: &mut [u32]) {
    crate::once_in_flash(
        #[inline(always)]
        || {
            for (entries, &word) in lanes.as_chunks_mut::<64>().0.iter_mut().zip(packed) {
                for (at, entries) in entries.chunks_exact_mut(2 * S::WORDS).enumerate() {
                    let halves = simd.keep_halves_at(simd.splat(1 << 32 | 1), word, at);
                    simd.store_bytes(entries.as_mut_bytes(), halves);
                }
            }
        },
    )
}

/// For each lane, the sum of the bits that `mask` selects.
#[inline(always)]
pub fn dot<S: Simd>(simd: S, lanes: &[u32], mask: impl Iterator<Item = u64>) -> u32 {
    let mut sums = simd.splat(0);
    for (entries, mask) in lanes.as_chunks::<64>().0.iter().zip(mask) {
        for (at, entries) in entries.chunks_exact(2 * S::WORDS).enumerate() {
            let entries = simd.load_bytes(entries.as_bytes());
            sums = simd.xor(sums, simd.keep_halves_at(entries, mask, at));
        }
    }
    let mut words = [0; MAX_WORDS];
    simd.store(&mut words, sums);
    let sum = words.iter().fold(0, |sum, word| sum ^ word);
    (sum ^ sum >> 32) as u32
}

/// A word of the sum of the `chosen` lanes.
#[inline(always)]
pub fn sum<S: Simd>(simd: S, entries: &[u32; 64], chosen: u32) -> u64 {
    let chosen = simd.splat(u64::from(chosen) << 32 | u64::from(chosen));
    nonzero_after(
        simd,
        entries,
        #[inline(always)]
        |halves| {
            let mut sum = simd.and(halves, chosen);
            crate::unroll!(shift in [16, 8, 4, 2, 1] {
                sum = simd.xor(sum, simd.shift_down(sum, shift));
            });
            simd.and(sum, simd.splat(1 << 32 | 1))
        },
    )
}

/// Sets each bit of `packed` that is set in any lane.
#[inline(always)]
pub fn mark_any<S: Simd>(simd: S, lanes: &[u32], packed: &mut [u64]) {
    crate::once_in_flash(
        #[inline(always)]
        || {
            for (word, entries) in packed.iter_mut().zip(lanes.as_chunks().0) {
                *word |= nonzero_after(
                    simd,
                    entries,
                    #[inline(always)]
                    |halves| halves,
                );
            }
        },
    )
}

#[inline(always)]
fn nonzero_after<S: Simd>(
    simd: S,
    entries: &[u32; 64],
    map: impl Fn(S::Vector) -> S::Vector,
) -> u64 {
    let mut zeros = 0;
    for (at, entries) in entries.chunks_exact(2 * S::WORDS).enumerate() {
        let flags = simd.zero_halves(map(simd.load_bytes(entries.as_bytes())));
        zeros |= u64::from(flags) << (at * 2 * S::WORDS);
    }
    !zeros
}

/// The polar transform of each lane.
#[inline(always)]
pub fn transform(lanes: &mut [u32], stages: usize) {
    let narrow = if stages >= 2 { 2 } else { 0 };
    if narrow == 2 {
        for [a, b, c, d] in lanes.as_chunks_mut().0 {
            (*a, *b, *c) = (*a ^ *b ^ *c ^ *d, *b ^ *d, *c ^ *d);
        }
    }
    for stage in narrow..stages {
        for part in lanes.chunks_exact_mut(2 << stage) {
            let (low, high) = part.split_at_mut(1 << stage);
            low.iter_mut().zip(high).for_each(|(low, high)| *low ^= *high);
        }
    }
}

/// [`deconvolve`](crate::transform::deconvolve) for each lane.
pub fn deconvolve(lanes: &mut [u32], taps: u64) {
    for i in 0..lanes.len() {
        for j in bits::ones_of_word(taps & !1).take_while(|&j| j <= i) {
            lanes[i] ^= lanes[i - j];
        }
    }
}
