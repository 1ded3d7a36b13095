//! The inner polar code, of any length.
//!
//! A packet is wasted whenever a check arrives whole, so it is light *checks* that hurt; the outer
//! checks remove the light codewords. The code is therefore designed for an erasure rate above
//! capacity, which makes its checks heavy, and also leaves few references.
//!
//! All arithmetic is on integers, so that every platform gets the same code.

use std::cmp::Reverse;

use gf2::bits::{self, words};

/// Logarithms are binary, and count in these parts of one.
const ONE: i64 = 256;

/// The `dimension` most reliable inputs of a code for `k` source packets, as a mask.
pub(crate) fn unfrozen(length: usize, dimension: usize, k: usize) -> Vec<u64> {
    let mut odds = vec![design_odds(length as u64, k as u64); length];
    polarize(&mut odds);
    let mut ranked: Vec<_> = odds.into_iter().zip((0..length).map(Reverse)).collect();
    ranked.select_nth_unstable(dimension - 1);
    let mut mask = vec![0; words(length)];
    ranked[..dimension].iter().for_each(|&(_, Reverse(input))| bits::set(&mut mask, input));
    mask
}

/// The weight of the lightest word that a single unfrozen input gives, at the least.
pub(crate) fn distance(unfrozen: &[u64], length: usize) -> usize {
    let weight = |mut input: usize| {
        let (mut size, mut weight) = (length, 1);
        while size > 1 {
            let first = size.div_ceil(2);
            (input, size, weight) = match input.checked_sub(first) {
                None => (input, first, weight),
                Some(input) => (input, size - first, 2 * weight),
            };
        }
        weight
    };
    bits::ones(unfrozen).map(weight).min().unwrap_or(length)
}

/// The logarithm of the odds of an erasure on the channel that the code is designed for.
///
/// At the rate R, that channel keeps min(R, 2R²) · c of the packets. A long code polarizes well
/// enough to come nearer to capacity: c is (log₂ length − 8.7) / 7.5, held between 0.02 and 0.72.
fn design_odds(length: u64, k: u64) -> i64 {
    let thousandths = ((10 * log(length) - 87 * ONE) * 1000 / (75 * ONE)).clamp(20, 720);
    let kept = k * length.min(2 * k) * thousandths as u64;
    log(1000 * length * length - kept) - log(kept)
}

/// A logarithm that is exact at the powers of two, and straight between them.
fn log(value: u64) -> i64 {
    let whole = value.ilog2();
    i64::from(whole) * ONE + ((value * ONE as u64) >> whole) as i64 - ONE
}

/// Turns the log-odds of erasure of a node's positions into those of its inputs.
fn polarize(odds: &mut [i64]) {
    if odds.len() > 1 {
        let (first, second) = odds.split_at_mut(odds.len().div_ceil(2));
        for (a, b) in first.iter_mut().zip(&mut *second) {
            (*a, *b) = (either(*a, *b), -either(-*a, -*b));
        }
        polarize(first);
        polarize(second);
    }
}

/// If two events have the odds a and b, the odds of either are a + b + ab.
fn either(a: i64, b: i64) -> i64 {
    log_of_sum(log_of_sum(a, b), a + b)
}

/// The greater logarithm, and a parabola for what the lesser adds.
fn log_of_sum(a: i64, b: i64) -> i64 {
    const REACH: i64 = 9 * ONE / 2;
    let near = (REACH - (a - b).abs()).max(0);
    a.max(b) + near * near / (REACH * REACH / ONE)
}
