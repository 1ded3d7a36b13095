//! A decoder's memory, whether the caller's or its own, and how it is divided.

use core::fmt;

use gf2::bits::words;
use gf2::simd::MAX_WORDS;
use pcm_format::tables::FILLERS;
#[cfg(feature = "alloc")]
use zerocopy::FromZeros;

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

    fn words(&self) -> &[u64] {
        match self {
            Self::Borrowed(words) => words,
            #[cfg(feature = "alloc")]
            Self::Owned(words) => words,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.words().len()
    }

    pub(crate) fn is_borrowed(&self) -> bool {
        matches!(self, Self::Borrowed(_))
    }

    /// The words before the first cache line: fewer than [`MAX_WORDS`].
    #[inline(always)]
    fn skipped(&self) -> usize {
        self.words().as_ptr().addr().wrapping_neg() / 8 % MAX_WORDS
    }

    /// The words from the first cache line on.
    #[inline(always)]
    pub(crate) fn aligned(&mut self) -> &mut [u64] {
        let skipped = self.skipped();
        match self {
            Self::Borrowed(words) => &mut words[skipped..],
            #[cfg(feature = "alloc")]
            Self::Owned(words) => &mut words[skipped..],
        }
    }

    pub(crate) fn aligned_ref(&self) -> &[u64] {
        &self.words()[self.skipped()..]
    }

    /// Counts these words into an error about the rest of the workspace that they were cut from.
    pub(crate) fn add_to(&self, error: Error) -> Error {
        match error {
            Error::WorkspaceTooSmall { found, needed } if self.is_borrowed() => {
                Error::WorkspaceTooSmall {
                    found: found + self.len(),
                    needed: needed.saturating_add(self.len()),
                }
            }
            _ => error,
        }
    }

    /// Replaces owned words by `needed` new ones. Borrowed ones cannot grow, and no machine is
    /// asked for more than it will give.
    pub(crate) fn grow(&mut self, needed: usize) -> Result<(), Error> {
        let found = self.len();
        #[cfg(feature = "alloc")]
        if let Self::Owned(words) = self
            && let Some(Ok(larger)) = (needed > found).then(|| u64::new_vec_zeroed(needed))
        {
            *words = larger;
            return Ok(());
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

/// The arrays that stage 2 hands to stage 3.
pub(crate) struct Peeling<'w> {
    /// An entry for each column and filler, in whole groups of 64.
    pub(crate) lanes: &'w mut [u32],
    pub(crate) references: &'w mut [u64],
    /// A word for each row, and some to spare.
    pub(crate) queue: &'w mut [u64],
}

impl<'w> Peeling<'w> {
    pub(crate) const fn words(shape: &Shape) -> usize {
        33 * column_words(shape) + shape.rows() + FILLERS
    }

    #[inline(always)]
    pub(crate) fn take(rest: &mut &'w mut [u64], shape: &Shape) -> Self {
        Self {
            lanes: take_indices(rest, 64 * column_words(shape)),
            references: take(rest, column_words(shape)),
            queue: take(rest, shape.rows() + FILLERS),
        }
    }
}

/// Words in a mask over the columns and the fillers.
#[inline(always)]
pub(crate) const fn column_words(shape: &Shape) -> usize {
    words(shape.columns() + FILLERS)
}

/// The memory of one frame, within what [`Shape::decoder_words`] promises. Nothing in it carries
/// over from one frame to the next.
pub(crate) struct Memory<'w> {
    pub(crate) vectors: Vectors<'w>,
    pub(crate) peeling: Peeling<'w>,
    pub(crate) residue: Residue<'w>,
    /// The rows of the parallel strategy; empty for the sequential one.
    pub(crate) row_sums: &'w mut [u32],
    /// The factor graph in stage 1, the rows' states in stage 2, and the system in stage 4.
    pub(crate) shared: &'w mut [u64],
}

impl<'w> Memory<'w> {
    pub(crate) const fn row_sum_words(shape: &Shape, parallel: bool) -> usize {
        if parallel { (shape.rows() + FILLERS).div_ceil(2) } else { 0 }
    }

    #[inline(always)]
    pub(crate) fn divide(mut all: &'w mut [u64], shape: &Shape, parallel: bool) -> Self {
        let (frame, columns) = (padded_words(shape), column_words(shape));
        let row_sums = Self::row_sum_words(shape, parallel);
        let rest = &mut all;
        // In this order, all that is read by vectors starts on a cache line.
        let vectors = Vectors {
            codeword_erased: take(rest, frame),
            codeword: take(rest, frame),
            layer_erased: take(rest, frame),
            input: take(rest, frame),
        };
        let lanes = take_indices(rest, 64 * columns);
        let shared = rest.len() - (3 * columns + shape.rows() + FILLERS + row_sums);
        Self {
            vectors,
            shared: take(rest, shared),
            peeling: Peeling {
                lanes,
                references: take(rest, columns),
                queue: take(rest, shape.rows() + FILLERS),
            },
            residue: Residue { unknown: take(rest, columns), values: take(rest, columns) },
            row_sums: take_indices(rest, 2 * row_sums),
        }
    }
}
