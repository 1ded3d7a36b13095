//! The checks of a shortened, extended BCH code, whose words are heavier than a random code's.

use std::iter::successors;

use crate::Form;
use crate::forms::independent;
use crate::mother::Mother;

/// The first `count` independent ones: the sum of all bits, and then the bits of x, x^3, x^5 and so
/// on, where position i has x = alpha^i, and the last of a whole mother code has x = 0.
pub(super) fn checks(mother: &Mother, count: usize) -> Vec<Form> {
    let powers = powers_of_alpha(mother.length);
    let check = |(exponent, bit): (usize, usize)| {
        let positions = mother.sent.clone().take(powers.len()).enumerate();
        let has_bit =
            |&(i, _): &(usize, usize)| powers[i * exponent % powers.len()] >> bit & 1 == 1;
        Form::sum(positions.filter(has_bit).map(|(_, position)| position), mother.length)
    };
    let exponents = (1..mother.length).step_by(2);
    let bits = exponents.flat_map(|exponent| (0..mother.stages()).map(move |bit| (exponent, bit)));
    let all = [Form::sum(mother.sent.clone(), mother.length)].into_iter().chain(bits.map(check));
    independent(all, count, mother.length)
}

/// The non-zero elements of the field of this `size`, by its least primitive polynomial.
fn powers_of_alpha(size: usize) -> Vec<usize> {
    let powers = |polynomial: usize| {
        let next = |&power: &usize| {
            Some(if 2 * power < size { 2 * power } else { (2 * power) ^ polynomial })
        };
        successors(Some(1), |power| next(power).filter(|&next| next != 1)).collect::<Vec<_>>()
    };
    let mut all = (size + 1..2 * size).step_by(2).map(powers);
    all.find(|powers| powers.len() == size - 1).unwrap_or_default()
}
