//! One frame by elimination.

use core::hint::select_unpredictable;

use gf2::bits;
use gf2::simd::{Portable, Simd};

use super::ends::{Frame, Writer};
use super::low::{self, Low};
use super::matrix::{Matrix, Sizes, TALL};
use super::tall::{self, Tall};
use crate::common::solution::erase_all;
use crate::common::workspace::take;
use crate::{Artifact, Outcome, Output, Received, Report};

/// The columns of a frame's lost information, and after them its syndrome.
pub(super) trait System<'w, S: Simd, const WIDTH: usize> {
    /// Gives each column in turn a pivot among the open rows, if it has one left.
    fn eliminate(
        simd: S,
        matrix: &Matrix<'_, WIDTH>,
        frame: &mut Frame<'_>,
        unknowns: usize,
        memory: &mut &'w mut [u64],
    ) -> Self;
    /// Whether a column had none, and so is a sum of earlier ones.
    fn is_dependent(&self, column: usize) -> bool;
    /// Whether the column `part` is in that `sum`.
    fn has_part(&self, sum: usize, part: usize) -> bool;
}

/// The words that [`decode`] works in, after the matrix.
pub(super) const fn scratch_words(sizes: Sizes) -> usize {
    let system = if sizes.width == TALL { tall::words(sizes) } else { low::words(sizes) };
    system + vector_words(sizes)
}

#[inline(always)]
const fn vector_words(sizes: Sizes) -> usize {
    Frame::words(sizes) + sizes.information + sizes.message() + sizes.parity
}

/// Each kind of code has a copy of the steps, in which its sizes are constants. `S` has at most
/// four words.
#[inline(never)]
pub(super) fn decode<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    sizes: Sizes,
    received: Received<'_>,
    output: &mut Output<'_>,
    memory: &mut [u64],
) -> Report {
    macro_rules! copy {
        ($system:ty, $width:expr, $sizes:expr) => {
            simd.enter(
                #[inline(always)]
                || steps::<S, $width, $system>(simd, code, $sizes, received, output, memory),
            )
        };
    }
    let long = |width, parity| Sizes { is_short: false, width, parity, ..sizes };
    match (sizes.width, sizes.is_short) {
        (1, true) => copy!(Low<'_, 1>, 1, Sizes::short(1)),
        (2, true) => copy!(Low<'_, 2>, 2, Sizes::short(2)),
        (1, false) => copy!(Low<'_, 1>, 1, long(1, 1)),
        (2, false) => copy!(Low<'_, 2>, 2, long(2, 2)),
        _ => copy!(Tall<'_>, TALL, long(TALL, sizes.parity)),
    }
}

#[inline(always)]
fn steps<'w, S: Simd, const WIDTH: usize, Kind: System<'w, S, WIDTH>>(
    simd: S,
    code: &Artifact<'_>,
    sizes: Sizes,
    received: Received<'_>,
    output: &mut Output<'_>,
    memory: &'w mut [u64],
) -> Report {
    let (mut memory, vectors) =
        memory.split_at_mut(sizes.matrix() + scratch_words(sizes) - vector_words(sizes));
    let (matrix, rest) =
        (Matrix::take(sizes, &mut memory), &mut &mut vectors[..vector_words(sizes)]);
    let fields = take(rest, Frame::words(sizes));
    let mut frame = match simd.has_slow_extract() {
        true => Frame::receive(Portable::<1>, &matrix, received, fields),
        false => Frame::receive(simd, &matrix, received, fields),
    };
    let (unknowns, usable) = (bits::weight(frame.lost), bits::weight(frame.open));
    let system = Kind::eliminate(simd, &matrix, &mut frame, unknowns, &mut memory);

    let report = |outcome| Report { outcome, references: unknowns as u32, ..Report::default() };
    if !system.is_dependent(unknowns) {
        erase_all(code.n(), code.k(), output);
        return report(Outcome::Inconsistent);
    }
    let information = take(rest, sizes.information);
    let mut writer = Writer { simd, matrix, product: rest };
    choose(frame.lost, information, |part| system.has_part(unknowns, part));
    bits::unite(information, frame.known);
    writer.write(information, output);

    let nullity = (unknowns + bits::weight(frame.open) - usable) as u32;
    if nullity == 0 {
        return report(Outcome::Decoded);
    }
    for column in 0..unknowns {
        if system.is_dependent(column) {
            choose(frame.lost, information, |part| {
                (part == column) | system.has_part(column, part)
            });
            writer.mark(information, output);
        }
    }
    report(Outcome::Ambiguous { nullity })
}

/// Writes the `lost` bits whose columns are chosen.
#[inline(always)]
fn choose(lost: &[u64], chosen: &mut [u64], is_chosen: impl Fn(usize) -> bool) {
    let mut column = 0;
    for (chosen, &lost) in chosen.iter_mut().zip(lost) {
        let (mut left, mut word) = (lost, 0);
        while left != 0 {
            word |= select_unpredictable(is_chosen(column), left & left.wrapping_neg(), 0);
            (left, column) = (left & (left - 1), column + 1);
        }
        *chosen = word;
    }
}
