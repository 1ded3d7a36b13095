//! The path that needs no vector unit.

use core::array::from_fn;

use super::Simd;

/// Vectors as arrays of `WORDS` words. The portable path uses one word; wider instances let a
/// test run the code of a wide path on a processor that lacks it.
#[derive(Clone, Copy, Debug)]
pub struct Portable<const WORDS: usize>;

impl<const WORDS: usize> Simd for Portable<WORDS> {
    type Vector = [u64; WORDS];
    type Words = [u64; WORDS];
    const WORDS: usize = WORDS;

    // A real call keeps each kernel's stack frame and code apart, which firmware needs.
    #[inline(never)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    #[inline(always)]
    fn load(self, words: &[u64]) -> Self::Vector {
        from_fn(|i| words[i])
    }

    #[inline(always)]
    fn store(self, words: &mut [u64], vector: Self::Vector) {
        words[..WORDS].copy_from_slice(&vector);
    }

    #[inline(always)]
    fn load_bytes(self, bytes: &[u8]) -> Self::Vector {
        let words = bytes[..8 * WORDS].as_chunks().0;
        from_fn(|i| in_memory_order(u64::from_ne_bytes(words[i])))
    }

    #[inline(always)]
    fn store_bytes(self, bytes: &mut [u8], vector: Self::Vector) {
        for (bytes, word) in bytes[..8 * WORDS].as_chunks_mut().0.iter_mut().zip(vector) {
            *bytes = in_memory_order(word).to_ne_bytes();
        }
    }

    #[inline(always)]
    fn splat(self, word: u64) -> Self::Vector {
        [word; WORDS]
    }

    #[inline(always)]
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|i| a[i] & b[i])
    }

    #[inline(always)]
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|i| a[i] | b[i])
    }

    #[inline(always)]
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|i| a[i] ^ b[i])
    }

    #[inline(always)]
    fn without(self, a: Self::Vector, b: Self::Vector) -> Self::Vector {
        from_fn(|i| a[i] & !b[i])
    }

    #[inline(always)]
    fn is_zero(self, a: Self::Vector) -> bool {
        a.iter().all(|&word| word == 0)
    }

    #[inline(always)]
    fn shift_down(self, a: Self::Vector, bits: usize) -> Self::Vector {
        from_fn(|i| if is_slow(bits) { by_halves(a[i], |half| half >> bits) } else { a[i] >> bits })
    }

    #[inline(always)]
    fn shift_up(self, a: Self::Vector, bits: usize) -> Self::Vector {
        from_fn(|i| if is_slow(bits) { by_halves(a[i], |half| half << bits) } else { a[i] << bits })
    }

    #[inline(always)]
    fn zero_halves(self, a: Self::Vector) -> u32 {
        let flags = |word: u64| u32::from(word as u32 == 0) | u32::from(word >> 32 == 0) << 1;
        a.iter().rev().fold(0, |all, &word| all << 2 | flags(word))
    }

    #[inline(always)]
    fn keep_halves(self, a: Self::Vector, bits: u32) -> Self::Vector {
        let mask = |half: usize| u64::from((bits >> half & 1).wrapping_neg());
        from_fn(|i| a[i] & (mask(2 * i) | mask(2 * i + 1) << 32))
    }

    #[inline(always)]
    fn swap_words(self, a: Self::Vector, distance: usize) -> Self::Vector {
        from_fn(|i| a[(i ^ distance) % WORDS])
    }
}

/// Whether a shift of the whole word would cost several times as much as one of each half.
#[inline(always)]
fn is_slow(bits: usize) -> bool {
    cfg!(target_pointer_width = "32") && bits != 32
}

#[inline(always)]
fn by_halves(word: u64, shift: impl Fn(u32) -> u32) -> u64 {
    u64::from(shift((word >> 32) as u32)) << 32 | u64::from(shift(word as u32))
}

/// Makes the low half of a word the `u32` that comes first in memory.
#[inline(always)]
fn in_memory_order(word: u64) -> u64 {
    if cfg!(target_endian = "big") { word.rotate_left(32) } else { word }
}

/// Splits a mask into its runs of ones, each as (position, ones at the low end, length).
/// The masks of a polar code have few runs, so this beats a loop over bits.
#[inline(always)]
fn runs(mut mask: u64) -> impl Iterator<Item = (u32, u64, u32)> {
    core::iter::from_fn(move || {
        let rest = mask & mask.wrapping_add(mask & mask.wrapping_neg());
        let run = core::mem::replace(&mut mask, rest) ^ rest;
        (run != 0).then(|| {
            let position = run.trailing_zeros();
            (position, run >> position, 64 - run.leading_zeros() - position)
        })
    })
}

#[inline(never)]
pub(super) fn extract(word: u64, mask: u64) -> u64 {
    let (mut picked, mut used) = (0, 0);
    for (position, ones, length) in runs(mask) {
        picked |= (word >> position & ones) << used;
        used += length;
    }
    picked
}

#[inline]
pub(super) fn deposit(word: u64, mask: u64) -> u64 {
    let (mut spread, mut used) = (0, 0);
    for (position, ones, length) in runs(mask) {
        spread |= (word >> used & ones) << position;
        used += length;
    }
    spread
}
