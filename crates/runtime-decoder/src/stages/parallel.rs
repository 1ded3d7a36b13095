//! The paper's parallel variant of stage 3: row elimination after each diagonal extension.
//!
//! Each extension's rows are added to all other rows that have their columns, 64 references to a
//! word. That leaves H(1,3) = I and H(2,3) = 0, so A is H(1,2) and the equations are H(2,2), with
//! nothing to substitute. Only those parts of a row are stored, beside its syndrome. The additions
//! never change which rows have one unknown, so they can follow the steps that stage 2 recorded.

use gf2::bits;
use gf2::simd::Simd;
use pcm_format::by_width;

use super::substitute::Expressions;

/// Turns the references' words in `linear` into every unknown's expression and every equation.
pub(super) fn eliminate_rows<S: Simd>(expressions: &mut Expressions<'_, '_, S>) {
    let Expressions { code, triangle, values, linear, constants, row_sums, .. } = expressions;
    by_width!(code.matrix(), |matrix| {
        for &row in triangle.rows.iter().chain(triangle.equations) {
            let mut syndrome = false;
            matrix.rows.for_each_slot(row as usize, |column| syndrome ^= bits::get(values, column));
            row_sums[row as usize] = [0, syndrome.into()];
        }
        for column in bits::ones(triangle.references) {
            matrix.columns.for_each_slot(column, |row| row_sums[row][0] ^= linear[column]);
        }
        for (&pivot, &column) in triangle.rows.iter().zip(triangle.columns) {
            let (sum, column) = (row_sums[pivot as usize], column as usize);
            (linear[column], constants[column]) = (sum[0], sum[1] as u8);
            matrix.columns.for_each_slot(column, |row| bits::add_vector(&mut row_sums[row], &sum));
        }
    });
}
