//! Drawing samples, on one thread.
//!
//! Stored counts rely on which random numbers a sample draws, and on what it makes of them.

use gf2::bits::{self, words};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::{
    Artifact, BatchDecoder, Encoder, Options, Output, Received, Report, Strategy, VectorPath,
};

use super::light::LightWords;
use super::tally::{Origin, Sample, Tally};
use crate::Error;
use crate::channel::{below, mix};

/// The most samples that are decoded together: enough to fill the batches of the few that need a
/// second and a third decode.
pub(super) fn batch_samples(n: usize) -> usize {
    ((1 << 23) / n).min(4096)
}

/// One in this many samples is followed by a planted one.
const PLANTING: usize = 64;

struct Draw {
    random: SplitMix64,
    /// The known word that is erased first, and never restored.
    planted: Option<usize>,
}

pub(super) struct Sampler<'a> {
    code: Artifact<'a>,
    decoder: BatchDecoder<'a>,
    /// One frame, over and over. What is lost does not depend on which.
    sent: Vec<u64>,
    /// The unfinished samples, and their masks of erasures.
    draws: Vec<Draw>,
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
            draws: Vec::with_capacity(batch),
            erased: vec![0; batch * frame.len()],
            open: vec![0; batch * frame.len()],
            messages,
            reports: vec![Report::default(); batch],
        })
    }

    /// Draws the samples with these numbers, of which there are at most [`batch_samples`].
    pub(super) fn tally(
        &mut self,
        seed: u64,
        numbers: &[u64],
        known: &LightWords,
    ) -> Result<Tally, Error> {
        let (n, width, key) = (self.code.n(), words(self.code.n()), mix(&[seed]));
        let (most_erased, mut finished) =
            (n - self.code.k() + 1, Vec::with_capacity(numbers.len()));
        let mut planted = Vec::new();
        self.draws.clear();
        for (&number, erased) in numbers.iter().zip(self.erased.chunks_exact_mut(width)) {
            let stream = mix(&[key, number]);
            let mut random = SplitMix64::seed_from_u64(stream);
            erase_exactly(&mut random, most_erased, n, erased);
            self.draws.push(Draw { random, planted: None });

            let mut random = SplitMix64::seed_from_u64(!stream);
            let word = below(&mut random, PLANTING * known.len());
            if word < known.len() {
                planted.push(Draw { random, planted: Some(word) });
            }
        }
        // The planted ones join as soon as others have finished, which spares them batches of their own.
        while !self.draws.is_empty() || !planted.is_empty() {
            for erased in self.erased.chunks_exact_mut(width).skip(self.draws.len()) {
                let Some(mut draw) = planted.pop() else { break };
                erased.copy_from_slice(known.word(draw.planted.unwrap_or(0)));
                adjust(&mut draw.random, most_erased, n, erased);
                self.draws.push(draw);
            }
            self.decode()?;
            self.finish_or_restore(known, &mut finished)?;
        }
        Ok(Tally::of(finished))
    }

    fn decode(&mut self) -> Result<(), Error> {
        let count = self.draws.len();
        let (frames, messages) = (count * words(self.code.n()), count * words(self.code.k()));
        let received = Received::new(&self.sent[..frames], &self.erased[..frames]);
        let output =
            Output::new(&mut self.messages[..messages]).codeword_erased(&mut self.open[..frames]);
        Ok(self.decoder.decode(received, output, &mut self.reports[..count])?)
    }

    /// Moves the samples with one codeword left to `finished`, and the others closer to that.
    fn finish_or_restore(
        &mut self,
        known: &LightWords,
        finished: &mut Vec<Sample>,
    ) -> Result<(), Error> {
        let (n, width, mut kept) = (self.code.n(), words(self.code.n()), 0);
        for index in 0..self.draws.len() {
            let frame = index * width..(index + 1) * width;
            let (erased, open) = (&mut self.erased[frame.clone()], &mut self.open[frame.clone()]);
            let Some(nullity @ 1..) = self.reports[index].outcome.nullity() else {
                let cause = "the artifact's encoder and its checks describe different codes";
                return Err(Error::Mismatch(cause.into()));
            };
            open.iter_mut().zip(&*erased).for_each(|(open, erased)| *open &= erased);
            let (draw, weight) = (&mut self.draws[index], bits::weight(open));
            let planted = draw.planted.map_or(&[][..], |word| known.word(word));
            bits::add_vector(&mut open[..planted.len()], planted);
            // A restored position lowers the nullity by at most one, and only if it was open.
            let steps = (weight - bits::weight(planted)).min(nullity as usize - 1);
            if steps == 0 {
                let origin = match draw.planted {
                    // The word covers another, so it is never the last one left.
                    Some(_) if nullity > 1 => continue,
                    Some(_) => Origin::Planted((PLANTING * known.len()) as u32),
                    None if known.contains(open, weight) => Origin::Known,
                    None => Origin::Met,
                };
                let (erased, weight) = (bits::weight(erased) as u32, weight as u32);
                finished.push(Sample { erased, weight, origin });
                continue;
            }
            restore(&mut draw.random, steps, open, n, erased);
            erased.iter_mut().zip(planted).for_each(|(erased, planted)| *erased |= planted);
            self.erased.copy_within(frame, kept * width);
            self.draws.swap(kept, index);
            kept += 1;
        }
        self.draws.truncate(kept);
        Ok(())
    }
}

/// The word and the bit of a random one of `n` positions.
fn position(random: &mut SplitMix64, n: usize) -> (usize, u64) {
    let position = below(random, n);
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
    adjust(random, count, n, erased);
}

/// Erases or restores random positions until `count` are erased.
fn adjust(random: &mut SplitMix64, count: usize, n: usize, erased: &mut [u64]) {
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
fn restore(random: &mut SplitMix64, mut steps: usize, open: &[u64], n: usize, erased: &mut [u64]) {
    while steps > 0 {
        let (word, bit) = position(random, n);
        steps -= usize::from(erased[word] & open[word] & bit != 0);
        erased[word] &= !bit;
    }
}

#[cfg(test)]
mod tests {
    use gf2::simd::Backend;

    use super::*;
    use crate::estimate::Estimator;
    use crate::estimate::search::Generator;

    /// A run plants only words that it would seldom meet. These it meets so often that plain samples
    /// can vouch for the planted ones.
    #[test]
    fn planted_words_count_for_as_much_as_those_that_are_met() {
        let code =
            Artifact::from_bytes(polarfec_catalog::find("paper-128").unwrap().bytes).unwrap();
        let (mut known, backend) =
            (LightWords::new(1, 8), Backend::new(VectorPath::best()).unwrap());
        Generator::new(code).unwrap().unwrap().search(backend, 1, 300, &mut known);
        // The sum of two words that do not overlap covers both.
        let mut pairs = (1..known.len()).map(|other| known.word(0).iter().zip(known.word(other)));
        let covering = pairs.rfind(|pair| pair.clone().all(|(a, b)| a & b == 0));
        let covering: Vec<u64> = covering.unwrap().map(|(a, b)| a | b).collect();
        let mut few = LightWords::new(1, 16);
        (0..known.len().min(24)).for_each(|word| few.offer(known.word(word).to_vec()));
        few.offer(covering);

        let mut sampler = Sampler::new(code, VectorPath::best()).unwrap();
        let [plain, planted] = [&LightWords::default(), &few].map(|known| {
            let (numbers, mut tally) = ((0..400_000).collect::<Vec<u64>>(), Tally::default());
            for numbers in numbers.chunks(batch_samples(128)) {
                tally += &sampler.tally(5, numbers, known).unwrap();
            }
            Estimator::new(code).estimate(tally, 0.0).unwrap()
        });
        let share = |origin: fn(Sample) -> bool| -> u64 {
            planted.tally().entries().filter(|entry| origin(entry.0)).map(|entry| entry.1).sum()
        };
        assert!(share(|sample| sample.origin == Origin::Known) > 5000);
        let extra = share(|sample| sample.origin == Origin::Planted(64 * 25));
        assert!(extra.abs_diff(400_000 / 64 * 24 / 25) < 300, "{extra}");
        assert_eq!(share(|sample| sample.weight == 16 && sample.origin != Origin::Met), 0);

        let figures = |estimate: &crate::estimate::Estimate| -> Vec<f64> {
            let rates = estimate.curve(&[0.01, 0.2, 0.35, 0.45]).unwrap();
            let failures =
                estimate.overhead().into_iter().step_by(8).take(5).map(|row| row.failure);
            rates
                .iter()
                .map(|row| row.fer)
                .chain(failures)
                .chain([estimate.weights()[0].count])
                .collect()
        };
        for (plain, planted) in figures(&plain).into_iter().zip(figures(&planted)) {
            assert!((planted / plain - 1.0).abs() < 0.04, "{plain} and {planted}");
        }
    }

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
