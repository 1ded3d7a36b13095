//! A decoder's memory, whether the caller's or its own, and how it is divided.

use core::fmt;

use gf2::bits::words;
use gf2::simd::MAX_WORDS;
use pcm_format::tables::HEAD;
use zerocopy::IntoBytes;

use crate::{Error, Shape};

/// Words that are borrowed or, with a heap, owned.
pub(crate) enum Storage<'a> {
    Borrowed(&'a mut [u64]),
    #[cfg(feature = "alloc")]
    Owned(alloc::vec::Vec<u64>),
}

impl<'a> Storage<'a> {
    pub(crate) fn borrowed(words: &'a mut [u64], needed: usize) -> Result<Self, Error> {
        match words.len() {
            found if found < needed => Err(Error::WorkspaceTooSmall { found, needed }),
            _ => Ok(Self::Borrowed(words)),
        }
    }

    /// Reserves `wanted` words, but no more than 64 MiB beyond the `needed` ones. Pages that no
    /// frame touches cost nothing.
    #[cfg(feature = "alloc")]
    pub(crate) fn owned(needed: usize, wanted: usize) -> Self {
        Self::Owned(alloc::vec![0; wanted.clamp(needed, needed + (8 << 20))])
    }

    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Borrowed(words) => words.len(),
            #[cfg(feature = "alloc")]
            Self::Owned(words) => words.len(),
        }
    }

    /// The words from the first cache line on, which skips fewer than [`MAX_WORDS`].
    #[inline(always)]
    pub(crate) fn aligned(&mut self) -> &mut [u64] {
        let words: &mut [u64] = match self {
            Self::Borrowed(words) => words,
            #[cfg(feature = "alloc")]
            Self::Owned(words) => words,
        };
        let skipped = words.as_ptr().addr().wrapping_neg() / 8 % MAX_WORDS;
        &mut words[skipped..]
    }

    /// Replaces owned words by `needed` zeros. Borrowed ones cannot grow, and no machine is
    /// asked for more than it will give.
    pub(crate) fn grow(&mut self, needed: usize) -> Result<(), Error> {
        let found = self.len();
        #[cfg(feature = "alloc")]
        if let Self::Owned(words) = self {
            let mut larger = alloc::vec::Vec::new();
            if needed > found && larger.try_reserve_exact(needed).is_ok() {
                larger.resize(needed, 0);
                *words = larger;
                return Ok(());
            }
        }
        Err(Error::WorkspaceTooSmall { found, needed })
    }
}

impl fmt::Debug for Storage<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{} words", self.len())
    }
}

/// Stage 4 found no room for a system in this many references.
#[derive(Clone, Copy, Debug)]
pub(crate) struct NoRoom {
    pub(crate) references: usize,
}

/// Cuts `count` items off the front of `rest`.
#[inline(always)]
pub(crate) fn take<'w, T>(rest: &mut &'w mut [T], count: usize) -> &'w mut [T] {
    let front;
    (front, *rest) = core::mem::take(rest).split_at_mut(count);
    front
}

/// Cuts room for `count` indices off the front of `rest`.
#[inline(always)]
pub(crate) fn take_indices<'w>(rest: &mut &'w mut [u64], count: usize) -> &'w mut [u32] {
    let indices: &mut [u32] = zerocopy::transmute_mut!(take(rest, count.div_ceil(2)));
    &mut indices[..count]
}

/// Words in a vector over the mother length, padded so that every path sees whole vectors.
#[inline(always)]
pub(crate) const fn padded_words(shape: &Shape) -> usize {
    words(shape.length()).next_multiple_of(MAX_WORDS)
}

/// Vectors over the mother length, each of [`padded_words`].
pub(crate) struct Vectors<'w> {
    /// The codeword bits that are not known: first from the channel, in the end from decoding.
    pub(crate) codeword_erased: &'w mut [u64],
    /// The codeword x, with zeros where it is not known.
    pub(crate) codeword: &'w mut [u64],
    /// The bits of the message layer that the frame does not determine.
    pub(crate) layer_erased: &'w mut [u64],
    /// The input u of the transform.
    pub(crate) input: &'w mut [u64],
}

/// What stage 1 leaves, by column of the pruned matrix.
pub(crate) struct Residue<'w> {
    pub(crate) unknown: &'w mut [u64],
    /// The known columns' values, and zeros elsewhere.
    pub(crate) values: &'w mut [u64],
}

/// The arrays of stages 2 and 3. Each has [`HEAD`] spare entries for the matrix's fillers.
pub(crate) struct Peeling<'w> {
    /// A word for each row in stage 2, and for each column in stage 3. It is all zeros between
    /// frames, so that a small residue touches little of it.
    pub(crate) slots: &'w mut [u64],
    /// A byte for each column: its value if known, and else [`Peeling::UNKNOWN`].
    pub(crate) marks: &'w mut [u8],
    pub(crate) references: &'w mut [u64],
    pub(crate) queue: &'w mut [u32],
    pub(crate) pivots: &'w mut [u32],
}

impl<'w> Peeling<'w> {
    pub(crate) const UNKNOWN: u8 = 2;

    pub(crate) const fn words(shape: &Shape) -> usize {
        let (rows, columns) = (shape.rows() + HEAD, shape.columns() + HEAD);
        columns + 9 * words(columns) + 2 * rows.div_ceil(2)
    }

    #[inline(always)]
    pub(crate) fn take(rest: &mut &'w mut [u64], shape: &Shape) -> Self {
        let (rows, columns) = (shape.rows() + HEAD, shape.columns() + HEAD);
        Self {
            marks: take(rest, 8 * words(columns)).as_mut_bytes(),
            slots: take(rest, columns),
            references: take(rest, words(columns)),
            queue: take_indices(rest, rows),
            pivots: take_indices(rest, rows),
        }
    }
}

/// The memory of one frame, within what [`Shape::decoder_words`] promises.
pub(crate) struct Memory<'w> {
    pub(crate) vectors: Vectors<'w>,
    pub(crate) peeling: Peeling<'w>,
    pub(crate) residue: Residue<'w>,
    /// The rows of the parallel strategy; empty for the sequential one.
    pub(crate) row_sums: &'w mut [[u64; 2]],
    /// The factor graph in stage 1, and the dense system in stage 4.
    pub(crate) shared: &'w mut [u64],
}

impl<'w> Memory<'w> {
    pub(crate) const fn row_sum_words(shape: &Shape, parallel: bool) -> usize {
        if parallel { 2 * (shape.rows() + HEAD) } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn divide(mut all: &'w mut [u64], shape: &Shape, parallel: bool) -> Self {
        let (frame, columns) = (padded_words(shape), words(shape.columns() + HEAD));
        let row_sums = Self::row_sum_words(shape, parallel);
        // The small arrays go last, so that the vectors start on cache lines.
        let small = Peeling::words(shape) + 2 * columns + row_sums;
        let shared = all.len() - 4 * frame - small;
        let rest = &mut all;
        Self {
            vectors: Vectors {
                codeword_erased: take(rest, frame),
                codeword: take(rest, frame),
                layer_erased: take(rest, frame),
                input: take(rest, frame),
            },
            shared: take(rest, shared),
            peeling: Peeling::take(rest, shape),
            residue: Residue { unknown: take(rest, columns), values: take(rest, columns) },
            row_sums: take(rest, row_sums).as_chunks_mut().0,
        }
    }
}
