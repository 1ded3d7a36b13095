//! The system of one frame, for columns of many words, by the Method of Four Russians: a table has
//! every sum of four pivots, so a later column takes them all in one addition.

use gf2::simd::Simd;
use gf2::{bits, unroll};

use super::ends::Frame;
use super::frame::System;
use super::matrix::{Matrix, Sizes, TALL};
use crate::common::workspace::{take, take_indices};

/// The pivots of a table.
const PIVOTS: usize = 4;

/// The row of a column that depends on earlier ones.
const NO_ROW: u32 = u32::MAX;

pub(super) struct Tall<'w> {
    /// The words of a column.
    height: usize,
    columns: &'w [u64],
    /// The row of each column's pivot.
    rows: &'w [u32],
}

/// Room for a table, for a column and a row for each information bit, and for the syndrome.
pub(super) const fn words(sizes: Sizes) -> usize {
    let columns = 64 * sizes.information + 1;
    ((1 << PIVOTS) + columns) * sizes.parity + columns.div_ceil(2)
}

impl<'w, S: Simd> System<'w, S, TALL> for Tall<'w> {
    #[inline(always)]
    fn eliminate(
        simd: S,
        matrix: &Matrix<'_, TALL>,
        frame: &mut Frame<'_>,
        unknowns: usize,
        memory: &mut &'w mut [u64],
    ) -> Self {
        let (height, rest) = (matrix.sizes.parity, &mut take(memory, words(matrix.sizes)));
        let (sums, columns) = (take(rest, height << PIVOTS), take(rest, (unknowns + 1) * height));
        let rows = take_indices(rest, unknowns + 1);
        let mut chunks = columns.as_chunks_mut().0;
        for (at, &lost) in frame.lost.iter().enumerate() {
            for bit in bits::ones_of_word(lost) {
                for (chunk, words) in take(&mut chunks, height / TALL).iter_mut().enumerate() {
                    *words = matrix.checks.first_column(at, 1 << bit, chunk);
                }
            }
        }
        chunks.as_flattened_mut().copy_from_slice(frame.syndrome);
        let (sums, chunks) = (sums.as_chunks_mut().0.as_chunks_mut().0, columns.as_chunks_mut().0);
        // For a chunk or two, setting up loops costs more than running them.
        match sums.len() {
            1 => Table { simd, sums: &mut sums[..1] }.eliminate(chunks, rows, frame.open),
            2 => Table { simd, sums: &mut sums[..2] }.eliminate(chunks, rows, frame.open),
            _ => Table { simd, sums }.eliminate(chunks, rows, frame.open),
        }
        Self { height, columns, rows }
    }

    #[inline(always)]
    fn is_dependent(&self, column: usize) -> bool {
        self.rows[column] == NO_ROW
    }

    #[inline(always)]
    fn has_part(&self, sum: usize, part: usize) -> bool {
        let (sum, row) = (&self.columns[sum * self.height..][..self.height], self.rows[part]);
        sum.get(row as usize / 64).is_some_and(|word| word >> (row % 64) & 1 == 1)
    }
}

type Chunk = [u64; TALL];

/// For each chunk, and each value that a column may have in the pivots' rows: what to add to it.
struct Table<'t, S: Simd> {
    simd: S,
    sums: &'t mut [[Chunk; 1 << PIVOTS]],
}

/// A pivot's row, as a word of a column and a mask, which is zero if it has none.
#[derive(Clone, Copy, Default)]
struct Lead {
    at: usize,
    mask: u64,
}

impl<S: Simd> Table<'_, S> {
    #[inline(always)]
    fn eliminate(mut self, mut later: &mut [Chunk], rows: &mut [u32], open: &mut [u64]) {
        let chunks = self.sums.len();
        for rows in rows.chunks_mut(PIVOTS) {
            let mut leads = [Lead::default(); PIVOTS];
            self.sums.iter_mut().for_each(|sums| sums[0] = [0; TALL]);
            unroll!(pivot in [0, 1, 2, 3] {
                let Some(row) = rows.get_mut(pivot) else { return };
                let column = take(&mut later, chunks);
                self.apply(&leads[..pivot], column);
                let words = column.as_flattened_mut();
                let at = (0..words.len()).find(|&at| words[at] & open[at] != 0).unwrap_or(0);
                let usable = words[at] & open[at];
                *row = if usable == 0 { NO_ROW } else { 64 * at as u32 + usable.trailing_zeros() };
                leads[pivot] = Lead { at, mask: usable & usable.wrapping_neg() };
                open[at] ^= leads[pivot].mask;
                words[at] ^= leads[pivot].mask;
                self.double(1 << pivot, leads[pivot], column);
            });
            for column in later.chunks_exact_mut(chunks) {
                self.apply(&leads, column);
            }
        }
    }

    #[inline(always)]
    fn apply(&self, leads: &[Lead], column: &mut [Chunk]) {
        let (simd, mut value) = (self.simd, 0);
        for lead in leads.iter().rev() {
            value = 2 * value + usize::from(column.as_flattened()[lead.at] & lead.mask != 0);
        }
        for (chunk, sums) in column.iter_mut().zip(&*self.sums) {
            for at in (0..TALL).step_by(S::WORDS) {
                let sum = simd.xor(simd.load(&chunk[at..]), simd.load(&sums[value][at..]));
                simd.store(&mut chunk[at..], sum);
            }
        }
    }

    /// Takes in another `pivot`, when it has `size` sums so far.
    #[inline(always)]
    fn double(&mut self, size: usize, lead: Lead, pivot: &[Chunk]) {
        let simd = self.simd;
        for value in 0..size {
            // Adding the earlier pivots may itself change the new one's row.
            let word = self.sums[lead.at / TALL][value][lead.at % TALL];
            let stays = simd.zero_words(simd.splat(word & lead.mask));
            for (sums, pivot) in self.sums.iter_mut().zip(pivot) {
                for at in (0..TALL).step_by(S::WORDS) {
                    let pivot = simd.load(&pivot[at..]);
                    let sum = simd.xor(simd.load(&sums[value][at..]), simd.without(pivot, stays));
                    simd.store(&mut sums[value][at..], sum);
                    simd.store(&mut sums[size + value][at..], simd.xor(sum, pivot));
                }
            }
        }
    }
}
