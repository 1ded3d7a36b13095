//! The frames of a seed: source, encoder and channel.

use std::ops::Range;

use gf2::bits::{self, words};
use gf2::simd::Backend;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{Artifact, Encoder};

use crate::Error;
use crate::channel::mix;
use crate::channels::erase_each;
use crate::span::chunk_frames;

/// Packed frames with their messages.
pub(crate) struct Frames<'f> {
    pub(crate) count: usize,
    pub(crate) messages: &'f [u64],
    /// Zero where erased, so that no decoder can peek.
    pub(crate) bits: &'f [u64],
    pub(crate) erased: &'f [u64],
    /// For each frame, 64 coin tosses.
    pub(crate) coins: &'f [u64],
}

/// Each chunk has a random stream for its messages and coins, and one for its erasures. Stored
/// results rely on both.
pub(crate) struct Source<'a> {
    code: Artifact<'a>,
    encoder: Encoder<'a>,
    backend: Backend,
    messages: Vec<u64>,
    bits: Vec<u64>,
    coins: Vec<u64>,
    /// The masks of several chunks.
    erased: Vec<u64>,
}

impl<'a> Source<'a> {
    pub(crate) fn new(code: Artifact<'a>, backend: Backend) -> Self {
        let chunk = chunk_frames(code.n()) as usize;
        Self {
            code,
            encoder: Encoder::new(code),
            backend,
            messages: vec![0; chunk * words(code.k())],
            bits: vec![0; chunk * words(code.n())],
            coins: vec![0; chunk],
            erased: Vec::new(),
        }
    }

    /// What `visit` makes of the frames of each piece, which lies in one chunk.
    pub(crate) fn map<R>(
        &mut self,
        seed: u64,
        erasure: f64,
        pieces: &[Range<u64>],
        mut visit: impl FnMut(&Frames<'_>) -> Result<R, Error>,
    ) -> Result<Vec<R>, Error> {
        let (chunk, k, n) = (self.coins.len() as u64, words(self.code.k()), words(self.code.n()));
        let stream = |piece: &Range<u64>, purpose| {
            mix(&[seed, erasure.to_bits(), piece.start / chunk, purpose])
        };
        let seeds: Vec<u64> = pieces.iter().map(|piece| stream(piece, 1)).collect();
        self.erased.resize(pieces.len() * self.bits.len(), 0);
        erase_each(self.backend, erasure, &seeds, &mut self.erased)?;

        let mut results = Vec::with_capacity(pieces.len());
        for (piece, erased) in pieces.iter().zip(self.erased.chunks_exact(self.bits.len())) {
            let first = (piece.start % chunk) as usize;
            let end = first + (piece.end - piece.start) as usize;
            let mut random = Xoshiro256PlusPlus::seed_from_u64(stream(piece, 0));
            for (message, coin) in self.messages.chunks_exact_mut(k).zip(&mut self.coins[..end]) {
                message.fill_with(|| random.next_u64());
                bits::trim(message, self.code.k());
                *coin = random.next_u64();
            }
            let (messages, erased) =
                (&self.messages[first * k..end * k], &erased[first * n..end * n]);
            let bits = &mut self.bits[..erased.len()];
            self.encoder.encode(messages, bits)?;
            bits.iter_mut().zip(erased).for_each(|(bits, erased)| *bits &= !erased);
            let coins = &self.coins[first..end];
            results.push(visit(&Frames { count: end - first, messages, bits, erased, coins })?);
        }
        Ok(results)
    }
}
