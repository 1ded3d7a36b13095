//! From "this input is a sum of those" to a finished [`Code`].

use gf2::{bits, transform};

use crate::forms::sort_rules;
use crate::{Code, Crc, Error, Form, Origin};

/// The most that the extra checks times the mother length may be, as in the artifact format.
const MAX_CHECK_BITS: usize = 1 << 28;

pub(crate) fn check_count(checks: usize, length: usize) -> Result<(), Error> {
    let limit = MAX_CHECK_BITS / length;
    if checks > limit { Err(Error::TooManyChecks { checks, limit }) } else { Ok(()) }
}

/// A code as its designer thinks of it, in terms of the input v.
pub(crate) struct Draft {
    pub(crate) stages: usize,
    pub(crate) length: usize,
    pub(crate) message_positions: Vec<usize>,
    /// Inputs that are forms of the message and of the inputs of earlier rules.
    pub(crate) rules: Vec<(usize, Form)>,
    /// Checks on the codeword that the last rules were derived from, and that stand for them.
    pub(crate) native_checks: Vec<Form>,
    /// The convolution stops here, so that shortened bits stay zero.
    pub(crate) convolution_end: usize,
    pub(crate) sent_bits: Vec<usize>,
    pub(crate) origin: Origin,
}

impl Draft {
    pub(crate) fn finish(mut self) -> Result<Code, Error> {
        let Self { stages, length, .. } = self;
        let convolution = self.origin.pac_taps;
        let message = Form::sum(self.message_positions.iter().copied(), length).mask;
        let mut active = message.clone();
        self.rules.iter().for_each(|(position, _)| bits::set(&mut active, *position));
        let unfrozen = self.reach(&active);
        check_count(bits::weight(&unfrozen) - self.message_positions.len(), length)?;
        self.express_by_message(&message);

        let derived = &self.rules[..self.rules.len() - self.native_checks.len()];
        let equations = derived.iter().map(|(position, form)| form.clone().with(*position));
        // What the convolution reaches is free in u, so a check must keep it zero in v.
        let dynamic = bits::ones(&unfrozen).filter(|&position| !bits::get(&active, position));
        let mut checks: Vec<Form> =
            equations.chain(dynamic.map(|v| Form::sum([v], length))).collect();
        for check in &mut checks {
            check.cross_convolution(convolution);
            check.restrict(&unfrozen);
            check.cross_transform(stages);
        }
        checks.append(&mut self.native_checks);

        sort_rules(&mut self.rules);
        Ok(Code {
            stages,
            length,
            unfrozen,
            convolution,
            systematic: false,
            message_positions: self.message_positions,
            parity_rules: self.rules,
            checks,
            sent_bits: self.sent_bits,
            origin: self.origin,
        })
    }

    /// The positions of u that the `active` positions of v can make non-zero.
    fn reach(&self, active: &[u64]) -> Vec<u64> {
        let mut reached = vec![0; active.len()];
        for tap in bits::ones_of_word(self.origin.pac_taps) {
            let mut shifted = active.to_vec();
            transform::convolve(&mut shifted, 1 << tap);
            bits::unite(&mut reached, &shifted);
        }
        Form::sum(bits::ones(&reached).filter(|&u| u < self.convolution_end), self.length).mask
    }

    /// Substitutes earlier rules into later ones, and drops the frozen inputs.
    fn express_by_message(&mut self, message: &[u64]) {
        for index in 0..self.rules.len() {
            let (earlier, rest) = self.rules.split_at_mut(index);
            let form = &mut rest[0].1;
            for (position, rule) in earlier {
                if bits::get(&form.mask, *position) {
                    form.add(rule);
                }
            }
            form.restrict(message);
        }
    }
}

/// The rules of a CRC over the inputs `covered`, into the inputs `targets`, highest power first.
pub(crate) fn crc_rules(
    crc: Crc,
    covered: &[usize],
    targets: &[usize],
    length: usize,
) -> Vec<(usize, Form)> {
    let rule = |(&target, power): (&usize, usize)| {
        let terms = covered.iter().rev().zip(crc.contributions());
        let summed = terms.filter(|(_, adds)| adds >> power & 1 == 1).map(|(&input, _)| input);
        (target, Form::sum(summed, length))
    };
    targets.iter().zip((0..targets.len()).rev()).map(rule).collect()
}
