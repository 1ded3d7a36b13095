//! The inner polar code, of any length.
//!
//! A packet is wasted whenever a check arrives whole, so it is light *checks* that hurt; the outer
//! checks remove the light codewords. The code is therefore designed for an erasure rate above
//! capacity, which makes its checks heavy, and also leaves few references. At some short lengths
//! even the best choice leaves too many light checks, and those give way to further outer ones.
//!
//! All arithmetic is on integers, so that every platform gets the same code.

use std::cmp::Reverse;
use std::ops::RangeInclusive;

use gf2::bits::{self, words};

use crate::logarithm::{ONE, log, log_of_sum};

pub(crate) struct Inner {
    /// A mask of the inputs.
    pub(crate) unfrozen: Vec<u64>,
    /// The weight of the lightest word that one of them gives, at the least.
    pub(crate) distance: usize,
}

impl Inner {
    /// A code for `k` source packets, whose dimension is the least in `dimensions` that wastes little.
    pub(crate) fn new(k: usize, length: usize, dimensions: RangeInclusive<usize>) -> Self {
        let (least, most) = dimensions.into_inner();
        let odds =
            polarized(design_odds(k, length), length, |a, b| (either(a, b), -either(-a, -b)));
        let mut ranked: Vec<usize> = (0..length).collect();
        ranked.select_nth_unstable_by_key(least - 1, |&input| (odds[input], Reverse(input)));
        let (best, frozen) = ranked.split_at(least);

        let mut inner = Self { unfrozen: vec![0; words(length)], distance: length };
        for input in best.iter().copied().chain(wasteful(frozen, k, length).take(most - least)) {
            bits::set(&mut inner.unfrozen, input);
            inner.distance = inner.distance.min(1 << Path::of(input, length).seconds.count_ones());
        }
        inner
    }
}

/// The `frozen` inputs whose checks arrive whole too often among `k` random packets, the worst first.
///
/// That chance is estimated twice: from the number of an input's light checks, and from the very
/// lightest, which uneven halves may make much lighter than the rest. The margins are by trial, and
/// leave under 0.003 wasted packets a block.
fn wasteful(frozen: &[usize], k: usize, length: usize) -> impl Iterator<Item = usize> {
    let arrives = log(k as u64) - log(length as u64);
    let any = polarized(arrives, length, |a, b| (a + b, log_of_sum(a, b)));
    let lightest = polarized(arrives, length, |a, b| (a + b, a.max(b)));
    let waste = |&input: &usize| {
        let path = Path::of(input, length);
        let like_the_lightest = lightest[input] + 2 * ONE * i64::from(path.seconds.count_ones());
        (like_the_lightest.max(any[input] + path.affine_share()), input)
    };
    let (allowed, mut total) = (-9 * ONE - 16 * lowness(k, length), -30 * ONE);
    let mut wasteful: Vec<_> =
        frozen.iter().map(waste).filter(|&(waste, _)| waste > total).collect();
    wasteful.sort_unstable();
    wasteful.retain(|&(waste, _)| {
        total = log_of_sum(total, waste);
        total > allowed
    });
    wasteful.into_iter().rev().map(|(_, input)| input)
}

/// How far the rate is below 0.8, in the units of a logarithm. At low rates heavier checks count too.
fn lowness(k: usize, length: usize) -> i64 {
    (4 * ONE / 5 - k as i64 * ONE / length as i64).max(0)
}

/// The way from the root of the tree to an input.
struct Path {
    /// A bit for each turn, the last lowest: whether it is to a second child.
    seconds: u32,
}

impl Path {
    fn of(mut input: usize, mut size: usize) -> Self {
        let mut seconds = 0;
        while size > 1 {
            let (first, is_second) = (size.div_ceil(2), input >= size.div_ceil(2));
            (input, size) = if is_second { (input - first, size - first) } else { (input, first) };
            seconds = seconds << 1 | u32::from(is_second);
        }
        Self { seconds }
    }

    /// The logarithm of the share of an input's lightest checks that involve no free input.
    ///
    /// At a second child a check may take either end of a butterfly. With t first children after that
    /// it has 2^t positions, which could each choose for themselves. Only the affine choices, of which
    /// there are 2^(1 + t), keep to inputs that are frozen whenever this one is.
    fn affine_share(&self) -> i64 {
        let firsts_after =
            |turn: usize| turn as u32 - (self.seconds & !(u32::MAX << turn)).count_ones();
        bits::ones_of_word(self.seconds.into())
            .map(firsts_after)
            .map(|t| ONE * (1 + i64::from(t) - (1 << t)))
            .sum()
    }
}

/// The logarithm of the odds of an erasure on the channel that the code is designed for.
///
/// At the rate R, that channel keeps min(R, 2R²) · c of the packets. A long code polarizes well
/// enough to come nearer to capacity: c is (log₂ k − 8.4 − 2 · lowness) / 8, from 0.005 to 0.58.
///
/// Any nearer, and some large subtree would have hardly more frozen inputs than it expects erasures.
/// Now and then it would have too few, and a block would need dozens of further packets: at c = 0.72, one
/// in 200 does. As it is, every subtree has six standard deviations to spare.
fn design_odds(k: usize, length: usize) -> i64 {
    let c = (log(k as u64) - 84 * ONE / 10 - 2 * lowness(k, length)) * 1000 / (8 * ONE);
    let (k, length) = (k as u64, length as u64);
    let kept = k * length.min(2 * k) * c.clamp(5, 580) as u64;
    log(1000 * length * length - kept) - log(kept)
}

/// A value for each input, if each position has `value`. `butterfly` takes the values of two ends, and
/// gives those of the first child and the second.
fn polarized(
    value: i64,
    length: usize,
    butterfly: impl Fn(i64, i64) -> (i64, i64) + Copy,
) -> Vec<i64> {
    fn node(values: &mut [i64], butterfly: impl Fn(i64, i64) -> (i64, i64) + Copy) {
        let (first, second) = values.split_at_mut(values.len().div_ceil(2));
        first.iter_mut().zip(&mut *second).for_each(|(a, b)| (*a, *b) = butterfly(*a, *b));
        for child in [first, second] {
            if child.len() > 1 {
                node(child, butterfly);
            }
        }
    }
    let mut values = vec![value; length];
    node(&mut values, butterfly);
    values
}

/// If two events have the odds a and b, the odds of either are a + b + ab.
fn either(a: i64, b: i64) -> i64 {
    log_of_sum(log_of_sum(a, b), a + b)
}
