//! The `ml-dense` construction: a code that does about as well as a random one, and decodes as a
//! polar one.
//!
//! 1. A long code is a random [`subcode`] of a polar code. A short one, or one with so few checks
//!    that all would be outer checks, is a [`bch`] code instead.
//! 2. With few message bits or few checks, a random code is far from the best, and codes can be
//!    compared by all their words. There the [`search`] starts from the best of that code and those
//!    of the other constructions, and improves it.
//!
//! Its choices take integers, and the four operations on floats that every platform rounds alike.
//! A name always means the same code, so what this module builds must never change.

mod bch;
mod search;
mod subcode;

use self::search::Columns;
use crate::Construction;
use crate::design::Design;
use crate::mother::Mother;

/// Up to this length, a code decodes quickly with no frozen inputs at all.
const SHORT: usize = 64;

/// With no frozen inputs and more checks than this, a code would be too slow for what it gains.
const MAX_CHECKS: usize = 128;

pub(crate) fn design(mother: &Mother, data: usize) -> Design {
    let n = mother.sent.len();
    let of_bch = || Design::of_checks(mother, bch::checks(mother, n - data));
    let designed = match subcode::outer_checks(n) {
        count if n > SHORT && count < n - data => subcode::design(mother, data, count),
        _ => of_bch(),
    };
    let Some(columns) = Columns::of(mother, &designed) else { return designed };

    let named = [Construction::default(), Construction::ReedMuller, Construction::Ml];
    let named = named.iter().flat_map(|construction| construction.design(mother, data));
    let rivals = named.chain((n - data <= MAX_CHECKS).then(of_bch));
    let rivals = rivals.filter_map(|design| Some((Columns::of(mother, &design)?, design)));
    // Of two that cost the same, the one with fewer outer checks decodes more quickly.
    let (columns, design) = rivals.fold((columns, designed), |best, rival| {
        let rank = |(columns, design): &(Columns, Design)| (columns.cost(), design.checks.len());
        if rank(&rival) < rank(&best) { rival } else { best }
    });
    let better = (n - data <= MAX_CHECKS).then(|| columns.improved()).flatten();
    better.map_or(design, |better| Design::of_checks(mother, better.checks(mother)))
}

/// The erasure probability whose odds are `factor` times those of the capacity.
fn erasure(n: usize, data: usize, factor: f64) -> f64 {
    let odds = factor * (n - data) as f64 / data as f64;
    odds / (1.0 + odds)
}
