//! One interface to the vector instruction sets, chosen at run time.
//!
//! A kernel is written once, generic over [`Simd`], and entered through [`dispatch!`]. It and all
//! that it calls must be `#[inline(always)]` or start with [`Simd::enter`]: code compiled outside
//! such a call may not use the instruction set, and turns each operation into a function call.
//!
//! [`dispatch!`]: crate::dispatch

// `path` asks the processor what it has. `portable`, `x86` and `neon` each implement the trait, the
// last two with the macros of `registers`.
#[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
mod neon;
mod path;
mod portable;
#[cfg(any(
    all(target_arch = "x86_64", target_feature = "sse2"),
    all(target_arch = "aarch64", target_feature = "neon", target_endian = "little")
))]
mod registers;
#[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
mod x86;

pub use path::{Backend, UnknownVectorPath, VectorPath};
pub use portable::Portable;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// The most words in a vector of any path.
pub const MAX_WORDS: usize = 8;

/// Proof that the processor has an instruction set, and the operations that kernels need of it.
pub trait Simd: Copy {
    /// [`Self::WORDS`] words in a register.
    type Vector: Copy;
    /// The same words in memory.
    type Words: Copy + AsRef<[u64]> + AsMut<[u64]> + FromBytes + IntoBytes + Immutable;
    /// Words in a vector: a power of two, at most [`MAX_WORDS`].
    const WORDS: usize;
    /// The butterfly stages whose two ends lie in one vector: log2 of its bits.
    const STAGES: usize = 6 + Self::WORDS.ilog2() as usize;

    /// Runs an `#[inline(always)]` closure with the instruction set enabled.
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;

    /// Reads the first [`Self::WORDS`] words.
    fn load(self, words: &[u64]) -> Self::Vector;
    /// Writes the first [`Self::WORDS`] words.
    fn store(self, words: &mut [u64], vector: Self::Vector);
    /// Reads the first `8 * WORDS` bytes, as `u32`s that become the halves in order.
    fn load_bytes(self, bytes: &[u8]) -> Self::Vector;
    /// Writes the first `8 * WORDS` bytes.
    fn store_bytes(self, bytes: &mut [u8], vector: Self::Vector);
    /// `word` in every lane.
    fn splat(self, word: u64) -> Self::Vector;

    /// Hints that the cache line of this byte will soon be needed.
    #[inline(always)]
    fn prefetch(self, _byte: &u8) {}

    /// `a & b`.
    fn and(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a | b`.
    fn or(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a ^ b`.
    fn xor(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// `a & !b`.
    fn without(self, a: Self::Vector, b: Self::Vector) -> Self::Vector;
    /// Whether no bit is set.
    fn is_zero(self, a: Self::Vector) -> bool;

    /// Shifts each word towards bit 0 by `bits`, at most 32. For less than 32, the bits that cross
    /// from one half of the word to the other may be lost.
    fn shift_down(self, a: Self::Vector, bits: usize) -> Self::Vector;
    /// The same, away from bit 0.
    fn shift_up(self, a: Self::Vector, bits: usize) -> Self::Vector;
    /// Shifts each word towards bit 0 by less than 64 bits, and loses none in the middle.
    #[inline(always)]
    fn shift_words_down(self, a: Self::Vector, bits: usize) -> Self::Vector {
        each_word(self, a, |word| word >> bits)
    }
    /// The same, away from bit 0.
    #[inline(always)]
    fn shift_words_up(self, a: Self::Vector, bits: usize) -> Self::Vector {
        each_word(self, a, |word| word << bits)
    }
    /// Exchanges word `i` with word `i ^ distance`, a power of two below [`Self::WORDS`].
    fn swap_words(self, a: Self::Vector, distance: usize) -> Self::Vector;

    /// A bit for each 32-bit half of each word, lowest first: whether it is zero.
    fn zero_halves(self, a: Self::Vector) -> u32;
    /// Keeps half `i` if bit `i` of `bits` is set, and zeroes it otherwise.
    fn keep_halves(self, a: Self::Vector, bits: u32) -> Self::Vector;

    /// [`keep_halves`](Self::keep_halves) for vector number `at` of the 64 halves that `bits` flags.
    #[inline(always)]
    fn keep_halves_at(self, a: Self::Vector, bits: u64, at: usize) -> Self::Vector {
        self.keep_halves(a, (bits >> (at * 2 * Self::WORDS)) as u32)
    }

    /// `half` in every 32-bit half.
    #[inline(always)]
    fn splat_half(self, half: u32) -> Self::Vector {
        self.splat(u64::from(half) << 32 | u64::from(half))
    }

    /// Keeps each half of `a` whose half of `flags` is not zero, and zeroes the others.
    #[inline(always)]
    fn keep_flagged_halves(self, a: Self::Vector, flags: Self::Vector) -> Self::Vector {
        self.keep_halves(a, !self.zero_halves(flags))
    }

    /// All ones in each word that is zero, and zeros in the others.
    #[inline(always)]
    fn zero_words(self, a: Self::Vector) -> Self::Vector {
        each_word(self, a, |word| core::hint::select_unpredictable(word == 0, u64::MAX, 0))
    }

    /// The lowest one of each word.
    #[inline(always)]
    fn lowest_ones(self, a: Self::Vector) -> Self::Vector {
        each_word(self, a, |word| word & word.wrapping_neg())
    }

    /// Replaces each half, which must be below 16, by that entry of `table`. Entry 0 must be zero.
    #[inline(always)]
    fn look_up_halves(self, a: Self::Vector, table: &[u8; 16]) -> Self::Vector {
        each_word(self, a, |word| {
            let (low, high) = (table[word as usize % 16], table[(word >> 32) as usize % 16]);
            u64::from(high) << 32 | u64::from(low)
        })
    }

    /// Replaces each byte, which must be below 16, by that entry of `table`.
    #[inline(always)]
    fn look_up_bytes(self, a: Self::Vector, table: &[u8; 16]) -> Self::Vector {
        let mut bytes = [0; 8 * MAX_WORDS];
        self.store_bytes(&mut bytes, a);
        bytes[..8 * Self::WORDS].iter_mut().for_each(|byte| *byte = table[usize::from(*byte) % 16]);
        self.load_bytes(&bytes)
    }

    /// Gathers the bits of `word` under `mask` at the low end.
    #[inline(always)]
    fn extract(self, word: u64, mask: u64) -> u64 {
        portable::extract(word, mask)
    }

    /// Whether this processor's [`extract`](Self::extract) takes several cycles for each bit of the
    /// mask. The portable one is then quicker, if the mask has few runs of ones.
    #[inline(always)]
    fn has_slow_extract(self) -> bool {
        false
    }

    /// Spreads the low bits of `word` under `mask`.
    #[inline(always)]
    fn deposit(self, word: u64, mask: u64) -> u64 {
        portable::deposit(word, mask)
    }

    /// The low ends of the butterflies of `stage`: the positions whose bit `stage` is zero.
    #[inline(always)]
    fn low_ends(self, stage: usize) -> Self::Vector {
        if stage < 6 {
            return self.splat(LOW_ENDS[stage]);
        }
        let words: [u64; MAX_WORDS] =
            core::array::from_fn(|word| (word as u64 >> (stage - 6) & 1).wrapping_sub(1));
        self.load(&words)
    }

    /// Moves the high end of each butterfly of `stage` to its low end. High ends get junk.
    #[inline(always)]
    fn to_low_ends(self, a: Self::Vector, stage: usize) -> Self::Vector {
        match stage {
            ..6 => self.shift_down(a, 1 << stage),
            _ => self.swap_words(a, 1 << (stage - 6)),
        }
    }

    /// Moves the low end of each butterfly of `stage` to its high end, which must be zero.
    #[inline(always)]
    fn to_high_ends(self, a: Self::Vector, stage: usize) -> Self::Vector {
        match stage {
            ..6 => self.shift_up(a, 1 << stage),
            _ => self.swap_words(a, 1 << (stage - 6)),
        }
    }
}

#[inline(always)]
fn each_word<S: Simd>(simd: S, a: S::Vector, map: impl Fn(u64) -> u64) -> S::Vector {
    let mut words = [0; MAX_WORDS];
    simd.store(&mut words, a);
    for word in &mut words[..S::WORDS] {
        *word = map(*word);
    }
    simd.load(&words)
}

const LOW_ENDS: [u64; 6] = [
    0x5555_5555_5555_5555,
    0x3333_3333_3333_3333,
    0x0f0f_0f0f_0f0f_0f0f,
    0x00ff_00ff_00ff_00ff,
    0x0000_ffff_0000_ffff,
    0x0000_0000_ffff_ffff,
];

/// Repeats a block for each listed constant, so that shift counts become immediates.
#[macro_export]
macro_rules! unroll {
    (@rolled $name:ident in [$($value:expr),*] $body:block) => {
        for &value in &[$($value as u8),*] {
            let $name = usize::from(value);
            $body
        }
    };
    ($name:ident in [$($value:expr),*] $body:block) => {
        if $crate::SMALL_FLASH {
            $crate::unroll!(@rolled $name in [$($value),*] $body)
        } else {
            $({
                let $name: usize = $value;
                $body
            })*
        }
    };
}

/// Evaluates `|simd| expression` with the [`Simd`] of a [`Backend`].
#[macro_export]
macro_rules! dispatch {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend {
            $crate::simd::Backend::Portable($simd) => $crate::dispatch!(@ $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::Backend::Avx2($simd) => $crate::dispatch!(@ $simd, $body),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::Backend::Avx512($simd) => $crate::dispatch!(@ $simd, $body),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            $crate::simd::Backend::Neon($simd) => $crate::dispatch!(@ $simd, $body),
        }
    };
    (@ $simd:ident, $body:expr) => {
        $crate::simd::Simd::enter($simd, #[inline(always)] || $body)
    };
}

/// Evaluates `|simd| expression` with the widest [`Simd`] of a [`Backend`] that has at most four
/// words. The expression must [enter](Simd::enter) it itself, so that its code exists once.
#[doc(hidden)]
#[macro_export]
macro_rules! dispatch_narrow {
    ($backend:expr, |$simd:ident| $body:expr) => {
        match $backend {
            $crate::simd::Backend::Portable($simd) => $body,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::Backend::Avx2($simd) => $body,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            $crate::simd::Backend::Avx512(wide) => {
                let $simd = wide.narrow();
                $body
            }
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            $crate::simd::Backend::Neon($simd) => $body,
        }
    };
}
