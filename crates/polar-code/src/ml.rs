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
use crate::construction::most_reliable;
use crate::forms::solve_for_highest;
use crate::spec::Mother;

/// An information set and its outer code.
#[derive(Default)]
pub(crate) struct Design {
    /// The inputs left for the message and its CRC, ascending.
    pub(crate) data: Vec<usize>,
    /// The outer checks, on the codeword.
    pub(crate) checks: Vec<Form>,
    /// The same, solved for the other unfrozen inputs.
    pub(crate) rules: Vec<(usize, Form)>,
}

fn env(name: &str, default: f64) -> f64 {
    std::env::var(name).map_or(default, |v| v.parse().unwrap())
}

pub(crate) fn design(mother: &Mother, data: usize) -> Design {
    let n = mother.sent.len();
    let count = (env("R", 32.0) as usize).min(n - data);
    let erasure = (env("EPS", 0.2) * 4294967296.0) as u32;
    let unfrozen = most_reliable(mother, Channel::from_fraction(erasure), data + count);
    let checks = outer_checks(&unfrozen, count, mother.length);

    let support = Form::sum(unfrozen.iter().copied(), mother.length).mask;
    let mut on_inputs = checks.clone();
    for form in &mut on_inputs {
        form.cross_transform(mother.stages());
        form.restrict(&support);
    }
    let rules = solve_for_highest(on_inputs);
    let is_data = |input: &usize| rules.binary_search_by_key(input, |rule| rule.0).is_err();
    Design { data: unfrozen.into_iter().filter(is_data).collect(), checks, rules }
}

/// Each of the first `count` unfrozen positions gets a check of its own, which makes the checks
/// independent. Each other position joins a few at random.
fn outer_checks(unfrozen: &[usize], count: usize, length: usize) -> Vec<Form> {
    let (own, others) = unfrozen.split_at(count);
    let mut checks: Vec<Form> = own.iter().map(|&bit| Form::sum([bit], length)).collect();
    let mut random = Sequence(1);
    let mut order: Vec<usize> = (0..count).collect();
    let weight = env("W", 3.0) as usize;
    for &bit in others {
        for slot in 0..weight.min(count) {
            order.swap(slot, slot + random.below(count - slot));
            bits::set(&mut checks[order[slot]].mask, bit);
        }
    }
    checks
}

/// Knuth's 64-bit congruential generator, written out so that no dependency can change the codes.
struct Sequence(u64);

impl Sequence {
    fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * bound as u64) >> 32) as usize
    }
}
