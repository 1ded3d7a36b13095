//! The outer code: binary checks, the sums that the guards weigh, and the length of a top-up.

use std::ops::RangeInclusive;

use gf2::bits::{self, words};
use pcm_format::fountain::Sequence;

/// The fewest checks leave no light codeword. Some short codes take more, in place of their own.
pub(crate) const CHECKS: RangeInclusive<usize> = 24..=64;

/// Two packets beyond the source, 63 binary words are left for the guards. Each escapes them if it is
/// zero in every sum.
pub(crate) const SUMS: usize = 28;

/// With g guards, about 2^-g of all blocks need a further packet for a binary equation that was
/// wasted, and 1 in 256 for a guard that was.
pub(crate) const GUARDS: usize = 8;

/// How many checks and sums each position joins.
pub(crate) struct Degrees {
    pub(crate) checks: usize,
    pub(crate) sums: usize,
}

impl Degrees {
    /// A codeword of the inner code escapes if it meets every check and sum an even number of
    /// times. So with `count` checks, the lighter that code's `distance`, the more of them each position must join.
    pub(crate) fn new(k: usize, length: usize, count: usize, distance: usize) -> Self {
        let (checks, sums) = match distance {
            ..=2 => (6, 3),
            3..=4 => (3, 2),
            5..=8 => (2, 1),
            _ => (1, 1),
        };
        // A check that arrives whole wastes a packet.
        let weight = seldom_whole(k, length, 1 << 16);
        let least = (weight * (count + 1)).div_ceil(length);
        Self { checks: least.clamp(checks, count / 2), sums }
    }
}

/// The packets that a top-up sums. It too is wasted if they all arrive, and a block may use
/// thousands. The number is odd, or no top-up would see the codeword of all ones.
pub(crate) fn top_up_terms(k: usize, length: usize) -> usize {
    seldom_whole(k, length, 64 * k as u64).max(31) | 1
}

/// The fewest random positions that are all among `k` given ones less than once in `times`.
fn seldom_whole(k: usize, length: usize, times: u64) -> usize {
    let chances =
        std::iter::successors(Some(times << 20), |chance| Some(chance * k as u64 / length as u64));
    chances.take_while(|&chance| chance >= 1 << 20).count()
}

/// `count` masks of `length` bits, one after another. Each position joins `degree` of them.
///
/// The masks are dealt to the positions like cards, and shuffled when they run out, so all have about
/// the same weight. One more is dealt and dropped: the masks would otherwise sum to all ones or to
/// none, and so to a check that the inner code has already.
pub(crate) fn masks(random: &mut Sequence, count: usize, degree: usize, length: usize) -> Vec<u64> {
    let mut deck = Vec::from_iter((0..=count).map(|mask| mask * words(length)));
    let (mut masks, mut next) = (vec![0; deck.len() * words(length)], 0);
    for position in 0..length {
        let mut left = degree;
        while left > 0 {
            let drawn = next + random.below(deck.len() - next);
            // A hand may span two rounds, and must not hold a card twice.
            if !bits::get(&masks[deck[drawn]..], position) {
                bits::set(&mut masks[deck[drawn]..], position);
                deck.swap(next, drawn);
                (next, left) = (if next == count { 0 } else { next + 1 }, left - 1);
            }
        }
    }
    masks.truncate(count * words(length));
    masks
}
