//! The frames of a seed: messages, encoder and channel.

use std::ops::Range;

use gf2::bits::{self, words};
use gf2::simd::Backend;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{Artifact, Encoder};

use crate::Result;
use crate::channel::mix;
use crate::channel::vectorized::erase_each;

/// Packed frames with their messages.
#[derive(Clone, Copy)]
pub(crate) struct Frames<'f> {
    pub(crate) messages: &'f [u64],
    /// Zero where erased, so that no decoder can peek.
    pub(crate) bits: &'f [u64],
    pub(crate) erased: &'f [u64],
    /// For each frame, 64 coin tosses.
    pub(crate) coins: &'f [u64],
}

impl Frames<'_> {
    pub(crate) fn part(&self, frames: Range<usize>) -> Self {
        let words = |all: usize| {
            frames.start * (all / self.coins.len())..frames.end * (all / self.coins.len())
        };
        Self {
            messages: &self.messages[words(self.messages.len())],
            bits: &self.bits[words(self.bits.len())],
            erased: &self.erased[words(self.erased.len())],
            coins: &self.coins[frames],
        }
    }
}

/// Each chunk has a random stream for its messages and coins, and one for its erasures. Stored
/// results rely on both.
pub(crate) struct FrameSource<'a> {
    code: Artifact<'a>,
    encoder: Encoder<'a>,
    backend: Backend,
    messages: Vec<u64>,
    bits: Vec<u64>,
    erased: Vec<u64>,
    coins: Vec<u64>,
}

impl<'a> FrameSource<'a> {
    pub(crate) fn new(code: Artifact<'a>, backend: Backend) -> Self {
        let [messages, bits, erased, coins] = Default::default();
        Self { code, encoder: Encoder::new(code), backend, messages, bits, erased, coins }
    }

    /// The frames of `pieces`, one after another. Each piece lies in one chunk.
    pub(crate) fn frames(
        &mut self,
        seed: u64,
        erasure: f64,
        pieces: &[Range<u64>],
    ) -> Result<Frames<'_>> {
        let (k, n) = (words(self.code.k()), words(self.code.n()));
        let chunk = super::kind(self.code.n()).chunk as usize;
        let stream = |piece: &Range<u64>, purpose| {
            mix(&[seed, erasure.to_bits(), piece.start / chunk as u64, purpose])
        };
        let buffers = [&mut self.messages, &mut self.bits, &mut self.erased, &mut self.coins];
        for (buffer, width) in buffers.into_iter().zip([k, n, n, 1]) {
            buffer.resize(pieces.len() * chunk * width, 0);
        }
        let seeds: Vec<u64> = pieces.iter().map(|piece| stream(piece, 1)).collect();
        erase_each(self.backend, erasure, &seeds, &mut self.erased)?;

        let mut count = 0;
        for (index, piece) in pieces.iter().enumerate() {
            let skipped = (piece.start % chunk as u64) as usize;
            let (first, size) = (index * chunk + skipped, (piece.end - piece.start) as usize);
            if first != count {
                self.erased.copy_within(first * n..(first + size) * n, count * n);
            }
            let mut random = Xoshiro256PlusPlus::seed_from_u64(stream(piece, 0));
            (0..skipped * (k + 1)).for_each(|_| _ = random.next_u64());
            let messages = self.messages[count * k..].chunks_exact_mut(k);
            for (message, coin) in messages.zip(&mut self.coins[count..][..size]) {
                message.fill_with(|| random.next_u64());
                bits::trim(message, self.code.k());
                *coin = random.next_u64();
            }
            count += size;
        }
        let (messages, erased) = (&self.messages[..count * k], &self.erased[..count * n]);
        let bits = &mut self.bits[..count * n];
        self.encoder.encode(messages, bits)?;
        bits.iter_mut().zip(erased).for_each(|(bits, erased)| *bits &= !erased);
        Ok(Frames { messages, bits, erased, coins: &self.coins[..count] })
    }
}
