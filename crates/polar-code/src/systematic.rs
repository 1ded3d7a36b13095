//! Reading the message from the codeword.
//!
//! The codeword's bits at the unfrozen positions always determine it, because the transform is
//! triangular. The extra checks fix some of those bits, and the message is the rest. The set of
//! codewords does not change, unless a CRC is put on the codeword's own bits.

use gf2::bits;

use crate::draft::{check_count, crc_rules};
use crate::forms::{solve_for_lowest, sort_rules};
use crate::{Code, Error, Form};

/// Sends the message first.
pub(crate) fn make_systematic(code: &mut Code) {
    read_from_codeword(code, solve_for_lowest(&equations(code)));
    let message = Form::sum(code.message_positions.iter().copied(), code.length).mask;
    let parity = code.sent_bits.iter().filter(|&&bit| !bits::get(&message, bit));
    code.sent_bits = code.message_positions.iter().chain(parity).copied().collect();
}

/// Reads the data where the information set is, and makes its last bits the CRC of the others.
///
/// If the checks `choose_positions`, as those of `ml` do, the data takes what they leave.
pub(crate) fn make_systematic_in_place(
    code: &mut Code,
    choose_positions: bool,
) -> Result<(), Error> {
    let crc = code.origin.crc;
    check_count(code.checks.len() + crc.width(), code.length)?;
    let rules = match choose_positions {
        true => solve_for_lowest(&equations(code)),
        false => solve_outside_message(code)?,
    };
    read_from_codeword(code, rules);
    code.origin.data_positions.clone_from(&code.message_positions);

    let crc_bits = code.message_positions.split_off(code.message_positions.len() - crc.width());
    for (position, rule) in crc_rules(crc, &code.message_positions, &crc_bits, code.length) {
        let check = rule.clone().with(position);
        let users =
            code.parity_rules.iter_mut().filter(|(_, form)| bits::get(&form.mask, position));
        users.for_each(|(_, form)| form.add(&check));
        code.parity_rules.push((position, rule));
        code.checks.push(check);
    }
    sort_rules(&mut code.parity_rules);
    Ok(())
}

/// The extra checks, on the unfrozen codeword bits.
fn equations(code: &Code) -> Vec<Form> {
    code.checks.iter().map(|check| on_unfrozen_bits(code, check)).collect()
}

/// Solves the checks for the unfrozen bits outside the message's positions. Those are moved above
/// all others, so that one is solved for only if no other is left.
fn solve_outside_message(code: &Code) -> Result<Vec<(usize, Form)>, Error> {
    let message = Form::sum(code.message_positions.iter().copied(), code.length).mask;
    let mut equations = equations(code);
    for Form { mask, .. } in &mut equations {
        let inside: Vec<u64> = mask.iter().zip(&message).map(|(word, kept)| word & kept).collect();
        bits::add_vector(mask, &inside);
        mask.extend(inside);
    }
    let moved_back =
        |(position, mut form): (usize, Form)| match position.checked_sub(64 * message.len()) {
            Some(position) => Err(Error::NotSystematic { position }),
            None => {
                form.mask.drain(..message.len());
                Ok((position, form))
            }
        };
    solve_for_lowest(&equations).into_iter().map(moved_back).collect()
}

/// Makes the message those unfrozen codeword bits that the `rules` do not give.
fn read_from_codeword(code: &mut Code, rules: Vec<(usize, Form)>) {
    code.parity_rules = rules;
    let mut message = code.unfrozen.clone();
    code.parity_rules.iter().for_each(|(position, _)| bits::add(&mut message, *position, true));
    code.message_positions = bits::ones(&message).collect();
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
