//! What the counts say: of error rates, and of the overhead.

use std::f64::consts::LN_10;

use serde::Serialize;

use super::binomial::{Binomials, Coin, log_sum};
use super::evidence::Evidence;
use super::fountain;
use super::mean::{Mean, upper_limit};
use super::record::{Estimate, Record};
use crate::probabilities::check_erasures;
use crate::{Result, bounds};

/// A word that the samples should have met this often escapes them with a chance of 5%.
pub(super) const RULING_OUT: f64 = 3.0;

/// The further terms, as large as the largest, for which the upper end of a rate allows.
const UNSEEN: f64 = 1.0;

/// The frame error rate of ML decoding at one erasure probability. The field names are the keys of
/// the JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FerRow {
    /// The channel's erasure probability.
    pub erasure: f64,
    /// The estimated rate of frames that are not uniquely determined.
    pub fer: f64,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end. It includes `floor_limit` only where the rate is not resolved.
    pub fer_high: f64,
    /// False if too few samples carry the sum for the interval to be trusted.
    pub resolved: bool,
    /// The most that one codeword of the [escaping weight](Estimate::escaping_weight) adds to the
    /// rate: `erasure` to the power of that weight.
    pub floor_limit: f64,
    /// The samples of the run.
    pub samples: u64,
    /// The least frame error rate of any code of this size.
    pub singleton_bound: f64,
    /// The bound for a random code of this size.
    pub berlekamp_bound: f64,
    /// The logarithm of `fer`, which also holds a rate below 1e-308. None if the rate is zero.
    pub log10_fer: Option<f64>,
}

/// The chance that K + `extra` random positions do not suffice. The field names are the keys of
/// the JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct OverheadRow {
    /// The positions that arrive beyond K.
    pub extra: usize,
    /// The estimated chance that they do not determine the message.
    pub failure: f64,
    /// The lower end of its 95% interval.
    pub failure_low: f64,
    /// The upper end. It includes `floor_limit` only where the chance is not resolved.
    pub failure_high: f64,
    /// False if too few samples carry the sum for the interval to be trusted.
    pub resolved: bool,
    /// The chance that none of them is in one codeword of the
    /// [escaping weight](Estimate::escaping_weight). For a fountain code, the chance that escapes all
    /// samples in 5% of runs.
    pub floor_limit: f64,
}

impl Estimate {
    /// A row for each erasure probability.
    pub fn curve(&self, erasures: &[f64]) -> Result<Vec<FerRow>> {
        if self.0.fountain {
            return Err(fountain::only_overhead());
        }
        check_erasures(erasures)?;
        Ok(erasures.iter().copied().map(self.fer_rows()).collect())
    }

    /// The erasure probabilities that the run last asked for. If it asked for none, steps of 0.01
    /// over the resolved part of the curve.
    pub fn erasures(&self) -> Vec<f64> {
        match self.0.erasures.is_empty() && !self.0.fountain {
            true => resolved_erasures(self),
            false => self.0.erasures.clone(),
        }
    }

    /// Makes the row for a probability that has been checked.
    fn fer_rows(&self) -> impl Fn(f64) -> FerRow {
        let Record { n, k, samples, .. } = self.0;
        let (binomials, escaping) = (Binomials::up_to(n), self.escaping_weight());
        move |erasure| {
            let missed = escaping.map_or(f64::NEG_INFINITY, |weight| weight as f64 * erasure.ln());
            let mean = self.fer(&binomials, erasure);
            let [fer, fer_low, fer_high] = mean.probabilities(missed);
            FerRow {
                erasure: erasure + 0.0,
                fer,
                fer_low,
                fer_high,
                resolved: mean.resolved,
                floor_limit: upper_limit(missed),
                samples,
                singleton_bound: bounds::singleton(n, k, erasure),
                berlekamp_bound: bounds::berlekamp(n, k, erasure),
                log10_fer: mean.value.is_finite().then_some(mean.value.min(0.0) / LN_10),
            }
        }
    }

    /// A frame fails if it has at least T erasures, or fewer that cover a word. The chance of the
    /// second is that of the word's being erased, times that of fewer than T - w erasures elsewhere.
    fn fer(&self, binomials: &Binomials, erasure: f64) -> Mean {
        let (n, coin) = (self.0.n, Coin::new(erasure));
        if erasure == 0.0 || erasure == 1.0 {
            let certain = erasure.ln();
            return Mean { value: certain, low: certain, high: certain, resolved: true };
        }
        Evidence::mean(&Evidence::of(self, binomials), self.samples(), UNSEEN, &|entry| {
            let Evidence { erased, weight, .. } = entry;
            let few_others = binomials.at_least(n - erased + 1, n - weight, coin.turned());
            let covered = entry.words() + weight as f64 * coin.heads + few_others;
            log_sum(entry.beyond() + binomials.at_least(erased, n, coin), covered)
        })
    }

    /// A row for each `extra` from 0 to N - K, and for a fountain code at least to 16.
    pub fn overhead(&self) -> Vec<OverheadRow> {
        if self.0.fountain {
            return self.fountain_overhead();
        }
        let Record { n, k, samples, .. } = self.0;
        let (binomials, escaping) = (Binomials::up_to(n), self.escaping_weight());
        let evidence = Evidence::of(self, &binomials);
        let row = |extra: usize| {
            let lost = n - k - extra;
            let mean =
                Evidence::mean(&evidence, samples, UNSEEN, &|entry| match lost < entry.erased {
                    true => entry.words() + binomials.within(entry.weight, lost, n),
                    false => entry.beyond(),
                });
            let missed = escaping.map_or(f64::NEG_INFINITY, |w| binomials.within(w, lost, n));
            let [failure, failure_low, failure_high] = mean.probabilities(missed);
            let (resolved, floor_limit) = (mean.resolved, upper_limit(missed));
            OverheadRow { extra, failure, failure_low, failure_high, resolved, floor_limit }
        };
        (0..=n - k).map(row).collect()
    }

    /// The least weight at which one more codeword would have escaped all samples with a chance of
    /// over 5%. None if no word that could add to the error rate would have.
    ///
    /// A sample would have met a word of weight v, at random positions, if that lay within its T
    /// erasures and outlasted its own word of weight w: C(T, v) / C(N, v) times w / (w + v). This
    /// is the least v for which the sum of that over all samples is below 3.
    pub fn escaping_weight(&self) -> Option<usize> {
        let Record { n, k, fountain: false, .. } = self.0 else { return None };
        let binomials = Binomials::up_to(n);
        let meetings = |light: usize| {
            let expected = |(erased, weight, count): (usize, usize, u64)| {
                let outlasts = weight as f64 / (weight + light) as f64;
                count as f64 * binomials.within(light, erased, n).exp() * outlasts
            };
            self.tally().drawn().map(expected).sum::<f64>()
        };
        let weights: Vec<usize> = (1..=n - k + 1).collect();
        weights.get(weights.partition_point(|&weight| meetings(weight) >= RULING_OUT)).copied()
    }
}

/// Steps of 0.01, from the first rate above 0.99 down to the first that is not resolved.
pub fn resolved_erasures(estimate: &Estimate) -> Vec<f64> {
    let steps = (1..=100).map(|step| f64::from(step) / 100.0);
    let rows: Vec<FerRow> = steps.map(estimate.fer_rows()).collect();
    let last = rows.iter().position(|row| row.fer > 0.99).unwrap_or(rows.len() - 1);
    let first = rows[..last].iter().rposition(|row| !row.resolved).unwrap_or(0);
    rows[first..=last].iter().map(|row| row.erasure).collect()
}
