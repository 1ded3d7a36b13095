//! The end of every decode: test the codeword that was found, and write the output.

use gf2::bits::{self, words};
use gf2::simd::Simd;
use gf2::transform;
use pcm_format::MessageLayer;

use crate::workspace::Vectors;
use crate::{Artifact, Outcome, Output, maps};

/// Answers with `vectors.codeword`, which fits the frame if `consistent`, and is a codeword if any
/// that fits is. With a `nullity` above zero, `vectors` also marks where the solutions differ.
#[inline(always)]
pub(crate) fn answer<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    vectors: &mut Vectors<'_>,
    consistent: bool,
    nullity: u32,
    output: &mut Output<'_>,
) -> Outcome {
    simd.enter(
        #[inline(always)]
        || {
            let shape = code.shape();
            let used = words(shape.length());
            let (codeword, input) = (&mut vectors.codeword[..used], &mut vectors.input[..used]);
            input.copy_from_slice(codeword);
            transform::packed(simd, input, shape.stages());
            if !(consistent && is_codeword(code, codeword, input)) {
                erase_all(code, output);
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
                Some(mask) if nullity > 0 => {
                    maps::read_message(simd, code, vectors.layer_erased, mask)
                }
                Some(mask) => mask.fill(0),
                None => {}
            }
            match &mut output.codeword_erased {
                Some(mask) if nullity > 0 => maps::send(code, vectors.codeword_erased, mask),
                Some(mask) => mask.fill(0),
                None => {}
            }
            if nullity > 0 { Outcome::Ambiguous { nullity } } else { Outcome::Decoded }
        },
    )
}

/// Tests the frozen bits and the extra checks. It does not rely on the pruned matrix.
#[inline(always)]
fn is_codeword(code: &Artifact<'_>, codeword: &[u64], input: &[u64]) -> bool {
    let unfrozen = code.unfrozen().words();
    let mut sound =
        input.iter().zip(unfrozen).fold(0, |any, (input, free)| any | input & !free) == 0;
    for (mask, constant) in code.checks().iter() {
        sound &= mask.dot(codeword) == constant;
    }
    sound
}

#[inline(always)]
fn clear(vector: &mut [u64], mask: &[u64]) {
    vector.iter_mut().zip(mask).for_each(|(word, mask)| *word &= !mask);
}

#[cold]
fn erase_all(code: &Artifact<'_>, output: &mut Output<'_>) {
    output.message.fill(0);
    if let Some(codeword) = &mut output.codeword {
        codeword.fill(0);
    }
    for (mask, length) in
        [(&mut output.message_erased, code.k()), (&mut output.codeword_erased, code.n())]
    {
        if let Some(mask) = mask {
            mask.fill(u64::MAX);
            bits::trim(mask, length);
        }
    }
}
