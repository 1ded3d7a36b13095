//! The last few references, from the equations over GF(256).
//!
//! Binary equations alone need 1.6 more than they have unknowns, on average. Over GF(256) an equation
//! is wasted only once in 256 times, so a few such equations make the last packets count.

use gf2::{bits, field};
use pcm_format::FountainShape;
use pcm_format::PacketSizes;
use pcm_format::fountain::TopUp;
use zerocopy::IntoBytes;

use super::code::Code;
use super::pattern::Pattern;
use super::system::System;
use crate::common::workspace::{take, take_indices};

/// An equation over GF(256): the sums, with the weights of `row`, add up to zero or to a top-up.
#[derive(Clone, Copy)]
pub(super) struct Weighted {
    pub(super) row: u32,
    /// Its number among the pattern's.
    pub(super) top_up: Option<usize>,
}

/// Equation number `number`: the guards come first, and then any top-ups that are weighted.
fn weighted(code: Code<'_>, pattern: &Pattern<'_>, number: usize) -> Option<Weighted> {
    let shape = code.fountain()?.shape();
    match number.checked_sub(shape.guards()) {
        None => Some(Weighted { row: shape.guard_row(number), top_up: None }),
        Some(top_up) => match shape.top_up(pattern.top_ups.get(top_up)?.index) {
            TopUp::Weighted(row) => Some(Weighted { row, top_up: Some(top_up) }),
            TopUp::Sum(_) => None,
        },
    }
}

pub(super) struct Guards<'w> {
    /// The numbers of the independent equations.
    chosen: &'w mut [u32],
    /// With f free columns, a row has 2 f bytes: a factor for each of them, and then for each chosen
    /// equation. After the f solved rows there is one for the next equation.
    rows: &'w mut [u8],
}

impl<'w> Guards<'w> {
    pub(super) const fn words(sizes: &PacketSizes) -> usize {
        sizes.most_free.div_ceil(2) + Self::row_words(sizes)
    }

    const fn row_words(sizes: &PacketSizes) -> usize {
        (2 * sizes.most_free * (sizes.most_free + 1)).div_ceil(8)
    }

    pub(super) fn take(sizes: &PacketSizes, memory: &mut &'w mut [u64]) -> Self {
        let chosen = take_indices(memory, sizes.most_free);
        Self { chosen, rows: take(memory, Self::row_words(sizes)).as_mut_bytes() }
    }

    /// Returns how many more equations are needed, at least.
    pub(super) fn solve(
        &mut self,
        code: Code<'_>,
        pattern: &Pattern<'_>,
        system: &System<'_>,
    ) -> usize {
        let free = system.references() - system.rank();
        if free == 0 || free > self.chosen.len() {
            return free.saturating_sub(self.chosen.len());
        }
        // For each sum, the free columns that it has.
        let (mut signatures, sums) = ([0u64; 64], code.sizes().sums);
        for (bit, column) in system.free_columns().enumerate() {
            for (sum, signature) in signatures[..sums].iter_mut().enumerate() {
                *signature |= u64::from(bits::get(system.sum(sum), column)) << bit;
            }
        }
        let (solved, next) = self.rows[..2 * free * (free + 1)].split_at_mut(2 * free * free);
        solved.fill(0);
        let (mut rank, mut number) = (0, 0);
        while rank < free
            && let Some(equation) = weighted(code, pattern, number)
        {
            next.fill(0);
            next[free + rank] = 1;
            for (sum, &signature) in
                signatures[..sums].iter().enumerate().filter(|(_, bits)| **bits != 0)
            {
                let weight = FountainShape::weight(equation.row, sum);
                (0..)
                    .zip(&mut next[..free])
                    .for_each(|(bit, factor)| *factor ^= weight * (signature >> bit & 1) as u8);
            }
            self.chosen[rank] = number as u32;
            (rank, number) = (rank + usize::from(field::eliminate(solved, next)), number + 1);
        }
        free - rank
    }

    /// The independent equations, as far as [`solve`](Self::solve) found any.
    pub(super) fn chosen(
        &self,
        code: Code<'_>,
        pattern: &Pattern<'_>,
    ) -> impl Iterator<Item = Weighted> {
        self.chosen.iter().map_while(move |&number| weighted(code, pattern, number as usize))
    }

    /// The factors with which the chosen equations add up to column `number` of `free` free ones.
    pub(super) fn factors(&self, number: usize, free: usize) -> &[u8] {
        &self.rows[2 * free * number + free..][..free]
    }
}
