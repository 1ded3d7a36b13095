//! The mean of terms that differ by many orders of magnitude, and how sure it is.

use super::binomial::log_sum;
use crate::bounds::Z;

/// The fewest effective samples with which an interval can be trusted.
const RESOLVING_SAMPLES: f64 = 50.0;

/// A mean and the ends of its 95% interval, as natural logarithms.
#[derive(Clone, Copy, Debug)]
pub(super) struct Mean {
    pub(super) value: f64,
    pub(super) low: f64,
    pub(super) high: f64,
    pub(super) resolved: bool,
}

impl Mean {
    /// Takes each term's logarithm, and how many of the `samples` have it. The others are zero.
    ///
    /// The interval is that of a gamma distribution with the sum's mean and variance, which is
    /// skewed as the sum is. Its upper end allows for `unseen` more terms as large as the largest,
    /// and its lower end for one term fewer.
    pub(super) fn of(terms: &[(f64, u64)], samples: u64, unseen: f64) -> Self {
        let largest = terms.iter().map(|term| term.0).fold(f64::NEG_INFINITY, f64::max);
        if largest == f64::NEG_INFINITY {
            let high = if samples == 0 { 0.0 } else { largest };
            return Self { value: largest, low: largest, high, resolved: false };
        }
        // In units of the largest term.
        let (mut sum, mut squares) = (0.0, 0.0);
        for &(term, count) in terms {
            let term = (term - largest).exp();
            sum += count as f64 * term;
            squares += count as f64 * term * term;
        }
        Self::of_sums(largest, [sum, squares], samples, [0.0, unseen])
    }

    /// The same from the logarithm of the `largest` term, and in its units the sum of the terms and
    /// that of their squares. The lower end may also allow for `fewer` of the largest.
    pub(super) fn of_sums(
        largest: f64,
        [sum, squares]: [f64; 2],
        samples: u64,
        [fewer, unseen]: [f64; 2],
    ) -> Self {
        let mean = sum / samples as f64;
        let variance = (squares - sum * mean).max(0.0);
        let scaled = |sum: f64| (sum / samples as f64).ln() + largest;
        Self {
            value: scaled(sum),
            low: scaled(gamma_quantile(sum - mean.max(fewer), variance + mean * mean, -Z)),
            high: scaled(gamma_quantile(sum + unseen, variance + unseen, Z)),
            resolved: sum * sum / squares >= RESOLVING_SAMPLES,
        }
    }

    /// The value and both ends of a probability. Where the samples do not resolve it, the upper
    /// end also allows for what they may have `missed`. It is never rounded down to zero.
    pub(super) fn probabilities(self, missed: f64) -> [f64; 3] {
        let high = if self.resolved { self.high } else { log_sum(self.high, missed) };
        let [value, low] = [self.value, self.low].map(|log| log.exp().min(1.0));
        [value, low, upper_limit(high)]
    }
}

/// A probability from its logarithm, rounded up if it would underflow.
pub(super) fn upper_limit(log: f64) -> f64 {
    if log == f64::NEG_INFINITY { 0.0 } else { log.exp().clamp(f64::MIN_POSITIVE, 1.0) }
}

/// Wilson and Hilferty's approximation, at `z` standard deviations of a normal distribution.
fn gamma_quantile(mean: f64, variance: f64, z: f64) -> f64 {
    let spread = variance / (9.0 * mean * mean);
    if mean > 0.0 { mean * (1.0 - spread + z * spread.sqrt()).max(0.0).powi(3) } else { 0.0 }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_rare_terms_get_the_interval_of_a_poisson_count() {
        for (count, low, high, resolved) in [(10, 4.795, 18.39, false), (100, 81.36, 121.63, true)]
        {
            let mean = Mean::of(&[(-5000.0, count)], 1 << 40, 1.0);
            let events = |log: f64| (log + 5000.0).exp() * 2f64.powi(40);
            let found = [mean.value, mean.low, mean.high].map(events);
            let expected = [count as f64, low, high];
            assert!((0..3).all(|i| (found[i] / expected[i] - 1.0).abs() < 3e-3), "{found:?}");
            assert_eq!(mean.resolved, resolved);
        }
    }

    #[test]
    fn constant_terms_leave_room_for_three_others() {
        let [value, low, high] = Mean::of(&[(0.5f64.ln(), 1000)], 1000, 1.0).probabilities(0.0);
        let expected = [(value, 0.5), (low, 0.4985), (high, 0.5015)];
        assert!(expected.iter().all(|(found, expected)| (found - expected).abs() < 5e-5));
    }

    #[test]
    fn one_term_that_carries_the_sum_leaves_it_unresolved() {
        let mean = Mean::of(&[(-30.0, 100_000), (-18.0, 1)], 100_001, 1.0);
        assert!(!mean.resolved && (mean.probabilities(-1.0)[2] - (-1f64).exp()).abs() < 1e-9);
    }
}
