//! The paper's two rules for choosing a reference.

use gf2::simd::Simd;
use pcm_format::tables::{Index, Rows};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::peel::{Peeler, UNKNOWN};

/// The rule "an unknown codeword bit at random". It holds its function, so that only a program
/// that asks for the rule links it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AtRandom {
    seed: u64,
    draw: fn(&mut Option<SplitMix64>, u64, &[u32]) -> Option<usize>,
}

impl AtRandom {
    pub(crate) const fn new(seed: u64) -> Self {
        Self { seed, draw }
    }
}

pub(super) struct Chooser<'a, I> {
    rows: Rows<'a, I>,
    at_random: Option<AtRandom>,
    random: Option<SplitMix64>,
    /// The codeword's columns.
    length: usize,
    /// No earlier column is unknown.
    first_column: usize,
}

impl<'a, I: Index> Chooser<'a, I> {
    #[inline(always)]
    pub(super) fn new(rows: Rows<'a, I>, at_random: Option<AtRandom>, length: usize) -> Self {
        Self { rows, at_random, random: None, length, first_column: 0 }
    }

    /// An unknown column, unless the rows that are ready leave none to choose.
    #[inline(always)]
    pub(super) fn choose<S: Simd>(&mut self, peeler: &mut Peeler<'_, '_, S, I>) -> Option<usize> {
        if let Some(AtRandom { seed, draw }) = self.at_random
            && let Some(column) = draw(&mut self.random, seed, &peeler.lanes[..self.length])
        {
            return Some(column);
        }
        let row = peeler.row_with_fewest_unknowns();
        let is_unknown = |column: &usize| peeler.lanes[*column] == UNKNOWN;
        match row {
            Some(row) => self.rows.entries(row).find(is_unknown),
            None if peeler.has_ready_rows() => None,
            // What is left is in no row that could give it.
            None => {
                self.first_column = (self.first_column..peeler.lanes.len()).find(is_unknown)?;
                Some(self.first_column)
            }
        }
    }
}

/// One of the unknowns among the codeword's `lanes`, each as likely, unless none is left.
///
/// The first call seeds `random` from `seed` and from which bits are unknown, so that a frame gets
/// the same references alone, in a batch, or on another thread.
fn draw(random: &mut Option<SplitMix64>, seed: u64, lanes: &[u32]) -> Option<usize> {
    let mut unknown =
        (0..).zip(lanes).filter(|(_, lanes)| **lanes == UNKNOWN).map(|(column, _)| column);
    let mix = |hash: u64, column: u64| SplitMix64::seed_from_u64(hash ^ column).next_u64();
    let random =
        random.get_or_insert_with(|| SplitMix64::seed_from_u64(unknown.clone().fold(seed, mix)));
    unknown.next()?;
    let length = lanes.len() as u64;
    let mut draws = (0..16 * length).map(|_| (((random.next_u64() >> 32) * length) >> 32) as usize);
    draws.find(|&column| lanes[column] == UNKNOWN)
}
