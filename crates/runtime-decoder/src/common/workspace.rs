//! A decoder's memory, whether the caller's or its own, and cutting parts off it.

use core::fmt;

use gf2::bits::words;
use gf2::simd::MAX_WORDS;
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

/// A decoder found no room for a frame with this many references.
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

/// The same for entries of 16 bits.
#[inline(always)]
pub(crate) fn take_entries<'w>(rest: &mut &'w mut [u64], count: usize) -> &'w mut [u16] {
    let entries: &mut [u16] = zerocopy::transmute_mut!(take(rest, count.div_ceil(4)));
    &mut entries[..count]
}

/// Words in a vector over the mother length, padded so that every path sees whole vectors.
#[inline(always)]
pub(crate) const fn padded_words(shape: &Shape) -> usize {
    words(shape.length()).next_multiple_of(MAX_WORDS)
}
