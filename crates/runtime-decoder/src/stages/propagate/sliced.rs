//! Belief propagation for a batch: peeling on the pruned matrix, with one frame in each bit of a vector.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};
use gf2::transpose;
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};

use crate::common::slicing::group_size;
use crate::common::vector::{MakeVector, Vector, as_vectors};
use crate::stages::memory::column_words;
use crate::{Artifact, Shape};

/// A column's unknown flags, and its values, which are zero where it is unknown.
type Slice<S> = [<S as Simd>::Words; 2];

/// The columns of a group of frames.
///
/// Before [`propagate`](Self::propagate) and after it, each *square* of 64 slices is transposed, so
/// that a frame's bits of those columns are one word.
pub(crate) struct Slices<'w, S: Simd> {
    simd: S,
    squares: &'w mut [[Slice<S>; 64]],
    /// Flags for the frames in which a codeword bit stayed unknown.
    stalled: S::Words,
}

/// The words that [`Slices`] takes on the widest path.
pub(crate) const fn slice_words(shape: &Shape) -> usize {
    2 * column_words(shape) * 64 * MAX_WORDS
}

impl<'w, S: Simd> Slices<'w, S> {
    #[inline(always)]
    pub(crate) fn new(simd: S, shape: &Shape, memory: &'w mut [u64]) -> Self {
        let slices = as_vectors::<S>(memory).as_chunks_mut().0;
        let squares = &mut slices.as_chunks_mut().0[..column_words(shape)];
        Self { simd, squares, stalled: simd.zero().words() }
    }

    /// Stores a frame's erasures and values on the mother code.
    #[inline(always)]
    pub(crate) fn put(&mut self, frame: usize, erased: &[u64], values: &[u64]) {
        for (square, (&erased, &value)) in self.squares.iter_mut().zip(erased.iter().zip(values)) {
            let [unknown, values] = &mut square[frame % 64];
            (unknown.as_mut()[frame / 64 % S::WORDS], values.as_mut()[frame / 64 % S::WORDS]) =
                (erased, value);
        }
    }

    /// A frame's words of unknown flags and of values.
    #[inline(always)]
    fn get(&self, frame: usize) -> impl Iterator<Item = [u64; 2]> {
        self.squares.iter().map(move |square| {
            let [unknown, values] = &square[frame % 64];
            [unknown.as_ref()[frame / 64 % S::WORDS], values.as_ref()[frame / 64 % S::WORDS]]
        })
    }

    /// Peels the first `frames` frames until few still gain. Stage 2 finishes those.
    #[inline(always)]
    pub(crate) fn propagate(&mut self, code: &Artifact<'_>, frames: usize) {
        let (simd, length, columns) = (self.simd, code.shape().length(), code.shape().columns());
        let mut in_use = [0; MAX_WORDS];
        in_use[..words(frames)].fill(u64::MAX);
        bits::trim(&mut in_use, frames);
        let in_use = simd.wrap(simd.load(&in_use));

        self.transpose(words(length));
        let (codeword, others) = self.squares.as_flattened_mut().split_at_mut(length);
        if frames < group_size::<S>() {
            for [unknown, _] in codeword {
                *unknown = (simd.get(unknown) & in_use).words();
            }
        }
        let (hidden, fillers) = others.split_at_mut(columns - length);
        hidden.fill([in_use.words(), simd.zero().words()]);
        fillers.fill([simd.zero().words(); 2]);
        let slices = self.squares.as_flattened_mut();
        let stalled = by_width!(code.matrix(), |matrix| simd.enter(
            #[inline(always)]
            || peel(simd, code, matrix.rows, slices)
        ));
        self.stalled = stalled.words();
        self.transpose(if stalled.any() { self.squares.len() } else { words(length) });
    }

    #[inline(always)]
    fn transpose(&mut self, squares: usize) {
        let simd = self.simd;
        simd.enter(
            #[inline(always)]
            || {
                for square in &mut self.squares[..squares] {
                    transpose::blocks(simd, square);
                }
            },
        );
    }

    /// Whether stage 1 left a codeword bit of this frame unknown.
    #[inline(always)]
    pub(crate) fn stalled(&self, frame: usize) -> bool {
        bits::get(self.stalled.as_ref(), frame)
    }

    /// Copies out the leading words of a frame's values.
    #[inline(always)]
    pub(crate) fn values(&self, frame: usize, values: &mut [u64]) {
        values.iter_mut().zip(self.get(frame)).for_each(|(word, [_, value])| *word = value);
    }

    #[inline(always)]
    pub(crate) fn residue(&self, frame: usize, unknown: &mut [u64], values: &mut [u64]) {
        for ((unknown, value), words) in
            unknown.iter_mut().zip(values.iter_mut()).zip(self.get(frame))
        {
            [*unknown, *value] = words;
        }
    }
}

/// Returns the frames in which a codeword bit is still unknown.
#[inline(always)]
fn peel<S: Simd, I: Index>(
    simd: S,
    code: &Artifact<'_>,
    rows: Rows<'_, I>,
    slices: &mut [Slice<S>],
) -> Vector<S> {
    let (slices, mut skipped) = (&mut slices[..rows.bound()], 0);
    loop {
        let (mut moving, mut stalled) = (simd.zero(), simd.zero());
        for run in code.schedule().skip(skipped) {
            for row in run {
                // Each sweep has the same order, so branches on a row's length are predicted.
                let [a, b, c, d, e] = rows.head(row);
                moving |= if c < rows.bound() && d >= rows.bound() {
                    peel_row(simd, [a, b, c].into_iter(), slices)
                } else if d < rows.bound() && e < rows.slots() && e >= rows.bound() {
                    peel_row(simd, [a, b, c, d].into_iter(), slices)
                } else if e < rows.bound() {
                    peel_row(simd, [a, b, c, d, e].into_iter(), slices)
                } else {
                    peel_row(simd, rows.entries(row), slices)
                };
            }
        }
        // A sweep ends with the rows that the next would start with.
        skipped = 1;
        for [unknown, _] in &slices[..code.shape().length()] {
            stalled |= simd.get(unknown);
        }
        if (moving & stalled).weight() <= group_size::<S>() / 16 {
            return stalled;
        }
    }
}

/// Solves a row in the frames where it has exactly one unknown, and returns those frames.
#[inline(always)]
fn peel_row<S: Simd>(
    simd: S,
    columns: impl Iterator<Item = usize> + Clone,
    slices: &mut [Slice<S>],
) -> Vector<S> {
    let [mut once, mut twice, mut sum] = [simd.zero(); 3];
    for column in columns.clone() {
        let [unknown, values] = &slices[column];
        twice |= once & simd.get(unknown);
        once |= simd.get(unknown);
        sum ^= simd.get(values);
    }
    let ones = sum.without(twice);
    for column in columns {
        let [unknown, values] = &mut slices[column];
        let flags = simd.get(unknown);
        (*unknown, *values) = ((flags & twice).words(), (simd.get(values) | flags & ones).words());
    }
    once.without(twice)
}
