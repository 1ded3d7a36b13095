//! The end of every decode of one frame: test the codeword that was found, and write the output.

use gf2::bits::{self, words};
use gf2::simd::Simd;
use gf2::transform;
use pcm_format::MessageLayer;

use crate::common::maps;
use crate::common::workspace::{padded_words, take};
use crate::{Artifact, Outcome, Output, Shape};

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

impl<'w> Vectors<'w> {
    #[inline(always)]
    pub(crate) fn take(rest: &mut &'w mut [u64], shape: &Shape) -> Self {
        let size = padded_words(shape);
        Self {
            codeword_erased: take(rest, size),
            codeword: take(rest, size),
            layer_erased: take(rest, size),
            input: take(rest, size),
        }
    }

    /// Starts to collect the bits on which solutions differ.
    #[inline(always)]
    pub(crate) fn mark_nothing(&mut self, shape: &Shape) {
        self.codeword_erased[..words(shape.length())].fill(0);
        self.layer_erased[..words(shape.length())].fill(0);
    }

    /// Marks the bits of `input`, a difference between two solutions, and overwrites it.
    #[inline(always)]
    pub(crate) fn mark_input<S: Simd>(&mut self, simd: S, code: &Artifact<'_>) {
        let (shape, used) = (code.shape(), words(code.shape().length()));
        bits::unite(self.codeword_erased, &self.input[..used]);
        if shape.message_layer() == MessageLayer::Input {
            transform::packed(simd, &mut self.input[..used], shape.stages());
        }
        if shape.convolution() != 1 {
            transform::deconvolve(&mut self.input[..used], shape.convolution());
        }
        bits::unite(self.layer_erased, &self.input[..used]);
    }
}

/// What a decoder found.
///
/// Invariant: `vectors.codeword` has no bit past the mother length. If any codeword fits the frame,
/// then it is one, and `fits` is true. With a `nullity` above zero, the two masks of `vectors` mark
/// where those codewords differ.
pub(crate) struct Solution<'w> {
    pub(crate) vectors: Vectors<'w>,
    /// Whether `vectors.codeword` agrees with the received bits.
    pub(crate) fits: bool,
    pub(crate) nullity: u32,
}

impl Solution<'_> {
    /// Tests the codeword against the code itself, so no decoder has to look for contradictions.
    #[inline(always)]
    pub(crate) fn write<S: Simd>(
        self,
        simd: S,
        code: &Artifact<'_>,
        output: &mut Output<'_>,
    ) -> Outcome {
        let (Self { vectors, fits, nullity }, shape) = (self, code.shape());
        debug_assert!(
            bits::ones(&vectors.codeword[..words(shape.length())]).all(|bit| bit < shape.length())
        );
        let used = words(shape.length());
        let (codeword, input) = (&mut vectors.codeword[..used], &mut vectors.input[..used]);
        input.copy_from_slice(codeword);
        transform::packed(simd, input, shape.stages());
        if !(fits && is_codeword(code, codeword, input)) {
            erase_all(code.n(), code.k(), output);
            return Outcome::Inconsistent;
        }

        if shape.message_layer() != MessageLayer::Input {
            input.copy_from_slice(codeword);
        } else if shape.convolution() != 1 {
            transform::deconvolve(input, shape.convolution());
        }
        if nullity > 0 {
            clear(codeword, vectors.codeword_erased);
            clear(input, vectors.layer_erased);
        }
        maps::read_message(simd, code, input, output.message);
        if let Some(frame) = &mut output.codeword {
            maps::send(code, codeword, frame);
        }
        match &mut output.message_erased {
            Some(mask) if nullity > 0 => maps::read_message(simd, code, vectors.layer_erased, mask),
            Some(mask) => mask.fill(0),
            None => {}
        }
        match &mut output.codeword_erased {
            Some(mask) if nullity > 0 => maps::send(code, vectors.codeword_erased, mask),
            Some(mask) => mask.fill(0),
            None => {}
        }
        if nullity > 0 { Outcome::Ambiguous { nullity } } else { Outcome::Decoded }
    }
}

/// Tests the frozen bits and the extra checks. It does not rely on the pruned matrix.
#[inline(always)]
fn is_codeword(code: &Artifact<'_>, codeword: &[u64], input: &[u64]) -> bool {
    let unfrozen = code.unfrozen().words();
    input.iter().zip(unfrozen).fold(0, |any, (input, free)| any | input & !free) == 0
        && meets_checks(code, codeword, true)
}

/// Whether `word` meets the extra checks: with their constants if `affine`, and else with zeros.
#[inline(always)]
pub(crate) fn meets_checks(code: &Artifact<'_>, word: &[u64], affine: bool) -> bool {
    let mut met = true;
    for (mask, constant) in code.checks().iter() {
        met &= mask.dot(word) == (constant && affine);
    }
    met
}

#[inline(always)]
fn clear(vector: &mut [u64], mask: &[u64]) {
    vector.iter_mut().zip(mask).for_each(|(word, mask)| *word &= !mask);
}

#[cold]
pub(crate) fn erase_all(n: usize, k: usize, output: &mut Output<'_>) {
    output.message.fill(0);
    if let Some(codeword) = &mut output.codeword {
        codeword.fill(0);
    }
    for (mask, length) in [(&mut output.message_erased, k), (&mut output.codeword_erased, n)] {
        if let Some(mask) = mask {
            mask.fill(u64::MAX);
            bits::trim(mask, length);
        }
    }
}
