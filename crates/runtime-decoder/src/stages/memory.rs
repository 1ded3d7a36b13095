//! How the stages divide a workspace.

use gf2::bits::words;
use gf2::lanes::LANES;
use pcm_format::tables::FILLERS;

use crate::Shape;
use crate::common::solution::Vectors;
use crate::common::workspace::{take, take_indices};

/// Words in a mask over the columns and the fillers.
#[inline(always)]
pub(crate) const fn column_words(shape: &Shape) -> usize {
    words(shape.columns() + FILLERS)
}

/// The arrays that stage 2 fills, and hands to stage 3.
pub(crate) struct Peeling<'w> {
    /// An entry for each column and filler, padded to a multiple of 64.
    pub(super) lanes: &'w mut [u32],
    /// A flag for each column.
    pub(super) references: &'w mut [u64],
    /// A word for each row, and one to spare.
    pub(super) queue: &'w mut [u64],
    /// For the parallel strategy, an entry for each row and for each reference of the first bundle.
    pub(super) eliminated: &'w mut [u32],
}

impl<'w> Peeling<'w> {
    /// What it takes at most, without [`parallel_words`](Self::parallel_words).
    pub(crate) const fn words(shape: &Shape) -> usize {
        33 * column_words(shape) + shape.rows() + FILLERS
    }

    pub(crate) const fn parallel_words(shape: &Shape, parallel: bool) -> usize {
        if parallel { (shape.rows() + FILLERS).div_ceil(2) } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn take(rest: &mut &'w mut [u64], shape: &Shape, parallel: bool) -> Self {
        Self {
            lanes: take_indices(rest, 64 * column_words(shape)),
            references: take(rest, column_words(shape)),
            queue: take(rest, shape.rows() + 1),
            eliminated: take_indices(rest, if parallel { shape.rows() + LANES - 1 } else { 0 }),
        }
    }
}

/// The memory of one frame, within what [`Shape::decoder_words`] promises. Nothing in it carries
/// over from one frame to the next.
pub(crate) struct Memory<'w> {
    pub(crate) vectors: Vectors<'w>,
    /// The two masks of the residue.
    pub(crate) unknown: &'w mut [u64],
    pub(crate) values: &'w mut [u64],
    pub(super) peeling: Peeling<'w>,
    /// The factor graph in stage 1, the rows' states in stage 2, and the equations in stage 4.
    pub(super) shared: &'w mut [u64],
}

impl<'w> Memory<'w> {
    #[inline(always)]
    pub(crate) fn divide(mut all: &'w mut [u64], shape: &Shape, parallel: bool) -> Self {
        let (rest, columns) = (&mut all, column_words(shape));
        let own = Peeling::words(shape) + Peeling::parallel_words(shape, parallel) + 2 * columns;
        // In this order, all that is read by vectors starts on a cache line. The words that this
        // skips are among those that the queue does not use.
        let vectors = Vectors::take(rest, shape);
        let shared = take(rest, (rest.len() - own).next_multiple_of(8));
        let peeling = Peeling::take(rest, shape, parallel);
        Self { vectors, shared, peeling, unknown: take(rest, columns), values: take(rest, columns) }
    }
}
