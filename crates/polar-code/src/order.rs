//! The order of reliability that holds on every channel, and how far a set is from following it.
//!
//! An input is at least as reliable as one whose index has a one less, or has a one in a lower
//! place. Good information sets follow this nearly or wholly, and misread ones do not.

/// `position` with its bits in reverse order, in a code whose `length` is a power of two.
pub(crate) fn reversed(position: usize, length: usize) -> usize {
    position.reverse_bits().checked_shr(usize::BITS - length.ilog2()).unwrap_or(0)
}

/// How often an input in `set` has a next better one that is not, in a code that sends `sent` bits
/// of `length`. A set that neither shortening nor puncturing allows has no such count.
pub(crate) fn breaches(set: &[usize], length: usize, sent: usize) -> Option<usize> {
    let usable = [0..sent, length.saturating_sub(sent)..length]
        .into_iter()
        .find(|usable| set.iter().all(|input| usable.contains(input)))?;
    let mut is_open = vec![false; length];
    usable.take(length).for_each(|input| is_open[input] = true);
    set.iter().for_each(|&input| is_open[input] = false);
    let better = set.iter().flat_map(|&input| {
        let moves = (0..length.ilog2()).filter(move |bit| input >> bit & 3 == 1);
        moves.map(move |bit| input ^ 3 << bit).chain([input | 1])
    });
    Some(better.filter(|&input| is_open.get(input) == Some(&true)).count())
}

/// Whether `other` follows the order so much better than `set` that it is what was meant.
pub(crate) fn is_far_better(other: &[usize], set: &[usize], length: usize, sent: usize) -> bool {
    let count = |set| breaches(set, length, sent);
    count(other).zip(count(set)).is_some_and(|(fewer, more)| 2 * fewer < more)
}
