//! What a construction chooses.

use crate::Form;
use crate::forms::solve_for_highest;
use crate::mother::Mother;

/// An information set and its outer code.
#[derive(Default)]
pub(crate) struct Design {
    /// The inputs left for the message and its CRC, ascending.
    pub(crate) data: Vec<usize>,
    /// The outer checks, on the codeword.
    pub(crate) checks: Vec<Form>,
    /// The same, solved for the other unfrozen inputs. They are fewer if the checks are dependent.
    pub(crate) rules: Vec<(usize, Form)>,
}

impl Design {
    /// The words of the polar code with these `unfrozen` inputs that satisfy the `checks`.
    pub(crate) fn subcode(mother: &Mother, unfrozen: &[usize], checks: Vec<Form>) -> Self {
        let support = Form::sum(unfrozen.iter().copied(), mother.length).mask;
        let mut on_inputs = checks.clone();
        for form in &mut on_inputs {
            form.cross_transform(mother.stages());
            form.restrict(&support);
        }
        let rules = solve_for_highest(on_inputs);
        let is_data = |input: &usize| rules.binary_search_by_key(input, |rule| rule.0).is_err();
        Self { data: unfrozen.iter().copied().filter(is_data).collect(), checks, rules }
    }

    /// All words that satisfy these `checks` on the sent bits.
    pub(crate) fn of_checks(mother: &Mother, checks: Vec<Form>) -> Self {
        Self::subcode(mother, &Vec::from_iter(mother.sent.clone()), checks)
    }
}

/// Knuth's 64-bit congruential generator, written out so that no dependency can change the codes.
pub(crate) struct Sequence(pub(crate) u64);

impl Sequence {
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        self.0 =
            self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (((self.0 >> 32) * bound as u64) >> 32) as usize
    }
}
