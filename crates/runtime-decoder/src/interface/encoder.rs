//! Turning messages into frames.
//!
//! This file takes one message at a time, and `group` many, as bit slices.

#[cfg(feature = "alloc")]
mod group;

use gf2::bits::{self, words};
use gf2::simd::{Backend, Simd};
use gf2::{dispatch, transform};
use pcm_format::MessageLayer;

use crate::common::maps;
use crate::common::workspace::{Storage, take};
use crate::{Artifact, Buffer, Error};

/// An encoder. See the [crate's example](crate).
#[derive(Debug)]
pub struct Encoder<'a> {
    pub(crate) code: Artifact<'a>,
    backend: Backend,
    pub(crate) storage: Storage<'a>,
    /// Room for a group of messages, if it owns its workspace.
    #[cfg(feature = "alloc")]
    slices: Option<Storage<'a>>,
}

impl<'a> Encoder<'a> {
    /// An encoder in the caller's memory, of at least [`Shape::encoder_words`](crate::Shape::encoder_words).
    pub fn with_workspace(code: Artifact<'a>, workspace: &'a mut [u64]) -> Result<Self, Error> {
        let storage = Storage::borrowed(workspace, code.shape().encoder_words())?;
        Ok(Self {
            code,
            backend: Backend::best(),
            storage,
            #[cfg(feature = "alloc")]
            slices: None,
        })
    }

    /// An encoder that owns its workspace. From a few hundred messages at a call, it is several
    /// times quicker than the other.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>) -> Self {
        let words = code.shape().encoder_words();
        let slices = Some(group::workspace_words(code.shape())).filter(|&words| words > 0);
        let (storage, slices) =
            (Storage::owned(words, words), slices.map(|words| Storage::owned(words, words)));
        Self { code, backend: Backend::best(), storage, slices }
    }

    /// Encodes any number of messages, one after another, into as many frames. The unused bits of
    /// a message's last word are ignored.
    pub fn encode(&mut self, messages: &[u64], frames: &mut [u64]) -> Result<(), Error> {
        let Self { code, backend, storage, .. } = self;
        let (k, n) = (words(code.k()), words(code.n()));
        Buffer::Message.check(messages.len(), messages.len().next_multiple_of(k))?;
        Buffer::Codeword.check(frames.len(), (messages.len() / k).saturating_mul(n))?;
        #[cfg(feature = "alloc")]
        let (messages, frames) = match &mut self.slices {
            Some(slices) if messages.len() >= 32 * k => {
                let done = dispatch!(*backend, |simd| group::encode(
                    simd,
                    code,
                    messages,
                    frames,
                    slices.aligned()
                ));
                (&messages[done * k..], &mut frames[done * n..])
            }
            _ => (messages, frames),
        };
        dispatch!(*backend, |simd| {
            let (memory, used) = (&mut storage.aligned(), words(code.shape().length()));
            let (layer, input, scratch) =
                (take(memory, used), take(memory, used), take(memory, used));
            for (message, frame) in messages.chunks_exact(k).zip(frames.chunks_exact_mut(n)) {
                maps::place_message(simd, code, message, layer);
                input.copy_from_slice(layer);
                for (position, mask, constant) in code.parity_rules() {
                    bits::add(input, position, mask.dot(layer) ^ constant);
                }
                if code.shape().message_layer() != MessageLayer::Input {
                    layer.copy_from_slice(input);
                    solve_for_input(simd, code, layer, input, scratch);
                } else if code.shape().convolution() != 1 {
                    transform::convolve(input, code.shape().convolution());
                    keep_unfrozen(code, input);
                }
                transform::packed(simd, input, code.shape().stages());
                maps::send(code, input, frame);
            }
        });
        Ok(())
    }
}

/// Finds the input whose codeword equals `target` on the unfrozen positions.
///
/// The transform restricted to those positions is I + L with L nilpotent, so it is nearly its own
/// inverse: each round multiplies the error by L^2, and L^(stages + 1) is zero. For the usual
/// constructions L^2 is zero already.
#[inline(always)]
fn solve_for_input<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    target: &[u64],
    input: &mut [u64],
    error: &mut [u64],
) {
    let stages = code.shape().stages();
    input.fill(0);
    error.copy_from_slice(target);
    while error.iter().any(|&word| word != 0) {
        transform::packed(simd, error, stages);
        keep_unfrozen(code, error);
        bits::add_vector(input, error);

        error.copy_from_slice(input);
        transform::packed(simd, error, stages);
        keep_unfrozen(code, error);
        bits::add_vector(error, target);
    }
}

#[inline(always)]
fn keep_unfrozen(code: &Artifact<'_>, vector: &mut [u64]) {
    vector.iter_mut().zip(code.unfrozen().words()).for_each(|(word, free)| *word &= free);
}
