//! A polar code that is designed for itself and for its dual, cut down by random checks.
//!
//! A frame fails if its erasures cover a codeword, and a check is wasted if it arrives whole. So both
//! light words and light checks hurt. Only the words can be removed afterwards: each outer check
//! halves their number, and so the floor, and costs about two thirds of a reference.

use super::erasure;
use crate::Form;
use crate::bhattacharyya::{Channel, two_sided_ranking};
use crate::construction::{best, channels};
use crate::design::{Design, Sequence};
use crate::mother::Mother;

/// The words are judged at the odds of the capacity divided by this, and the checks at those odds
/// multiplied by it. A wider margin gives heavier ones, and more references.
const MARGIN: f64 = 4.0;

/// The first with which the estimator's whole search finds no word under weight 48 at (512, 256).
const SEED: u64 = 2;

/// 32 up to length 128, 42 at 256, 48 at 512, and 8 more for each doubling, up to 64. A short code
/// has fewer light words to remove, and would spend a larger share of its time on each check.
pub(super) fn outer_checks(n: usize) -> usize {
    let doublings = |times: u32| (n.min(2048) as u128).pow(times).ilog2() as usize;
    if n <= 128 { 32 } else { (doublings(4) + 10).max(doublings(8) - 24) }
}

/// The code for `data` bits with `count` outer checks, which are fewer than its redundancy.
pub(super) fn design(mother: &Mother, data: usize, count: usize) -> Design {
    let n = mother.sent.len();
    let at = |factor| channels(mother, Channel::from_float(erasure(n, data, factor)));
    // Below rate 1/2 few positions arrive, and the checks need a wider margin than the words.
    let above = MARGIN * (n as f64 / (2 * data) as f64).max(1.0);
    let ranking = two_sided_ranking(at(1.0 / MARGIN), at(above));
    let unfrozen = best(&ranking, mother.sent.clone(), data + count);

    let (density, mut random) = (density(&unfrozen, n - data, count), Sequence(SEED));
    loop {
        let mut check = |_| {
            Form::sum(mother.sent.clone().filter(|_| random.below(WHOLE) < density), mother.length)
        };
        let design = Design::subcode(mother, &unfrozen, (0..count).map(&mut check).collect());
        // Only a code of a few message bits needs a second draw.
        if design.data.len() == data {
            return design;
        }
    }
}

/// The density of a check on every position.
const WHOLE: usize = 1 << 16;

/// The share of the positions that each check takes. Its time grows with that share, and it is as
/// good as any once it meets about three ones of each word that matters.
fn density(unfrozen: &[usize], redundancy: usize, count: usize) -> usize {
    // The lightest words that the checks leave have about three times the weight of the polar code's
    // light rows.
    let mut ones: Vec<u32> = unfrozen.iter().map(|input| input.count_ones()).collect();
    let for_the_floor = (7 * WHOLE / 8) >> *ones.select_nth_unstable(count / 2).1;
    // Those that a random code fails on at a rate of 1e-15 have about 0.6 (redundancy - 48) ones.
    let for_the_bound = 10 * WHOLE / redundancy.saturating_sub(48).max(1);
    for_the_floor.max(for_the_bound).min(WHOLE / 2)
}
