//! A register of any vector path, with operators, so that a kernel reads like its formula.

use core::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, BitXorAssign, Not, Shl, Shr};

use gf2::simd::Simd;
use zerocopy::{FromBytes, FromZeros, IntoBytes};

#[derive(Clone, Copy)]
pub(crate) struct Vector<S: Simd> {
    simd: S,
    bits: S::Vector,
}

/// The ways to make a [`Vector`].
pub(crate) trait MakeVector: Simd {
    #[inline(always)]
    fn wrap(self, bits: Self::Vector) -> Vector<Self> {
        Vector { simd: self, bits }
    }

    #[inline(always)]
    fn get(self, words: &Self::Words) -> Vector<Self> {
        self.wrap(self.load(words.as_ref()))
    }

    #[inline(always)]
    fn zero(self) -> Vector<Self> {
        self.wrap(self.splat(0))
    }

    #[inline(always)]
    fn each_word(self, word: u64) -> Vector<Self> {
        self.wrap(self.splat(word))
    }

    /// `half` in every 32-bit half.
    #[inline(always)]
    fn each(self, half: u32) -> Vector<Self> {
        self.wrap(self.splat_half(half))
    }
}

impl<S: Simd> MakeVector for S {}

impl<S: Simd> Vector<S> {
    #[inline(always)]
    pub(crate) fn words(self) -> S::Words {
        let mut words = S::Words::new_zeroed();
        self.simd.store(words.as_mut(), self.bits);
        words
    }

    #[inline(always)]
    pub(crate) fn any(self) -> bool {
        !self.simd.is_zero(self.bits)
    }

    #[inline(always)]
    pub(crate) fn weight(self) -> usize {
        gf2::bits::weight(self.words().as_ref())
    }

    #[inline(always)]
    pub(crate) fn sum_of_words(self) -> u64 {
        self.words().as_ref().iter().fold(0, |sum, word| sum ^ word)
    }

    /// The bits of `ones` where it has a one, and of `zeros` elsewhere.
    #[inline(always)]
    pub(crate) fn select(self, ones: Self, zeros: Self) -> Self {
        (ones & self) | zeros.without(self)
    }

    #[inline(always)]
    pub(crate) fn without(self, other: Self) -> Self {
        self.simd.wrap(self.simd.without(self.bits, other.bits))
    }

    /// Keeps half `i` if bit `i` of `flags` is set.
    #[inline(always)]
    pub(crate) fn in_halves(self, flags: u32) -> Self {
        self.simd.wrap(self.simd.keep_halves(self.bits, flags))
    }

    /// Keeps each half whose half of `flags` is not zero.
    #[inline(always)]
    pub(crate) fn where_flagged(self, flags: Self) -> Self {
        self.simd.wrap(self.simd.keep_flagged_halves(self.bits, flags.bits))
    }

    /// All ones in each word that is zero.
    #[inline(always)]
    pub(crate) fn zero_words(self) -> Self {
        self.simd.wrap(self.simd.zero_words(self.bits))
    }

    /// Shifts each word towards bit 0.
    #[inline(always)]
    pub(crate) fn words_down(self, bits: usize) -> Self {
        self.simd.wrap(self.simd.shift_words_down(self.bits, bits))
    }

    /// Shifts each word away from bit 0.
    #[inline(always)]
    pub(crate) fn words_up(self, bits: usize) -> Self {
        self.simd.wrap(self.simd.shift_words_up(self.bits, bits))
    }

    /// The lowest one of each word.
    #[inline(always)]
    pub(crate) fn lowest_ones(self) -> Self {
        self.simd.wrap(self.simd.lowest_ones(self.bits))
    }

    /// Replaces each half's lowest four bits by that entry of `table`, whose first must be zero.
    #[inline(always)]
    pub(crate) fn look_up(self, table: &[u8; 16]) -> Self {
        self.simd.wrap(self.simd.look_up_halves((self & self.simd.each(0xf)).bits, table))
    }

    /// At the low end of each butterfly of `stage`, its high end. High ends get junk.
    #[inline(always)]
    pub(crate) fn high_ends(self, stage: usize) -> Self {
        self.simd.wrap(self.simd.to_low_ends(self.bits, stage))
    }

    /// Takes erasures through a stage: a first child's bit is erased if either of its parent's is,
    /// and a second child's if both are.
    #[inline(always)]
    pub(crate) fn erasures_down(self, stage: usize) -> Self {
        let moved = self.high_ends(stage).without(self) & self.simd.wrap(self.simd.low_ends(stage));
        self ^ moved ^ moved.raised(stage)
    }

    /// Moves low ends to high ends, which must be zero.
    #[inline(always)]
    pub(crate) fn raised(self, stage: usize) -> Self {
        self.simd.wrap(self.simd.to_high_ends(self.bits, stage))
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident, $assign:ident $assign_method:ident = $simd:ident;)*) => {$(
        impl<S: Simd> $operator for Vector<S> {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.simd.wrap(self.simd.$simd(self.bits, other.bits))
            }
        }

        impl<S: Simd> $assign for Vector<S> {
            #[inline(always)]
            fn $assign_method(&mut self, other: Self) {
                self.bits = self.simd.$simd(self.bits, other.bits);
            }
        }
    )*};
}

operators! {
    BitAnd bitand, BitAndAssign bitand_assign = and;
    BitOr bitor, BitOrAssign bitor_assign = or;
    BitXor bitxor, BitXorAssign bitxor_assign = xor;
}

impl<S: Simd> Not for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn not(self) -> Self {
        self ^ self.simd.each(u32::MAX)
    }
}

/// For less than 32 bits, what enters a half is junk.
impl<S: Simd> Shr<usize> for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn shr(self, bits: usize) -> Self {
        self.simd.wrap(self.simd.shift_down(self.bits, bits))
    }
}

/// For less than 32 bits, what enters a half is junk.
impl<S: Simd> Shl<usize> for Vector<S> {
    type Output = Self;

    #[inline(always)]
    fn shl(self, bits: usize) -> Self {
        self.simd.wrap(self.simd.shift_up(self.bits, bits))
    }
}

/// Whole vectors at the start of `words`.
#[inline(always)]
pub(crate) fn as_vectors<S: Simd>(words: &mut [u64]) -> &mut [S::Words] {
    let count = words.len() / S::WORDS;
    <[S::Words]>::mut_from_prefix_with_elems(words.as_mut_bytes(), count).unwrap_or_default().0
}

/// The 32-bit halves of a vector.
pub(crate) const fn lanes<S: Simd>() -> usize {
    2 * S::WORDS
}

/// Half number `at` of `words`, lowest first.
#[inline(always)]
pub(crate) fn half(words: &[u64], at: usize) -> u32 {
    let halves: &[u32] = zerocopy::transmute_ref!(words);
    halves[at ^ usize::from(cfg!(target_endian = "big"))]
}

/// The same, to write it.
#[inline(always)]
pub(crate) fn half_mut(words: &mut [u64], at: usize) -> &mut u32 {
    let halves: &mut [u32] = zerocopy::transmute_mut!(words);
    &mut halves[at ^ usize::from(cfg!(target_endian = "big"))]
}

/// The words of `vectors`.
#[inline(always)]
pub(crate) fn words_of<S: Simd>(vectors: &[S::Words]) -> &[u64] {
    <[u64]>::ref_from_bytes(vectors.as_bytes()).unwrap_or_default()
}
