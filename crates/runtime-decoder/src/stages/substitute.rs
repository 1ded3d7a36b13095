//! Stage 3: write each unknown as u = A r + a, by back-substitution along the triangle.
//!
//! The *terms* of an expression are the constant, number 0, and then the references. A variable's
//! coefficients are held for one block of 32 terms at a time. That bounds the workspace whatever
//! the number of references, and nearly every frame needs only the first block.

use gf2::SMALL_FLASH;
use gf2::bits::{self, words};
use gf2::lanes::{self, LANES};
use gf2::simd::Simd;
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};

use super::carry::{Carry, row_sum};
use super::parallel::EliminateRows;
use super::peel::Step;
use super::triangulate::Triangle;
use crate::Artifact;
use crate::workspace::Residue;

/// The variables as affine functions of the references.
pub(crate) struct Expressions<'a, 'w, S> {
    pub(super) simd: S,
    pub(super) code: &'a Artifact<'a>,
    pub(crate) triangle: Triangle<'w>,
    unknown: &'w [u64],
    values: &'w [u64],
    /// For each column, 32 of its coefficients, or its value in 32 solutions.
    pub(crate) lanes: &'w mut [u32],
    /// Under the parallel strategy, its function and a sum for each row.
    parallel: Option<(EliminateRows, &'w mut [u32])>,
    /// The block of terms that `lanes` holds, if it holds one.
    block: Option<usize>,
}

/// Computes the first block, from the `lanes` that stage 2 left. If they were `carried`, only the
/// leaves are left, and the block must not be computed again: that numbers the references anew.
#[inline(always)]
pub(crate) fn back_substitute<'a, 'w, S: Simd>(
    simd: S,
    code: &'a Artifact<'a>,
    residue: &'w Residue<'_>,
    triangle: Triangle<'w>,
    lanes: &'w mut [u32],
    carried: Carry<'_>,
    parallel: Option<(EliminateRows, &'w mut [u32])>,
) -> Expressions<'a, 'w, S> {
    let (unknown, values) = (&*residue.unknown, &*residue.values);
    let mut expressions =
        Expressions { simd, code, triangle, unknown, values, lanes, parallel, block: Some(0) };
    let leaves = triangle.diagonal[1];
    match carried {
        Carry::RowSums if !SMALL_FLASH => by_width!(code.matrix(), |matrix| {
            along_diagonal(&matrix.rows, [&[], leaves], expressions.lanes)
        }),
        Carry::Elimination(sums) if !SMALL_FLASH => {
            leaves.iter().for_each(|leaf| expressions.lanes[leaf.column()] = sums[leaf.row()])
        }
        _ => expressions.complete(|term| unit(term, 0)),
    }
    expressions
}

/// The lane of a term, if it is in `block`.
#[inline(always)]
fn unit(term: usize, block: usize) -> u32 {
    u32::from(term / LANES == block) << (term % LANES)
}

impl<S: Simd> Expressions<'_, '_, S> {
    /// The constant and the references.
    #[inline(always)]
    pub(crate) fn terms(&self) -> usize {
        1 + self.triangle.reference_count
    }

    /// Makes `lanes` the coefficients of terms `32 * block` onwards.
    #[inline(always)]
    pub(crate) fn select_block(&mut self, block: usize) {
        if self.block != Some(block) {
            self.substitute(block == 0, &mut |term| unit(term, block));
            self.block = Some(block);
        }
    }

    /// Evaluates every column for 32 choices of the references. `assign` gives those of each
    /// term from 1 on, in order. The constant is added to lane 0 or to none.
    #[inline(never)]
    pub(super) fn substitute(&mut self, with_constant: bool, assign: &mut dyn FnMut(usize) -> u32) {
        let simd = self.simd;
        simd.enter(
            #[inline(always)]
            || {
                if with_constant {
                    lanes::spread(simd, self.values, self.lanes)
                } else {
                    self.lanes.fill(0)
                }
                self.complete(assign);
            },
        );
        self.block = None;
    }

    #[inline(always)]
    fn complete(&mut self, mut assign: impl FnMut(usize) -> u32) {
        for (term, column) in (1..self.terms()).zip(bits::ones(self.triangle.references)) {
            self.lanes[column] = assign(term);
        }
        if let Some((eliminate_rows, row_sums)) = &mut self.parallel {
            return eliminate_rows(self.code, &self.triangle, self.lanes, row_sums);
        }
        by_width!(self.code.matrix(), |matrix| along_diagonal(
            &matrix.rows,
            self.triangle.diagonal,
            self.lanes
        ));
    }

    /// The number of equations in the references, n_e: leftover rows, then the extra checks.
    #[inline(always)]
    pub(crate) fn equation_count(&self) -> usize {
        self.triangle.equations.len() + self.code.shape().checks()
    }

    /// The coefficients of an equation in the selected block. Its terms must sum to zero.
    #[inline(always)]
    pub(crate) fn equation(&self, index: usize) -> u32 {
        let Some(step) = self.triangle.equations.get(index) else {
            let (mask, constant) = self.code.checks().get(index - self.triangle.equations.len());
            return lanes::dot(self.simd, self.lanes, mask.words())
                ^ u32::from(constant && self.block == Some(0));
        };
        match &self.parallel {
            Some((_, row_sums)) => row_sums[step.row()],
            None => by_width!(self.code.matrix(), |matrix| row_sum(
                &matrix.rows,
                step.row(),
                self.lanes
            )),
        }
    }

    /// Writes the codeword that is the sum of the `chosen` lanes.
    #[inline(always)]
    pub(super) fn evaluate(&self, chosen: u32, codeword: &mut [u64]) {
        gf2::once_in_flash(
            #[inline(always)]
            || {
                let (length, constant) =
                    (self.code.shape().length(), u64::from(chosen & 1).wrapping_neg());
                for (word, (bits, entries)) in
                    codeword[..words(length)].iter_mut().zip(self.lanes.as_chunks().0).enumerate()
                {
                    *bits = match self.unknown[word] {
                        0 => self.values[word] & constant,
                        _ => lanes::sum(self.simd, entries, chosen),
                    };
                }
                bits::trim(codeword, length);
            },
        )
    }
}

/// Each row of the diagonal sums to zero, and its unknown is still zero, so it is the row's sum.
#[inline(never)]
fn along_diagonal<I: Index>(rows: &Rows<'_, I>, diagonal: [&[Step]; 2], lanes: &mut [u32]) {
    let lanes = &mut lanes[..rows.slots()];
    for part in diagonal {
        for step in part {
            lanes[step.column()] = row_sum(rows, step.row(), lanes);
        }
    }
}
