//! Drawing samples, on one thread.
//!
//! Stored counts rely on which random numbers a sample draws, and on what it makes of them.

use gf2::bits::{self, words};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;

use super::batch::{Batch, Frame, mismatch};
use super::erasures::{adjust, erase_exactly, restore};
use super::light::LightWords;
use super::tally::{Origin, Sample, Tally};
use crate::Result;
use crate::channel::{below, mix};

/// One in this many samples is followed by a planted one.
const PLANTING: usize = 64;

struct Draw {
    random: SplitMix64,
    /// The known word that is erased first, and never restored.
    planted: Option<usize>,
}

/// Draws the samples with these numbers, which must fit the batch.
pub(super) fn tally(
    batch: &mut Batch<'_>,
    seed: u64,
    numbers: &[u64],
    known: &LightWords,
) -> Result<Tally> {
    let (n, width, key) = (batch.code.n(), words(batch.code.n()), mix(&[seed]));
    let (most_erased, mut finished) = (n - batch.code.k() + 1, Vec::with_capacity(numbers.len()));
    let (mut draws, mut planted) = (Vec::with_capacity(numbers.len()), Vec::new());
    for (&number, erased) in numbers.iter().zip(batch.erased.chunks_exact_mut(width)) {
        let stream = mix(&[key, number]);
        let mut random = SplitMix64::seed_from_u64(stream);
        erase_exactly(&mut random, most_erased, n, erased);
        draws.push(Draw { random, planted: None });

        let mut random = SplitMix64::seed_from_u64(!stream);
        let word = below(&mut random, PLANTING * known.len());
        if word < known.len() {
            planted.push(Draw { random, planted: Some(word) });
        }
    }
    // The planted ones join as soon as others have finished, which spares them batches of their own.
    while !draws.is_empty() || !planted.is_empty() {
        for erased in batch.erased.chunks_exact_mut(width).skip(draws.len()) {
            let Some(mut draw) = planted.pop() else { break };
            erased.copy_from_slice(known.word(draw.planted.unwrap_or(0)));
            adjust(&mut draw.random, most_erased, n, erased);
            draws.push(draw);
        }
        batch.decode(draws.len())?;
        finish_or_restore(batch, &mut draws, known, &mut finished)?;
    }
    Ok(Tally::of(finished))
}

/// Moves the samples with one codeword left to `finished`, and the others closer to that.
fn finish_or_restore(
    batch: &mut Batch<'_>,
    draws: &mut Vec<Draw>,
    known: &LightWords,
    finished: &mut Vec<Sample>,
) -> Result<()> {
    let (n, mut kept) = (batch.code.n(), 0);
    for index in 0..draws.len() {
        let Frame { erased, open, nullity: nullity @ 1.. } = batch.frame(index)? else {
            return Err(mismatch());
        };
        let (draw, weight) = (&mut draws[index], bits::weight(open));
        let planted = draw.planted.map_or(&[][..], |word| known.word(word));
        bits::add_vector(&mut open[..planted.len()], planted);
        // A restored position lowers the nullity by at most one, and only if it was open.
        let steps = (weight - bits::weight(planted)).min(nullity - 1);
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
        batch.keep(index, kept);
        draws.swap(kept, index);
        kept += 1;
    }
    draws.truncate(kept);
    Ok(())
}

#[cfg(test)]
mod tests {
    use gf2::simd::Backend;
    use runtime_decoder::{Artifact, VectorPath};

    use super::*;
    use crate::estimate::batch::batch_samples;
    use crate::estimate::search::Generator;
    use crate::estimate::{Estimator, Listing};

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

        let mut batch = Batch::new(code, VectorPath::best()).unwrap();
        let [plain, planted] = [&LightWords::default(), &few].map(|known| {
            let (numbers, mut total) = ((0..400_000).collect::<Vec<u64>>(), Tally::default());
            for numbers in numbers.chunks(batch_samples(128)) {
                total += &tally(&mut batch, 5, numbers, known).unwrap();
            }
            Estimator::new(code).estimate_with(total, Listing::default(), 0.0).unwrap()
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
}
