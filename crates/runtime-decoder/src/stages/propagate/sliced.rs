//! Belief propagation for a batch: peeling on the pruned matrix, with one frame in each bit of a vector.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};
use gf2::transpose;
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};
use zerocopy::{FromBytes, IntoBytes};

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
    stalled: [u64; MAX_WORDS],
}

/// The words that [`Slices`] takes on the widest path.
pub(crate) const fn slice_words(shape: &Shape) -> usize {
    2 * column_words(shape) * 64 * MAX_WORDS
}

impl<'w, S: Simd> Slices<'w, S> {
    /// The frames of a full group.
    pub(crate) const FRAMES: usize = 64 * S::WORDS;

    #[inline(always)]
    pub(crate) fn new(simd: S, shape: &Shape, memory: &'w mut [u64]) -> Self {
        let (squares, _) =
            FromBytes::mut_from_prefix_with_elems(memory.as_mut_bytes(), column_words(shape))
                .unwrap_or_default();
        Self { simd, squares, stalled: [0; MAX_WORDS] }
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
        let (in_use, zeros) = (simd.load(&in_use), simd.splat(0));

        self.transpose(words(length));
        let (codeword, others) = self.squares.as_flattened_mut().split_at_mut(length);
        if frames < Self::FRAMES {
            for [unknown, _] in codeword {
                let flags = simd.and(simd.load(unknown.as_ref()), in_use);
                simd.store(unknown.as_mut(), flags);
            }
        }
        for (column, [unknown, values]) in (length..).zip(others) {
            simd.store(unknown.as_mut(), if column < columns { in_use } else { zeros });
            simd.store(values.as_mut(), zeros);
        }
        let slices = self.squares.as_flattened_mut();
        let stalled = by_width!(code.matrix(), |matrix| simd.enter(
            #[inline(always)]
            || peel(simd, code, matrix.rows, slices)
        ));
        simd.store(&mut self.stalled, stalled);
        self.transpose(if simd.is_zero(stalled) { words(length) } else { self.squares.len() });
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
        bits::get(&self.stalled, frame)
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
) -> S::Vector {
    let (slices, mut skipped) = (&mut slices[..rows.bound()], 0);
    loop {
        let (mut moving, mut stalled) = (simd.splat(0), simd.splat(0));
        for run in code.schedule().skip(skipped) {
            for row in run {
                // Each sweep has the same order, so branches on a row's length are predicted.
                let [a, b, c, d, e] = rows.head(row);
                let solved = if c < rows.bound() && d >= rows.bound() {
                    peel_row(simd, [a, b, c].into_iter(), slices)
                } else if d < rows.bound() && e < rows.slots() && e >= rows.bound() {
                    peel_row(simd, [a, b, c, d].into_iter(), slices)
                } else if e < rows.bound() {
                    peel_row(simd, [a, b, c, d, e].into_iter(), slices)
                } else {
                    peel_row(simd, rows.entries(row), slices)
                };
                moving = simd.or(moving, solved);
            }
        }
        // A sweep ends with the rows that the next would start with.
        skipped = 1;
        for [unknown, _] in &slices[..code.shape().length()] {
            stalled = simd.or(stalled, simd.load(unknown.as_ref()));
        }
        let mut hopeful = [0; MAX_WORDS];
        simd.store(&mut hopeful, simd.and(moving, stalled));
        if bits::weight(&hopeful) <= Slices::<S>::FRAMES / 16 {
            return stalled;
        }
    }
}

/// Solves a row in the frames where it has exactly one unknown, and returns those frames.
#[inline(always)]
fn peel_row<S: Simd>(
    s: S,
    columns: impl Iterator<Item = usize> + Clone,
    slices: &mut [Slice<S>],
) -> S::Vector {
    let (mut once, mut twice, mut sum) = (s.splat(0), s.splat(0), s.splat(0));
    for column in columns.clone() {
        let [unknown, values] = &slices[column];
        let flags = s.load(unknown.as_ref());
        (once, twice) = (s.or(once, flags), s.or(twice, s.and(once, flags)));
        sum = s.xor(sum, s.load(values.as_ref()));
    }
    let ones = s.without(sum, twice);
    for column in columns {
        let [unknown, values] = &mut slices[column];
        let flags = s.load(unknown.as_ref());
        let value = s.or(s.load(values.as_ref()), s.and(flags, ones));
        s.store(values.as_mut(), value);
        s.store(unknown.as_mut(), s.and(flags, twice));
    }
    s.without(once, twice)
}
