//! The polar transform x = u F^(x)n, and the convolution that PAC codes put before it.
//!
//! The transform is its own inverse. A vector longer than 2^n is a row of independent *segments*.

use crate::bits;
use crate::simd::{Portable, Simd};
use crate::unroll;

/// Transforms a packed vector in place.
#[inline(always)]
pub fn packed<S: Simd>(simd: S, vector: &mut [u64], stages: usize) {
    crate::once_in_flash(
        #[inline(always)]
        || {
            if vector.len().is_multiple_of(S::WORDS) {
                whole_vectors(simd, vector, stages);
            } else {
                whole_vectors(Portable::<1>, vector, stages);
            }
        },
    )
}

#[inline(always)]
fn whole_vectors<S: Simd>(simd: S, vector: &mut [u64], stages: usize) {
    for words in vector.chunks_exact_mut(S::WORDS) {
        let mut x = simd.load(words);
        unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
            if stage < S::STAGES && stage < stages {
                x = simd.xor(x, simd.and(simd.to_low_ends(x, stage), simd.low_ends(stage)));
            }
        });
        simd.store(words, x);
    }
    for stage in S::STAGES..stages {
        let span = 1 << (stage - 6);
        let mut low = 0;
        while low + span < vector.len() {
            let sum = simd.xor(simd.load(&vector[low..]), simd.load(&vector[low + span..]));
            simd.store(&mut vector[low..], sum);
            low = next_low_end(low, S::WORDS, span);
        }
    }
}

/// The first position at or after `low + step` that is the low end of a butterfly of `span`.
#[inline(always)]
pub fn next_low_end(low: usize, step: usize, span: usize) -> usize {
    low + step + ((low + step) & span)
}

/// Multiplies a packed vector by the polynomial `taps`, whose bit `j` is the coefficient of D^j.
/// Terms past the last word are dropped.
pub fn convolve(vector: &mut [u64], taps: u64) {
    let mut carry = 0;
    for word in vector {
        let product = bits::ones_of_word(taps).fold(0, |sum, j| sum ^ u128::from(*word) << j);
        (*word, carry) = (product as u64 ^ carry, (product >> 64) as u64);
    }
}

/// The inverse of [`convolve`], for odd `taps`.
pub fn deconvolve(vector: &mut [u64], taps: u64) {
    let mut carry = 0;
    for word in vector {
        let mut rest = u128::from(*word ^ carry);
        *word = 0;
        for bit in 0..64 {
            let quotient = rest as u64 & 1;
            *word |= quotient << bit;
            rest = (rest ^ u128::from(taps * quotient)) >> 1;
        }
        carry = rest as u64;
    }
}
