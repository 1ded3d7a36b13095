//! What a run says of the number of codewords of each weight.

use std::f64::consts::LN_10;

use serde::Serialize;

use super::binomial::Binomials;
use super::evidence::Evidence;
use super::listing::Sums;
use super::mean::Mean;
use super::record::Estimate;

/// The least (Σx²)³ / (Σx³)² of a resolved row, with x for each set's term. That is the number of
/// sets if all that have a term have the same, and falls as the square of the sum's skewness grows.
const RESOLVING_SETS: f64 = 50.0;

/// The terms, as large as the largest, that a count's interval allows to be missing or too many.
/// Where few runs resolve a weight, they are those that missed its largest terms, or met it unusually
/// often. With a margin of one, their intervals hold as seldom as two times in three.
const MARGIN: f64 = 4.0;

/// The number of codewords of one weight. The field names are the keys of the JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WeightRow {
    /// The ones of such a word, over the sent positions.
    pub weight: usize,
    /// The estimated number of them; infinite past 1e308.
    pub count: f64,
    /// The lower end of its 95% interval.
    pub count_low: f64,
    /// The upper end.
    pub count_high: f64,
    /// False if too few samples carry the sum for the interval to be trusted.
    pub resolved: bool,
    /// The logarithm of `count`, which is always finite.
    pub log10_count: f64,
}

/// A count of words, and the number of sets or samples that had one.
struct Count {
    mean: Mean,
    meetings: u64,
}

impl Estimate {
    /// A row for each weight of which a word was met, lightest first.
    ///
    /// Above the lightest weight, only the [listing](Self::listing) resolves a row. For one with a
    /// set of every sample, give the run [`Estimator::weights`](super::Estimator::weights).
    pub fn weights(&self) -> Vec<WeightRow> {
        if self.0.fountain {
            return Vec::new();
        }
        let (n, binomials) = (self.0.n, Binomials::up_to(self.0.n));
        let (mut listed, mut last) = (vec![Vec::new(); n + 1], vec![Vec::new(); n + 1]);
        for (erased, weight, sums) in self.listing().entries() {
            listed[weight].push((-binomials.within(weight, erased, n), sums));
        }
        for entry in Evidence::of(self, &binomials) {
            last[entry.weight].push(entry);
        }
        let counts_words = |class: &[Evidence]| class.iter().any(|entry| entry.words().is_finite());
        let lightest = last.iter().position(|class| counts_words(class)).unwrap_or(0);
        let is_distance = listed[..lightest].iter().all(Vec::is_empty);

        let row = |weight: usize| {
            // A sample ends only with a word that covers no other, as every word under twice the
            // minimum distance does.
            let of_samples = (weight < 2 * lightest && counts_words(&last[weight]))
                .then(|| self.count_last_words(&last[weight], weight == lightest && is_distance));
            let of_sets = (!listed[weight].is_empty()).then(|| self.count_listed(&listed[weight]));
            let both = of_samples.into_iter().chain(of_sets);
            let Mean { value, low, high, resolved } =
                both.max_by_key(|count| (count.mean.resolved, count.meetings))?.mean;
            let ([count, count_low, count_high], log10_count) =
                ([value, low, high].map(f64::exp), value / LN_10);
            Some(WeightRow { weight, count, count_low, count_high, resolved, log10_count })
        };
        (1..=n).filter_map(row).collect()
    }

    /// The words of one weight, from the sets that listed any. Each item is for one size of set: the
    /// logarithm of how many words of the code one listed word stands for, and what was listed.
    fn count_listed(&self, class: &[(f64, Sums)]) -> Count {
        let largest = class.iter().map(|(each, sums)| each + (sums.most as f64).ln());
        let largest = largest.fold(f64::NEG_INFINITY, f64::max);
        let [sum, squares, cubes] = [1, 2, 3].map(|power: usize| -> f64 {
            let unit = |each: f64| (power as f64 * (each - largest)).exp();
            class.iter().map(|&(each, sums)| sums.powers[power] as f64 * unit(each)).sum()
        });
        let effective = squares.powi(3) / (cubes * cubes);
        // Only a row near the threshold can owe its being resolved to luck.
        let margins = [MARGIN * (RESOLVING_SETS / effective).min(1.0), MARGIN];
        let mean = Mean::of_sums(largest, [sum, squares], self.listing().sets(), margins);
        Count {
            mean: Mean { resolved: effective >= RESOLVING_SETS, ..mean },
            meetings: class.iter().map(|(_, sums)| sums.powers[0]).fold(0, u64::saturating_add),
        }
    }

    /// The words of one weight, from the samples that ended with one. They include those that the
    /// search found.
    ///
    /// This count is unbiased, but only the lightest can be resolved. A heavier word is seldom the
    /// last one left unless T is small, so rare samples carry much of its sum. Most runs then come
    /// out low, and nothing in them shows it.
    fn count_last_words(&self, class: &[Evidence], is_lightest: bool) -> Count {
        let meetings = class.iter().map(|entry| entry.count).fold(0, u64::saturating_add);
        // The upper end allows for one more sample that meets a word which is not known.
        let usual = class.iter().filter(|entry| entry.is_planted()).max_by_key(|entry| entry.count);
        let class = Vec::from_iter(class.iter().copied().chain(usual.map(|usual| usual.met(0))));
        let mean = Evidence::mean(&class, self.samples(), MARGIN, &|entry| entry.words());
        Count { mean: Mean { resolved: mean.resolved && is_lightest, ..mean }, meetings }
    }
}
