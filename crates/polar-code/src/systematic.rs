//! Reading the message from the codeword.
//!
//! The codeword's bits at the unfrozen positions always determine it, because the transform is
//! triangular. The extra checks fix some of those bits, and the message is the rest. The set of
//! codewords does not change.

use gf2::bits;

use crate::forms::solve_for_lowest;
use crate::{Code, Form};

pub(crate) fn make_systematic(code: &mut Code) {
    let equations: Vec<Form> =
        code.checks.iter().map(|check| on_unfrozen_bits(code, check)).collect();
    code.parity_rules = solve_for_lowest(&equations);
    let mut message = code.unfrozen.clone();
    code.parity_rules.iter().for_each(|(position, _)| bits::add(&mut message, *position, true));
    code.message_positions = bits::ones(&message).collect();

    let parity = code.sent_bits.iter().filter(|&&bit| !bits::get(&message, bit));
    code.sent_bits = code.message_positions.iter().chain(parity).copied().collect();
    (code.systematic, code.convolution) = (true, 1);
}

/// The form on the unfrozen codeword bits alone that agrees with `check` on the polar code.
///
/// Two forms agree there if they agree on the unfrozen inputs. The map between the two sides is
/// I + L with L nilpotent, so correcting by the map itself converges in a few rounds.
fn on_unfrozen_bits(code: &Code, check: &Form) -> Form {
    let across = |mut form: Form| {
        form.cross_transform(code.stages);
        form.restrict(&code.unfrozen);
        form
    };
    let mut found = Form { constant: check.constant, ..Form::sum([], code.length) };
    loop {
        let mut difference = found.clone();
        difference.add(check);
        let error = across(difference);
        if bits::weight(&error.mask) == 0 {
            return found;
        }
        found.add(&across(error));
    }
}
