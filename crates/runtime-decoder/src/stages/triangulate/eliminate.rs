//! The row elimination of the paper's parallel variant.
//!
//! After each diagonal extension, its rows are added to all other rows that have their columns.
//! That keeps H(1,3) = I and H(2,3) = 0, so those parts need no memory. A row holds its syndrome s
//! and its part of H(1,2) or H(2,2), for one bundle of terms.

use pcm_format::by_width;

use super::peel::{Step, UNKNOWN};
use crate::Artifact;

/// The rows of the matrix, as far as they are stored.
pub(crate) struct Eliminated<'w> {
    pub(crate) rows: &'w mut [u32],
    /// [`read_out`], which only a program that makes such rows links.
    pub(crate) read_out: ReadOut,
}

type ReadOut = fn(&mut Eliminated<'_>, &Artifact<'_>, [&[Step]; 2], &mut [u32], bool);

/// Stage 3, which with H(1,3) = I has nothing to substitute: A is H(1,2), and a is s(1). For any
/// `lanes` but the first bundle's, stage 2's eliminations are repeated on them first.
fn read_out(
    eliminated: &mut Eliminated<'_>,
    code: &Artifact<'_>,
    diagonal: [&[Step]; 2],
    lanes: &mut [u32],
    is_first: bool,
) {
    if !is_first {
        eliminated.start(code, lanes, u32::MAX);
        diagonal.into_iter().flatten().for_each(|&step| eliminated.pivot(code, step, &mut |_| {}));
    }
    diagonal
        .into_iter()
        .flatten()
        .for_each(|step| lanes[step.column()] = eliminated.rows[step.row()]);
}

impl<'w> Eliminated<'w> {
    pub(super) fn new(rows: &'w mut [u32]) -> Self {
        Self { rows, read_out }
    }

    /// Makes each row the sum of its columns' `lanes`, but for the bits outside `kept`.
    fn start(&mut self, code: &Artifact<'_>, lanes: &[u32], kept: u32) {
        by_width!(code.matrix(), |matrix| {
            for (row, entry) in self.rows.iter_mut().enumerate() {
                *entry = matrix.rows.entries(row).fold(0, |sum, column| sum ^ lanes[column]) & kept;
            }
        });
    }

    /// [`start`](Self::start) before any reference, when the rows are their syndromes.
    pub(super) fn start_with_syndromes(&mut self, code: &Artifact<'_>, lanes: &[u32]) {
        self.start(code, lanes, !UNKNOWN);
    }

    /// Adds `lanes` to each row that has `column`, and shows it to `visit`.
    #[inline(never)]
    pub(super) fn add(
        &mut self,
        code: &Artifact<'_>,
        column: usize,
        lanes: u32,
        visit: &mut dyn FnMut(usize),
    ) {
        by_width!(code.matrix(), |matrix| {
            for row in matrix.columns.entries(column) {
                self.rows[row] ^= lanes;
                visit(row);
            }
        });
    }

    /// Adds a row of the diagonal to the others that have its column.
    pub(super) fn pivot(&mut self, code: &Artifact<'_>, step: Step, visit: &mut dyn FnMut(usize)) {
        let pivot = self.rows[step.row()];
        self.add(code, step.column(), pivot, visit);
        self.rows[step.row()] = pivot;
    }
}
