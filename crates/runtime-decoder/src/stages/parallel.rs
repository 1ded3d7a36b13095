//! The paper's parallel variant of stage 3: row elimination after each diagonal extension.
//!
//! Each extension's rows are added to all other rows that have their columns, a word of references
//! at a time. That leaves H(1,3) = I and H(2,3) = 0, so A is H(1,2) and the equations are H(2,2),
//! with nothing to substitute. Only those parts of a row are stored, beside its syndrome. The
//! additions never change which rows have one unknown, so they follow the steps that stage 2
//! recorded.

use pcm_format::by_width;

use super::carry::row_sum;
use super::triangulate::Triangle;
use crate::Artifact;

pub(crate) type EliminateRows = fn(&Artifact<'_>, &Triangle<'_>, &mut [u32], &mut [u32]);

/// Given the lanes of the known columns and the references, finds those of every other column, and
/// leaves every equation in its row's sum.
pub(crate) fn eliminate_rows(
    code: &Artifact<'_>,
    triangle: &Triangle<'_>,
    lanes: &mut [u32],
    row_sums: &mut [u32],
) {
    by_width!(code.matrix(), |matrix| {
        for step in triangle.steps().chain(triangle.equations) {
            row_sums[step.row()] = row_sum(&matrix.rows, step.row(), lanes);
        }
        for step in triangle.steps() {
            let pivot = row_sums[step.row()];
            lanes[step.column()] = pivot;
            matrix.columns.for_each_slot(step.column(), |row| row_sums[row] ^= pivot);
        }
    });
}
