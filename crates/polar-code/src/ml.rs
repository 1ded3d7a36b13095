//! The `ml` construction: a polar code and an outer code, designed together for ML decoding.
//!
//! A design erasure well below capacity gives heavier rows than successive cancellation could use.
//! A few outer checks then remove the light codewords that are left, as a random code would. The
//! checks are sparse and on the codeword's systematic bits, so on packets they cost few XORs and
//! an encoder can compute them first.
//!
//! Packet streams name their code by its size, so what this module builds must never change.

use gf2::bits;

use crate::Form;
use crate::bhattacharyya::Channel;
use crate::construction::{best, ranking_for};
use crate::design::{Design, Sequence};
use crate::mother::Mother;

/// With this many, a block misses full rank by no more than a random code's does.
const OUTER_CHECKS: usize = 32;

pub(crate) fn design(mother: &Mother, data: usize) -> Design {
    let redundancy = mother.sent.len() - data;
    let count = OUTER_CHECKS.min(redundancy);
    let unfrozen = information_set(mother, data, count);
    // Sparse checks suffice where the polar code is strong. Elsewhere they are most of the code.
    let weight = match redundancy.min(data) {
        128.. => 3,
        64.. => 7,
        _ => ((count / 2).saturating_sub(1) | 1).max(count.saturating_sub(1).min(3)).min(count),
    };
    Design::subcode(mother, &unfrozen, outer_checks(&unfrozen, count, weight, mother.length))
}

/// The inputs for `data` bits and `count` outer checks, ascending.
fn information_set(mother: &Mother, data: usize, count: usize) -> Vec<usize> {
    // With g = 1 - rate, the design erasure is 0.3 min(g, 2 g^2). A lower one needs more references
    // and gains little; a higher one loses frames.
    let (n, k) = (mother.sent.len() as u128, data as u128);
    let erasure = ((3 * (n - k) * n.min(2 * (n - k))) << 32) / (10 * n * n);
    let ranking = ranking_for(mother, Channel::from_fraction(erasure.max(1) as u32));
    let chosen = best(&ranking, mother.sent.clone(), data + count);
    let half = mother.length / 2;
    if mother.sent.len() == mother.length || mother.is_punctured() {
        return chosen;
    }
    // Shortening leaves a small second half, whose inputs rank low at that erasure. Freezing them
    // would spend more parity there than its few erasures can use, so it gets a rate of at least
    // 1 - g + 0.8 g (1 - g), most of its capacity.
    let second = mother.sent.len() - half;
    let least = (second as u128 * k * (5 * n + 4 * (n - k))).div_ceil(5 * n * n) as usize;
    let had = chosen.len() - chosen.partition_point(|&input| input < half);
    let share = least.min(second).min(chosen.len()).max(had);
    [best(&ranking, 0..half, chosen.len() - share), best(&ranking, half..mother.sent.end, share)]
        .concat()
}

/// Each of the first `count` unfrozen positions gets a check of its own, which makes the checks
/// independent. Each other position joins `weight` of them at random.
fn outer_checks(unfrozen: &[usize], count: usize, weight: usize, length: usize) -> Vec<Form> {
    let (own, others) = unfrozen.split_at(count);
    let mut checks: Vec<Form> = own.iter().map(|&bit| Form::sum([bit], length)).collect();
    let mut random = Sequence(1);
    let mut order: Vec<usize> = (0..count).collect();
    for &bit in others {
        for slot in 0..weight {
            order.swap(slot, slot + random.below(count - slot));
            bits::set(&mut checks[order[slot]].mask, bit);
        }
    }
    checks
}
