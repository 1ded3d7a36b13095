//! Drawing samples, on one thread.
//!
//! Stored counts rely on which random numbers a sample draws, and on what it makes of them.

use gf2::bits::{self, words};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{
    Artifact, BatchDecoder, Encoder, Options, Output, Received, Report, Strategy, VectorPath,
};

use super::tally::{Sample, Tally};
use crate::Error;
use crate::channel::mix;

/// The most samples that are decoded together: enough to fill the batches of the few that need a
/// second and a third decode.
pub(super) fn batch_samples(n: usize) -> usize {
    ((1 << 23) / n).min(4096)
}

pub(super) struct Sampler<'a> {
    code: Artifact<'a>,
    decoder: BatchDecoder<'a>,
    /// One frame, over and over. What is lost does not depend on which.
    sent: Vec<u64>,
    /// For each unfinished sample, its random numbers and its mask of erasures.
    streams: Vec<SplitMix64>,
    erased: Vec<u64>,
    /// The positions at which the solutions differ.
    open: Vec<u64>,
    messages: Vec<u64>,
    reports: Vec<Report>,
}

impl<'a> Sampler<'a> {
    pub(super) fn new(code: Artifact<'a>, path: VectorPath) -> Result<Self, Error> {
        let options = Options::new().strategy(Strategy::Quickest).vector_path(path);
        let (batch, mut frame) = (batch_samples(code.n()), vec![0; words(code.n())]);
        let messages = vec![0; batch * words(code.k())];
        Encoder::new(code).encode(&messages[..words(code.k())], &mut frame)?;
        Ok(Self {
            code,
            decoder: BatchDecoder::new(code, options)?,
            sent: frame.repeat(batch),
            streams: Vec::with_capacity(batch),
            erased: vec![0; batch * frame.len()],
            open: vec![0; batch * frame.len()],
            messages,
            reports: vec![Report::default(); batch],
        })
    }

    /// Draws the samples with these numbers, of which there are at most [`batch_samples`].
    pub(super) fn tally(&mut self, seed: u64, numbers: &[u64]) -> Result<Tally, Error> {
        let (n, width, key) = (self.code.n(), words(self.code.n()), mix(&[seed]));
        self.streams.clear();
        for (&number, erased) in numbers.iter().zip(self.erased.chunks_exact_mut(width)) {
            let mut random = SplitMix64::seed_from_u64(mix(&[key, number]));
            erase_exactly(&mut random, n - self.code.k() + 1, n, erased);
            self.streams.push(random);
        }
        let mut finished = Vec::with_capacity(numbers.len());
        while !self.streams.is_empty() {
            self.decode()?;
            self.finish_or_restore(&mut finished)?;
        }
        Ok(Tally::of(finished))
    }

    fn decode(&mut self) -> Result<(), Error> {
        let count = self.streams.len();
        let (frames, messages) = (count * words(self.code.n()), count * words(self.code.k()));
        let received = Received::new(&self.sent[..frames], &self.erased[..frames]);
        let output =
            Output::new(&mut self.messages[..messages]).codeword_erased(&mut self.open[..frames]);
        Ok(self.decoder.decode(received, output, &mut self.reports[..count])?)
    }

    /// Moves the samples with one codeword left to `finished`, and the others closer to that.
    fn finish_or_restore(&mut self, finished: &mut Vec<Sample>) -> Result<(), Error> {
        let (n, width, mut kept) = (self.code.n(), words(self.code.n()), 0);
        for index in 0..self.streams.len() {
            let frame = index * width..(index + 1) * width;
            let (erased, open) = (&mut self.erased[frame.clone()], &mut self.open[frame.clone()]);
            let Some(nullity @ 1..) = self.reports[index].outcome.nullity() else {
                let cause = "the artifact's encoder and its checks describe different codes";
                return Err(Error::Mismatch(cause.into()));
            };
            open.iter_mut().zip(&*erased).for_each(|(open, erased)| *open &= erased);
            let weight = bits::weight(open) as u32;
            // A restored position lowers the nullity by at most one, and only if it was open.
            let steps = weight.min(nullity - 1);
            if steps == 0 {
                finished.push(Sample { erased: bits::weight(erased) as u32, weight });
                continue;
            }
            restore(&mut self.streams[index], steps, open, n, erased);
            self.erased.copy_within(frame, kept * width);
            self.streams.swap(kept, index);
            kept += 1;
        }
        self.streams.truncate(kept);
        Ok(())
    }
}

/// The word and the bit of a random one of `n` positions.
fn position(random: &mut SplitMix64, n: usize) -> (usize, u64) {
    let position = ((u128::from(random.next_u64()) * n as u128) >> 64) as usize;
    (position / 64, 1 << (position % 64))
}

/// Erases `count` of `n` positions, each such set being as likely as any other.
///
/// It erases about that many a word at a time, and then adds or removes single ones. No step
/// prefers a position, so neither does the result.
fn erase_exactly(random: &mut SplitMix64, count: usize, n: usize, erased: &mut [u64]) {
    // More binary digits of the rate would be lost in the spread of the count.
    let digits = n.ilog2() / 2 + 1;
    let rate = (((count as u64) << digits) / n as u64).min((1 << digits) - 1);
    erased.fill(0);
    for digit in rate.trailing_zeros()..digits {
        let is_one = rate >> digit & 1 == 1;
        for word in &mut *erased {
            *word = if is_one { *word | random.next_u64() } else { *word & random.next_u64() };
        }
    }
    bits::trim(erased, n);
    let weight = bits::weight(erased);
    let (mut left, wanted) = (weight.abs_diff(count), if weight < count { u64::MAX } else { 0 });
    while left > 0 {
        let (word, bit) = position(random, n);
        let change = (erased[word] ^ wanted) & bit;
        erased[word] ^= change;
        left -= usize::from(change != 0);
    }
}

/// Restores random positions until `steps` of them were `open` ones.
fn restore(random: &mut SplitMix64, mut steps: u32, open: &[u64], n: usize, erased: &mut [u64]) {
    while steps > 0 {
        let (word, bit) = position(random, n);
        steps -= u32::from(erased[word] & open[word] & bit != 0);
        erased[word] &= !bit;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_set_of_a_size_is_as_likely() {
        let mut random = SplitMix64::seed_from_u64(1);
        for (count, sets) in [(1, 7), (3, 35), (5, 21), (7, 1)] {
            let (mut seen, mut erased) = ([0i32; 128], [u64::MAX]);
            for _ in 0..sets * 1000 {
                erase_exactly(&mut random, count, 7, &mut erased);
                seen[erased[0] as usize] += 1;
            }
            for (set, seen) in seen.iter().enumerate() {
                let expected = if set.count_ones() as usize == count { 870..=1130 } else { 0..=0 };
                assert!(expected.contains(seen), "{set:#b} was drawn {seen} times");
            }
        }
    }
}
