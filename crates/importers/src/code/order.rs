//! The order of reliability that holds on every channel, and how far a set is from following it.
//!
//! An input is at least as reliable as one whose index has a one less, or has a one in a lower
//! place. Good information sets follow this nearly or wholly, and misread ones do not.

use std::collections::BTreeSet;

/// `position` with its bits in reverse order, in a code whose `length` is a power of two.
pub(super) fn reversed(position: usize, length: usize) -> usize {
    position.reverse_bits().checked_shr(usize::BITS - length.ilog2()).unwrap_or(0)
}

/// Above zero if the indices of `set` have more ones than the first `sent` have on average.
pub(super) fn merit(set: impl Iterator<Item = usize>, sent: usize) -> i64 {
    let ones_at =
        |bit: u32| (sent >> bit >> 1 << bit) + (sent % (2 << bit)).saturating_sub(1 << bit);
    let all: usize = (0..=sent.max(1).ilog2()).map(ones_at).sum();
    set.map(|input| i64::from(input.count_ones()) * sent as i64 - all as i64).sum()
}

/// How often an input in `set` has a next better one that is not, in a code that sends `sent` bits
/// of `length`. A set that neither shortening nor puncturing allows has no such count.
pub(super) fn breaches(set: &[usize], length: usize, sent: usize) -> Option<usize> {
    let usable = [0..sent.min(length), length.saturating_sub(sent)..length]
        .into_iter()
        .find(|usable| set.iter().all(|input| usable.contains(input)))?;
    let mut is_open = vec![false; length];
    usable.for_each(|input| is_open[input] = true);
    set.iter().for_each(|&input| is_open[input] = false);
    let better = set.iter().flat_map(|&input| {
        let moves = (0..length.ilog2()).filter(move |bit| input >> bit & 3 == 1);
        moves.map(move |bit| input ^ 3 << bit).chain([input | 1])
    });
    Some(better.filter(|&input| is_open.get(input) == Some(&true)).count())
}

/// Whether `other` follows the order so much better than `set` that it is what was meant.
pub(super) fn is_far_better(other: &[usize], set: &[usize], length: usize, sent: usize) -> bool {
    let count = |set| breaches(set, length, sent);
    count(other).zip(count(set)).is_some_and(|(fewer, more)| 2 * fewer < more)
}

/// Whether an information set seems to have the bits of each index in reverse order, in a code
/// that sends `sent` bits of a mother code of this `length`.
pub fn looks_reversed(set: &[usize], length: usize, sent: usize) -> bool {
    length.is_power_of_two() && length <= crate::MAX_LENGTH && {
        let other: Vec<usize> = set.iter().map(|&input| reversed(input, length)).collect();
        is_far_better(&other, set, length, sent) && !is_extended_bch(set, length)
    }
}

/// Whether the set is like that of an extended BCH code, written with dynamic frozen bits.
///
/// Such a code freezes one input of weight w for each of its zeros whose exponent has weight w. Of
/// each weight it keeps the lowest inputs, or nearly, so it is close to a polar code reversed.
fn is_extended_bch(set: &[usize], length: usize) -> bool {
    let (stages, set) = (length.ilog2(), set.iter().copied().collect::<BTreeSet<_>>());
    let (mut kept, mut zero): (BTreeSet<usize>, _) = ((0..length).collect(), 0);
    while kept.len() > set.len() && zero < length - 1 {
        (0..stages).for_each(|shift| _ = kept.remove(&((zero << shift) % (length - 1))));
        zero += 1;
    }
    // Reversed, a polar code keeps the inputs whose zeros cost the least polarization weight.
    let cost = |input: &usize| -> u64 {
        let zeros = (0..stages).filter(|bit| input >> bit & 1 == 0);
        zeros.map(|bit| (1e6 * 2f64.powf(f64::from(stages - bit) / 4.0)) as u64).sum()
    };
    let (mut from_lowest, mut from_polar) = (0, 0);
    for weight in 0..=stages {
        let of_weight = |input: &usize| input.count_ones() == weight;
        let count = kept.iter().copied().filter(of_weight).count();
        let missing = |all: &[usize]| all[..count].iter().filter(|it| !set.contains(it)).count();
        let mut inputs: Vec<usize> = (0..length).filter(of_weight).collect();
        if inputs.iter().filter(|input| set.contains(input)).count() != count {
            return false;
        }
        from_lowest += missing(&inputs);
        inputs.sort_by_cached_key(cost);
        from_polar += missing(&inputs);
    }
    from_lowest < from_polar + 2
}
