//! The outer code: binary checks, the sums that the guards weigh, and the length of a top-up.

use gf2::bits::{self, words};
use pcm_format::fountain::Sequence;

pub(crate) const CHECKS: usize = 24;
pub(crate) const SUMS: usize = 32;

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
    /// times. So the lighter that code's `distance`, the more of them each position must join.
    pub(crate) fn new(k: usize, length: usize, distance: usize) -> Self {
        let (checks, sums) = match distance {
            ..=2 => (6, 3),
            3..=4 => (3, 2),
            5..=8 => (2, 1),
            _ => (1, 1),
        };
        // A check that arrives whole wastes a packet.
        let least = (seldom_whole(k, length, 1 << 17) * (CHECKS + 1)).div_ceil(length);
        Self { checks: least.clamp(checks, CHECKS / 2), sums }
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

/// `count` masks of `length` bits, one after another. Each position joins `degree` of them at random.
///
/// One more is drawn and dropped. The masks would otherwise sum to all ones or to none, and so to a
/// check that the inner code has already.
pub(crate) fn masks(random: &mut Sequence, count: usize, degree: usize, length: usize) -> Vec<u64> {
    let (mut masks, mut order) = (vec![0; (count + 1) * words(length)], Vec::from_iter(0..=count));
    for position in 0..length {
        for slot in 0..degree {
            order.swap(slot, slot + random.below(count + 1 - slot));
            bits::set(&mut masks[order[slot] * words(length)..], position);
        }
    }
    masks.truncate(count * words(length));
    masks
}
