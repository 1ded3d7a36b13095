//! The easy way in: a frame at a call, as plain bits, with no buffer to size.

use alloc::{vec, vec::Vec};

use gf2::bits::{self, words};

use crate::{Artifact, Buffer, Decoder, Encoder, Error, Options, Outcome, Output, Received};

/// An encoder and the quickest decoder, which own their memory. See the [crate's example](crate).
#[derive(Debug)]
pub struct Codec<'a> {
    encoder: Encoder<'a>,
    decoder: Decoder<'a>,
}

/// What a frame says about its message.
#[derive(Clone, Debug, PartialEq, Eq)]
#[must_use = "the frame may not have been decoded"]
#[non_exhaustive]
pub struct Answer {
    /// How the decode ended.
    pub outcome: Outcome,
    /// The message, with `None` for each bit that the frame does not determine.
    pub bits: Vec<Option<bool>>,
}

impl Answer {
    /// The message, if the frame determines all of it.
    pub fn message(&self) -> Option<Vec<bool>> {
        self.bits.iter().copied().collect()
    }
}

impl<'a> Codec<'a> {
    /// A codec for `code`.
    pub fn new(code: Artifact<'a>) -> Result<Self, Error> {
        Ok(Self { encoder: Encoder::new(code), decoder: Decoder::new(code, Options::quickest())? })
    }

    /// The frame of a message of `k` bits.
    pub fn encode(&mut self, message: &[bool]) -> Result<Vec<bool>, Error> {
        let code = self.decoder.code;
        Buffer::MessageBits.check(message.len(), code.k())?;
        let mut frame = vec![0; words(code.n())];
        self.encoder.encode(&pack(message, |bit| bit), &mut frame)?;
        Ok((0..code.n()).map(|at| bits::get(&frame, at)).collect())
    }

    /// Decodes a frame of `n` symbols: `bool`s, or `Option<bool>`s with `None` for an erasure.
    pub fn decode<B: Copy + Into<Option<bool>>>(&mut self, frame: &[B]) -> Result<Answer, Error> {
        let code = self.decoder.code;
        Buffer::FrameBits.check(frame.len(), code.n())?;
        let [ones, erased] =
            [Some(true), None].map(|wanted| pack(frame, |bit| bit.into() == wanted));
        let (mut message, mut unsure) = (vec![0; words(code.k())], vec![0; words(code.k())]);
        let output = Output::new(&mut message).message_erased(&mut unsure);
        let outcome = self.decoder.decode(Received::new(&ones, &erased), output)?.outcome;
        let bit = |at| (!bits::get(&unsure, at)).then(|| bits::get(&message, at));
        Ok(Answer { outcome, bits: (0..code.k()).map(bit).collect() })
    }
}

fn pack<T: Copy>(symbols: &[T], is_one: impl Fn(T) -> bool) -> Vec<u64> {
    let word = |symbols: &[T]| {
        symbols.iter().rev().fold(0, |word, &symbol| word << 1 | u64::from(is_one(symbol)))
    };
    symbols.chunks(64).map(word).collect()
}
