//! Closing the gaps between chosen bits, in each word of a vector.

use gf2::bits;
use gf2::simd::Simd;

use crate::common::vector::{MakeVector, Vector};

/// For one word of a frame: the bits that are kept, the six steps that move them, and the number of
/// bits that earlier words have kept.
///
/// A bit moves down by the number of gaps below it. Each step moves those in whose distance one
/// binary digit is set, the lowest digit first, so that no bit overtakes another.
pub(super) type Squeeze = [u64; 8];

/// For word `at` of the `kept` positions.
pub(super) fn plan(kept: &[u64], at: usize) -> Squeeze {
    let mut squeeze = [kept[at], 0, 0, 0, 0, 0, 0, bits::weight(&kept[..at]) as u64];
    for (target, position) in bits::ones_of_word(kept[at]).enumerate() {
        let distance = position - target;
        for digit in bits::ones_of_word(distance as u64) {
            squeeze[1 + digit] |= 1 << (position - distance % (1 << digit));
        }
    }
    squeeze
}

/// Adds the bits that are kept of `words` to `target`.
#[inline(always)]
pub(super) fn add<S: Simd>(
    simd: S,
    [kept, steps @ .., before]: &Squeeze,
    words: Vector<S>,
    target: &mut [Vector<S>],
) {
    if *kept == 0 {
        return;
    }
    let mut words = words & simd.each_word(*kept);
    for (digit, &step) in steps.iter().enumerate() {
        let moved = words & simd.each_word(step);
        words ^= moved ^ moved.words_down(1 << digit);
    }
    for (at, target) in target.iter_mut().enumerate() {
        match *before as isize - 64 * at as isize {
            up @ 0..64 => *target |= words.words_up(up as usize),
            up @ -63..0 => *target |= words.words_down(-up as usize),
            _ => {}
        }
    }
}
