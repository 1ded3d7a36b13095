//! Random sets of erasures. Stored counts rely on which random numbers they draw.

use gf2::bits;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::Rng;

use crate::channel::below;

/// The word and the bit of a random one of `n` positions.
fn position(random: &mut SplitMix64, n: usize) -> (usize, u64) {
    let position = below(random, n);
    (position / 64, 1 << (position % 64))
}

/// Erases `count` of `n` positions, each such set being as likely as any other.
///
/// It erases about that many a word at a time, and then adds or removes single ones. No step
/// prefers a position, so neither does the result.
pub(super) fn erase_exactly(random: &mut SplitMix64, count: usize, n: usize, erased: &mut [u64]) {
    // More binary digits of the rate would be lost in the spread of the count.
    let digits = n.ilog2() / 2 + 1;
    let rate = (((count as u64) << digits) / n as u64).min((1 << digits) - 1);
    erased.fill(0);
    for digit in rate.trailing_zeros()..digits {
        let is_one = rate >> digit & 1 == 1;
        for word in &mut *erased {
            *word = if is_one { *word | random.next_u64() } else { *word & random.next_u64() };
        }
    }
    bits::trim(erased, n);
    adjust(random, count, n, erased);
}

/// Erases or restores random positions until `count` are erased.
pub(super) fn adjust(random: &mut SplitMix64, count: usize, n: usize, erased: &mut [u64]) {
    let weight = bits::weight(erased);
    let (mut left, wanted) = (weight.abs_diff(count), if weight < count { u64::MAX } else { 0 });
    while left > 0 {
        let (word, bit) = position(random, n);
        let change = (erased[word] ^ wanted) & bit;
        erased[word] ^= change;
        left -= usize::from(change != 0);
    }
}

/// Restores random positions until `steps` of them were `open` ones.
pub(super) fn restore(
    random: &mut SplitMix64,
    mut steps: usize,
    open: &[u64],
    n: usize,
    erased: &mut [u64],
) {
    while steps > 0 {
        let (word, bit) = position(random, n);
        steps -= usize::from(erased[word] & open[word] & bit != 0);
        erased[word] &= !bit;
    }
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::rand_core::SeedableRng;

    use super::*;

    #[test]
    fn every_set_of_a_size_is_as_likely() {
        let mut random = SplitMix64::seed_from_u64(1);
        for (count, sets) in [(1, 7), (3, 35), (5, 21), (7, 1)] {
            let (mut seen, mut erased) = ([0i32; 128], [u64::MAX]);
            for _ in 0..sets * 1000 {
                erase_exactly(&mut random, count, 7, &mut erased);
                seen[erased[0] as usize] += 1;
            }
            for (set, seen) in seen.iter().enumerate() {
                let expected = if set.count_ones() as usize == count { 870..=1130 } else { 0..=0 };
                assert!(expected.contains(seen), "{set:#b} was drawn {seen} times");
            }
        }
    }
}
