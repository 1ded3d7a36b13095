//! A fountain code: a packet code in which every 32-bit index is a packet.
//!
//! A *block* has a packet at each *position* of a polar codeword, and obeys three kinds of equation:
//!
//! 1. The inputs of the transform that are not [unfrozen](Fountain::unfrozen) are zero.
//! 2. The packets under each of the [checks](Fountain::checks) sum to zero.
//! 3. Each *guard* weighs the [sums](Fountain::sums) over GF(256), and is zero too.
//!
//! Those leave `k` packets free, and the source is the first `k`. A packet whose index is too high
//! to have a [position](Fountain::position) is a *top-up*: [`FountainShape::top_up`] says how it is
//! made from the others.

// `shape` reads the sizes, this file the arrays, and `rows` computes the equations that are not
// stored.
mod rows;
mod shape;

use core::fmt;

use gf2::bits::{self, words};
pub use rows::{Sequence, TopUp};
pub use shape::FountainShape;
use zerocopy::FromBytes;
use zerocopy::little_endian::{U16, U64};

use crate::container::{self, Directory, IDENTITY};
use crate::tables::{Forms, Mask, Width};
use crate::{Fault, LoadError, Section, validate};

/// A fountain code, borrowed from the bytes of its artifact.
#[derive(Clone, Copy)]
pub struct Fountain<'a> {
    bytes: &'a [u8],
    shape: FountainShape,
    /// The unfrozen inputs, the checks and the sums.
    masks: &'a [U64],
    positions: &'a [U16],
}

impl<'a> Fountain<'a> {
    /// Validates `bytes` and borrows them. They may have any alignment.
    pub fn from_bytes(bytes: &'a [u8]) -> Result<Self, LoadError> {
        Directory::read(bytes)?;
        let code = Self::unvalidated(bytes)?;
        let (shape, length) = (&code.shape, code.shape.length());
        for (entry, mask) in code.masks.chunks(words(length)).enumerate() {
            let stray =
                mask.last().is_some_and(|word| word.get() & !bits::last_word_mask(length) != 0);
            Fault::OutOfRange.unless(!stray, Section::FOUNTAIN, entry)?;
        }
        let weights = [
            (code.unfrozen(), shape.k() + shape.checks() + shape.guards()),
            (code.checks().masks, shape.check_ones()),
            (code.sums().masks, shape.sum_ones()),
        ];
        for (entry, (mask, weight)) in weights.into_iter().enumerate() {
            Fault::Weight.unless(mask.weight() == weight, Section::FOUNTAIN, entry)?;
        }
        let positions = Width::Narrow(code.positions);
        validate::distinct(positions, length, Section::FOUNTAIN, &|position| position < length)?;
        Ok(code)
    }

    /// Cuts the section into arrays, checking their sizes but not their contents.
    pub(crate) fn unvalidated(bytes: &'a [u8]) -> Result<Self, LoadError> {
        let shape = FountainShape::of(bytes)?;
        let arrays = &container::leading(bytes, Section::FOUNTAIN)?[shape::BYTES..];
        let mask_words = (1 + shape.checks() + shape.sums()) * words(shape.length());
        let cut = || {
            let (masks, rest) = <[U64]>::ref_from_prefix_with_elems(arrays, mask_words).ok()?;
            let positions = <[U16]>::ref_from_bytes_with_elems(rest, shape.length()).ok()?;
            Some(Self { bytes, shape, masks, positions })
        };
        cut().ok_or(Fault::Size.at(Section::FOUNTAIN, 0))
    }

    /// The bytes that it borrows.
    pub fn as_bytes(&self) -> &'a [u8] {
        self.bytes
    }

    /// Packets that are planned for.
    #[inline]
    pub fn n(&self) -> usize {
        self.shape.n()
    }

    /// Source packets.
    #[inline]
    pub fn k(&self) -> usize {
        self.shape.k()
    }

    /// All its sizes.
    #[inline]
    pub fn shape(&self) -> &FountainShape {
        &self.shape
    }

    /// A fingerprint of the code. It stays the same in later releases.
    pub fn identity(&self) -> u64 {
        IDENTITY.checksum(container::leading(self.bytes, Section::FOUNTAIN).unwrap_or_default())
    }

    /// The inputs of the transform that are not frozen to zero.
    #[inline]
    pub fn unfrozen(&self) -> Mask<'a> {
        self.forms(0, 1).masks
    }

    /// Masks of positions whose packets sum to zero.
    #[inline]
    pub fn checks(&self) -> Forms<'a> {
        self.forms(1, self.shape.checks())
    }

    /// Masks of positions, whose sums the guards weigh.
    #[inline]
    pub fn sums(&self) -> Forms<'a> {
        self.forms(1 + self.shape.checks(), self.shape.sums())
    }

    #[inline]
    fn forms(&self, first: usize, count: usize) -> Forms<'a> {
        let words = words(self.shape.length());
        let masks = Mask(&self.masks[first * words..][..count * words]);
        Forms { masks, constants: Mask(&[]), count, words }
    }

    /// The position of a packet. A top-up has none.
    #[inline]
    pub fn position(&self, packet: usize) -> Option<usize> {
        self.positions.get(packet).map(|position| position.get().into())
    }
}

impl fmt::Debug for Fountain<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Fountain").field("shape", &self.shape).finish_non_exhaustive()
    }
}
