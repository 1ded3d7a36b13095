//! Stage 3: write each unknown as u = A r + a, by back-substitution along the triangle.
//!
//! A is held 64 columns at a time, as one word for each variable. That bounds the workspace
//! whatever the number of references, and nearly every frame needs one such block.

use gf2::bits::{self, words};
use gf2::simd::Simd;
use pcm_format::by_width;
use pcm_format::tables::{Index, Lists};

use super::parallel;
use super::triangulate::{Cleared, Triangle};
use crate::Artifact;
use crate::workspace::Residue;

/// The variables as affine functions of the references.
pub(crate) struct Expressions<'a, 'w, S> {
    pub(super) simd: S,
    pub(super) code: &'a Artifact<'a>,
    pub(crate) triangle: Triangle<'w>,
    pub(super) unknown: &'w [u64],
    pub(super) values: &'w [u64],
    /// For each column, its row of A. A known column's is zero.
    pub(crate) linear: &'w mut [u64],
    /// For each column, its entry of a. A known column's is its value.
    pub(super) constants: &'w mut [u8],
    pub(super) row_sums: &'w mut [[u64; 2]],
    /// The block of A that `linear` holds, if it holds one.
    block: Option<usize>,
}

/// Computes a, and the first block of A. With `row_sums`, it uses the parallel strategy.
#[inline(always)]
pub(crate) fn back_substitute<'a, 'w, S: Simd>(
    simd: S,
    code: &'a Artifact<'a>,
    residue: &'w Residue<'_>,
    (triangle, cleared): (Triangle<'w>, Cleared<'w>),
    row_sums: &'w mut [[u64; 2]],
) -> Expressions<'a, 'w, S> {
    let mut expressions = Expressions {
        simd,
        code,
        triangle,
        unknown: residue.unknown,
        values: residue.values,
        linear: cleared.slots,
        constants: cleared.marks,
        row_sums,
        block: None,
    };
    expressions.select_block(0);
    expressions
}

impl<S: Simd> Expressions<'_, '_, S> {
    /// Makes `linear` the coefficients of references `64 * block` onwards.
    #[inline(always)]
    pub(crate) fn select_block(&mut self, block: usize) {
        if self.block != Some(block) {
            self.substitute(|reference| u64::from(reference / 64 == block) << (reference % 64));
            self.block = Some(block);
        }
    }

    /// Makes `linear` the product of A and 64 vectors. `assign` gives the 64 values of each
    /// reference, and is called for them in order.
    #[inline(always)]
    pub(crate) fn substitute(&mut self, mut assign: impl FnMut(usize) -> u64) {
        for (reference, column) in bits::ones(self.triangle.references).enumerate() {
            self.linear[column] = assign(reference);
        }
        self.block = None;
        if !self.row_sums.is_empty() {
            return parallel::eliminate_rows(self);
        }
        by_width!(self.code.matrix(), |matrix| {
            along_diagonal(matrix.rows, &self.triangle, self.linear, self.constants);
        });
    }

    /// The number of equations in the references, n_e: leftover rows, then the extra checks.
    #[inline(always)]
    pub(crate) fn equation_count(&self) -> usize {
        self.triangle.equations.len() + self.code.shape().checks()
    }

    /// The coefficients of an equation in the selected block, and its right-hand side.
    #[inline(always)]
    pub(crate) fn equation(&self, index: usize) -> (u64, bool) {
        let (mut linear, mut constant) = (0, 0);
        let mut add = |column: usize| {
            linear ^= self.linear[column];
            constant ^= self.constants[column];
        };
        let Some(&row) = self.triangle.equations.get(index) else {
            let (mask, right) = self.code.checks().get(index - self.triangle.equations.len());
            for (word, (mask, unknown)) in mask.words().zip(self.unknown).enumerate() {
                bits::ones_of_word(mask & unknown).for_each(|bit| add(word * 64 + bit));
            }
            return (linear, (constant == 1) ^ right ^ mask.dot(self.values));
        };
        if let Some(&[linear, constant]) = self.row_sums.get(row as usize) {
            return (linear, constant == 1);
        }
        by_width!(self.code.matrix(), |matrix| matrix.rows.for_each_slot(row as usize, add));
        (linear, constant == 1)
    }

    /// Writes the codeword whose unknowns are a plus the `lanes` of `linear`.
    #[inline(always)]
    pub(super) fn evaluate(&self, lanes: u64, codeword: &mut [u64]) {
        let length = self.code.shape().length();
        for (word, bits) in codeword[..words(length)].iter_mut().enumerate() {
            let mut found = self.values[word];
            for bit in bits::ones_of_word(self.unknown[word]) {
                let column = word * 64 + bit;
                let sum = (self.linear[column] & lanes).count_ones() as u8 ^ self.constants[column];
                found |= u64::from(sum & 1) << bit;
            }
            *bits = found;
        }
        bits::trim(codeword, length);
    }

    /// Zeroes the slots again, for the next frame.
    #[inline(always)]
    pub(crate) fn clear(self) {
        if self.triangle.columns.len() * 8 > self.linear.len() {
            return self.linear.fill(0);
        }
        self.triangle.columns.iter().for_each(|&column| self.linear[column as usize] = 0);
        bits::ones(self.triangle.references).for_each(|column| self.linear[column] = 0);
    }
}

/// Each row of the diagonal sums to zero, so its unknown is the sum of its other columns. The
/// row's sum includes the unknown's old value, which adding it to that value cancels.
#[inline(never)]
fn along_diagonal<I: Index>(
    rows: Lists<'_, I>,
    triangle: &Triangle<'_>,
    linear: &mut [u64],
    constants: &mut [u8],
) {
    let constants = &mut constants[..linear.len()];
    for (&row, &column) in triangle.rows.iter().zip(triangle.columns) {
        let column = column as usize;
        let (mut sum, mut constant) = (linear[column], constants[column]);
        rows.for_each_slot(
            row as usize,
            #[inline(always)]
            |other| {
                sum ^= linear[other];
                constant ^= constants[other];
            },
        );
        (linear[column], constants[column]) = (sum, constant);
    }
}
