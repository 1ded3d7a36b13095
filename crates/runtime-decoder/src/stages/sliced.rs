//! Stage 1 for a batch: peeling on the pruned matrix, with one frame in each bit of a vector.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};
use gf2::transpose;
use pcm_format::by_width;
use pcm_format::tables::{HEAD, Index, Lists};

use crate::workspace::{Residue, take};
use crate::{Artifact, Shape};

/// A vector of unknown flags and a vector of values for each column.
///
/// Before [`propagate`](Self::propagate) and after it, each block of 64 columns is transposed, so
/// that a frame's 64 bits are one word.
pub(crate) struct Slices<'w, S> {
    simd: S,
    unknown: &'w mut [u64],
    values: &'w mut [u64],
    /// Flags for the frames in which a codeword bit stayed unknown.
    stalled: [u64; MAX_WORDS],
}

/// The words that [`Slices`] takes on the widest path.
pub(crate) const fn slice_words(shape: &Shape) -> usize {
    2 * words(shape.columns() + HEAD) * 64 * MAX_WORDS
}

impl<'w, S: Simd> Slices<'w, S> {
    /// The frames of a full batch.
    pub(crate) const FRAMES: usize = 64 * S::WORDS;

    #[inline(always)]
    pub(crate) fn new(simd: S, shape: &Shape, mut memory: &'w mut [u64]) -> Self {
        let size = words(shape.columns() + HEAD) * Self::FRAMES;
        let (unknown, values) = (take(&mut memory, size), take(&mut memory, size));
        Self { simd, unknown, values, stalled: [0; MAX_WORDS] }
    }

    /// Where a frame's word lies within each block.
    #[inline(always)]
    fn place(frame: usize) -> usize {
        frame % 64 * S::WORDS + frame / 64
    }

    /// Stores a frame's erasures and values on the mother code.
    #[inline(always)]
    pub(crate) fn put(&mut self, frame: usize, erased: &[u64], values: &[u64]) {
        for (slices, words) in [(&mut *self.unknown, erased), (&mut *self.values, values)] {
            for (block, &word) in slices.chunks_exact_mut(Self::FRAMES).zip(words) {
                block[Self::place(frame) % Self::FRAMES] = word;
            }
        }
    }

    /// Peels the first `frames` frames until little changes. Stage 2 finishes the slow ones.
    #[inline(always)]
    pub(crate) fn propagate(&mut self, code: &Artifact<'_>, frames: usize) {
        let (simd, shape) = (self.simd, code.shape());
        let (length, columns) = (shape.length(), shape.columns());
        let mut in_use = [0; MAX_WORDS];
        (0..frames).for_each(|frame| bits::set(&mut in_use, frame));
        let in_use = simd.load(&in_use);

        self.transpose(words(length));
        self.values[length * S::WORDS..].fill(0);
        self.unknown[length * S::WORDS..].fill(0);
        for (column, flags) in self.unknown.chunks_exact_mut(S::WORDS).take(columns).enumerate() {
            simd.store(
                flags,
                if column < length { simd.and(simd.load(flags), in_use) } else { in_use },
            );
        }
        by_width!(code.matrix(), |matrix| simd.enter(
            #[inline(always)]
            || self.peel(matrix.rows)
        ));

        let mut stalled = simd.splat(0);
        for flags in self.unknown.chunks_exact(S::WORDS).take(length) {
            stalled = simd.or(stalled, simd.load(flags));
        }
        simd.store(&mut self.stalled, stalled);
        self.transpose(words(if simd.is_zero(stalled) { length } else { columns + HEAD }));
    }

    #[inline(always)]
    fn transpose(&mut self, blocks: usize) {
        let simd = self.simd;
        for slices in [&mut *self.unknown, &mut *self.values] {
            simd.enter(
                #[inline(always)]
                || {
                    for block in slices.chunks_exact_mut(Self::FRAMES).take(blocks) {
                        transpose::blocks(simd, block);
                    }
                },
            );
        }
    }

    /// Sweeps from the codeword's side to the input's and back.
    #[inline(always)]
    fn peel<I: Index>(&mut self, rows: Lists<'_, I>) {
        let (simd, size) = (self.simd, self.unknown.len());
        let (unknown, values) = (&mut *self.unknown, &mut self.values[..size]);
        loop {
            let mut moving = simd.splat(0);
            for row in (0..rows.count()).rev() {
                peel_row(simd, &rows, row, unknown, values);
            }
            for row in 0..rows.count() {
                moving = simd.or(moving, peel_row(simd, &rows, row, unknown, values));
            }
            let mut flags = [0; MAX_WORDS];
            simd.store(&mut flags, moving);
            if bits::weight(&flags) <= Self::FRAMES / 16 {
                return;
            }
        }
    }

    /// Whether stage 1 left a codeword bit of this frame unknown.
    #[inline(always)]
    pub(crate) fn stalled(&self, frame: usize) -> bool {
        bits::get(&self.stalled, frame)
    }

    /// Copies out the leading words of a frame's values.
    #[inline(always)]
    pub(crate) fn values(&self, frame: usize, values: &mut [u64]) {
        Self::get(self.values, frame, values);
    }

    #[inline(always)]
    pub(crate) fn residue(&self, frame: usize, residue: &mut Residue<'_>) {
        Self::get(self.unknown, frame, residue.unknown);
        Self::get(self.values, frame, residue.values);
    }

    #[inline(always)]
    fn get(slices: &[u64], frame: usize, words: &mut [u64]) {
        for (word, block) in words.iter_mut().zip(slices.chunks_exact(Self::FRAMES)) {
            *word = block[Self::place(frame) % Self::FRAMES];
        }
    }
}

/// Solves a row in the frames where it has exactly one unknown, and returns those frames.
#[inline(always)]
fn peel_row<S: Simd, I: Index>(
    s: S,
    rows: &Lists<'_, I>,
    row: usize,
    unknown: &mut [u64],
    values: &mut [u64],
) -> S::Vector {
    let (mut once, mut twice, mut sum) = (s.splat(0), s.splat(0), s.splat(0));
    rows.for_each_slot(
        row,
        #[inline(always)]
        |column| {
            let flags = s.load(&unknown[column * S::WORDS..]);
            (once, twice) = (s.or(once, flags), s.or(twice, s.and(once, flags)));
        },
    );
    let solved = s.without(once, twice);
    if s.is_zero(solved) {
        return solved;
    }
    rows.for_each_slot(
        row,
        #[inline(always)]
        |column| {
            sum = s.xor(sum, s.load(&values[column * S::WORDS..]));
        },
    );
    let ones = s.and(sum, solved);
    rows.for_each_slot(
        row,
        #[inline(always)]
        |column| {
            let (unknown, value) =
                (&mut unknown[column * S::WORDS..], &mut values[column * S::WORDS..]);
            let flags = s.load(unknown);
            s.store(value, s.or(s.load(value), s.and(flags, ones)));
            s.store(unknown, s.without(flags, solved));
        },
    );
    solved
}
