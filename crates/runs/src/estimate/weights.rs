//! What a run says of the number of codewords of each weight.

use std::collections::BTreeMap;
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
        let binomials = Binomials::up_to(self.0.n);
        let mut counts = self.counts_of_last_words(&binomials);
        for (weight, listed) in self.counts_of_listed_words(&binomials) {
            let merit = |count: &Count| (count.mean.resolved, count.meetings);
            if counts.get(&weight).is_none_or(|other| merit(&listed) >= merit(other)) {
                counts.insert(weight, listed);
            }
        }
        let row = |(weight, Count { mean: Mean { value, low, high, resolved }, .. })| {
            let [count, count_low, count_high] = [value, low, high].map(f64::exp);
            WeightRow { weight, count, count_low, count_high, resolved, log10_count: value / LN_10 }
        };
        counts.into_iter().map(row).collect()
    }

    /// A set's term is its words of a weight, over the chance that a given one lies within it.
    fn counts_of_listed_words(&self, binomials: &Binomials) -> Vec<(usize, Count)> {
        let mut classes = BTreeMap::<usize, Vec<(f64, Sums)>>::new();
        for (erased, weight, sums) in self.listing().entries() {
            let each = -binomials.within(weight, erased, self.0.n);
            classes.entry(weight).or_default().push((each, sums));
        }
        let count = |class: Vec<(f64, Sums)>| {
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
        };
        classes.into_iter().map(|(weight, class)| (weight, count(class))).collect()
    }

    /// The samples' own words, which include those that the search found. A sample ends only with a
    /// word that covers no other, as every word under twice the minimum distance does.
    ///
    /// These counts are unbiased, but only the lightest can be resolved. A heavier word is seldom the
    /// last one left unless T is small, so rare samples carry much of its sum. Most runs then come
    /// out low, and nothing in them shows it.
    fn counts_of_last_words(&self, binomials: &Binomials) -> BTreeMap<usize, Count> {
        let mut classes = BTreeMap::<usize, Vec<Evidence>>::new();
        for entry in Evidence::of(self, binomials) {
            classes.entry(entry.weight).or_default().push(entry);
        }
        classes.retain(|_, class| class.iter().any(|entry| entry.words().is_finite()));
        let lightest = classes.keys().next().copied().unwrap_or(0);
        let is_lightest = self.listing().entries().all(|(_, weight, _)| weight >= lightest);
        let count = |(weight, mut class): (usize, Vec<Evidence>)| {
            let meetings = class.iter().map(|entry| entry.count).fold(0, u64::saturating_add);
            // The upper end allows for one more sample that meets a word which is not known.
            let usual =
                class.iter().filter(|entry| entry.is_planted()).max_by_key(|entry| entry.count);
            class.extend(usual.map(|usual| usual.met(0)));
            let mean = Evidence::mean(&class, self.samples(), MARGIN, |entry| entry.words());
            let resolved = mean.resolved && weight == lightest && is_lightest;
            (weight, Count { mean: Mean { resolved, ..mean }, meetings })
        };
        classes.into_iter().take_while(|class| class.0 < 2 * lightest).map(count).collect()
    }
}
