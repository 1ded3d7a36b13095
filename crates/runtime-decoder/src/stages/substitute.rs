//! Stage 3: write each unknown as u = A r + a, by back-substitution along the triangle.
//!
//! The *terms* of an expression are the constant, number 0, and then the references. Coefficients
//! are held for one *bundle* of 32 terms at a time. That bounds the workspace whatever the number
//! of references, and nearly every frame needs only the first bundle.

use gf2::bits::{self, words};
use gf2::lanes::{self, LANES};
use gf2::simd::Simd;
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};

use super::triangulate::{Step, Triangle};
use crate::Artifact;

/// The variables as affine functions of the references, and so the equations in the references.
///
/// Invariant: `triangle.lanes` has 32 values for each column, and in each of those 32 assignments
/// every row of the diagonal sums to zero. With a `bundle`, they are that bundle's coefficients.
pub(crate) struct System<'a, 'w, S> {
    pub(super) simd: S,
    pub(super) code: &'a Artifact<'a>,
    pub(crate) triangle: Triangle<'w>,
    bundle: Option<usize>,
}

#[inline(always)]
pub(crate) fn back_substitute<'a, 'w, S: Simd>(
    simd: S,
    code: &'a Artifact<'a>,
    mut triangle: Triangle<'w>,
) -> System<'a, 'w, S> {
    express(code, &mut triangle, &mut |term| lane_of(term, 0), true);
    System { simd, code, triangle, bundle: Some(0) }
}

/// The lane of a term, if it is in `bundle`.
#[inline(always)]
fn lane_of(term: usize, bundle: usize) -> u32 {
    u32::from(term / LANES == bundle) << (term % LANES)
}

/// Gives the references the lanes that `assign` has for their terms, and the unknowns theirs.
/// So far both have zeros. `is_first` says that this is the bundle that stage 2 worked on.
#[inline(never)]
fn express(
    code: &Artifact<'_>,
    triangle: &mut Triangle<'_>,
    assign: &mut dyn FnMut(usize) -> u32,
    is_first: bool,
) {
    let Triangle { references, diagonal, lanes, eliminated, .. } = triangle;
    references.for_each(|term, column| lanes[column] = assign(term));
    match eliminated {
        None => by_width!(code.matrix(), |matrix| along_diagonal(&matrix.rows, *diagonal, lanes)),
        Some(rows) => (rows.read_out)(rows, code, *diagonal, lanes, is_first),
    }
    debug_assert!(diagonal.iter().copied().flatten().all(|step| {
        by_width!(code.matrix(), |matrix| row_sum(&matrix.rows, step.row(), lanes)) == 0
    }));
}

/// Each row of the diagonal sums to zero, and its unknown is still zero, so it is the row's sum.
#[inline(always)]
fn along_diagonal<I: Index>(rows: &Rows<'_, I>, diagonal: [&[Step]; 2], lanes: &mut [u32]) {
    let lanes = &mut lanes[..rows.slots()];
    for part in diagonal {
        for &step in part {
            lanes[step.column()] = row_sum(rows, step.row(), lanes);
        }
    }
}

/// The sum of the lanes of a row's columns.
#[inline(always)]
fn row_sum<I: Index>(rows: &Rows<'_, I>, row: usize, lanes: &[u32]) -> u32 {
    gf2::once_in_flash(
        #[inline(always)]
        || {
            let mut sum = 0;
            rows.for_each_slot(
                row,
                #[inline(always)]
                |column| sum ^= lanes[column],
            );
            sum
        },
    )
}

impl<S: Simd> System<'_, '_, S> {
    /// The constant and the references.
    #[inline(always)]
    pub(crate) fn terms(&self) -> usize {
        1 + self.triangle.references.count
    }

    /// Makes the lanes the coefficients of terms `32 * bundle` onwards.
    #[inline(always)]
    pub(crate) fn select(&mut self, bundle: usize) {
        if self.bundle != Some(bundle) {
            self.substitute(bundle == 0, &mut |term| lane_of(term, bundle));
            self.bundle = Some(bundle);
        }
    }

    /// Evaluates every column for 32 choices of the references. `assign` gives those of each
    /// term from 1 on, in order. The constant is added to lane 0 or to none.
    #[inline(never)]
    pub(super) fn substitute(&mut self, with_constant: bool, assign: &mut dyn FnMut(usize) -> u32) {
        let Self { simd, code, triangle, .. } = self;
        if with_constant {
            simd.enter(
                #[inline(always)]
                || lanes::spread(*simd, triangle.residue.values, triangle.lanes),
            );
        } else {
            triangle.lanes.fill(0);
        }
        express(code, triangle, assign, false);
        self.bundle = None;
    }

    /// The number of equations, n_e: the rows below the diagonal, and then the extra checks.
    #[inline(always)]
    pub(crate) fn equation_count(&self) -> usize {
        self.triangle.equations.len() + self.code.shape().checks()
    }

    /// The coefficients of an equation in the selected bundle. Its terms must sum to zero.
    #[inline(always)]
    pub(super) fn equation(&self, index: usize) -> u32 {
        let Triangle { equations, lanes, eliminated, .. } = &self.triangle;
        let Some(step) = equations.get(index) else {
            let (mask, constant) = self.code.checks().get(index - equations.len());
            return lanes::dot(self.simd, lanes, mask.words())
                ^ u32::from(constant && self.bundle == Some(0));
        };
        match eliminated {
            // With H(2,3) = 0, the equation is a row of H(2,2) and s(2).
            Some(eliminated) => eliminated.rows[step.row()],
            None => {
                by_width!(self.code.matrix(), |matrix| row_sum(&matrix.rows, step.row(), lanes))
            }
        }
    }

    /// Adds the sum of the `chosen` lanes to the unknown bits of `codeword`.
    #[inline(always)]
    pub(super) fn evaluate(&self, chosen: u32, codeword: &mut [u64]) {
        let (length, unknown) = (self.code.shape().length(), self.triangle.residue.unknown);
        let entries = self.triangle.lanes.as_chunks().0;
        for ((bits, entries), &unknown) in
            codeword[..words(length)].iter_mut().zip(entries).zip(unknown)
        {
            if unknown != 0 {
                *bits ^= lanes::sum(self.simd, entries, chosen) & unknown;
            }
        }
        bits::trim(codeword, length);
    }
}
