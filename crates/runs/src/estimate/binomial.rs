//! Binomial coefficients and tails, as natural logarithms.

/// The logarithms of the factorials.
pub(super) struct Binomials(Vec<f64>);

/// The logarithms of a probability strictly between 0 and 1, and of its complement.
#[derive(Clone, Copy)]
pub(super) struct Coin {
    pub(super) heads: f64,
    tails: f64,
}

impl Coin {
    pub(super) fn new(probability: f64) -> Self {
        Self { heads: probability.ln(), tails: (-probability).ln_1p() }
    }

    pub(super) fn turned(self) -> Self {
        Self { heads: self.tails, tails: self.heads }
    }
}

impl Binomials {
    pub(super) fn up_to(n: usize) -> Self {
        let logs = (0..=n).scan(0.0, |sum, factor| {
            *sum += (factor.max(1) as f64).ln();
            Some(*sum)
        });
        Self(logs.collect())
    }

    /// The chance that `weight` given positions lie within a random `part` of `whole` positions.
    pub(super) fn within(&self, weight: usize, part: usize, whole: usize) -> f64 {
        match weight <= part {
            true => {
                (self.0[part] - self.0[whole]) + (self.0[whole - weight] - self.0[part - weight])
            }
            false => f64::NEG_INFINITY,
        }
    }

    /// The chance of at least `least` heads in `tosses`.
    pub(super) fn at_least(&self, least: usize, tosses: usize, coin: Coin) -> f64 {
        if least > tosses {
            f64::NEG_INFINITY
        } else if least == 0 {
            0.0
        } else if least as f64 >= tosses as f64 * coin.heads.exp() {
            self.falling_tail(least, tosses, coin)
        } else {
            (-self.falling_tail(tosses - least + 1, tosses, coin.turned()).exp()).ln_1p()
        }
    }

    /// The same, where the first term is the largest.
    fn falling_tail(&self, least: usize, tosses: usize, coin: Coin) -> f64 {
        let ways = self.0[tosses] - self.0[least] - self.0[tosses - least];
        let first = ways + least as f64 * coin.heads + (tosses - least) as f64 * coin.tails;
        let (odds, mut term, mut sum) = ((coin.heads - coin.tails).exp(), 1.0, 1.0);
        for heads in least..tosses {
            term *= odds * (tosses - heads) as f64 / (heads + 1) as f64;
            sum += term;
            if term < 1e-15 {
                break;
            }
        }
        first + f64::ln(sum)
    }
}

/// The logarithm of a sum, from those of its terms.
pub(super) fn log_sum(a: f64, b: f64) -> f64 {
    let (larger, smaller) = (a.max(b), a.min(b));
    if smaller == f64::NEG_INFINITY { larger } else { larger + (smaller - larger).exp().ln_1p() }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn tails_are_right_on_both_sides_and_far_out() {
        let binomials = Binomials::up_to(65536);
        let tails =
            (0..=5).map(|least| binomials.at_least(least, 4, Coin::new(0.25)).exp() * 256.0);
        assert!(tails.zip([256.0, 175.0, 67.0, 13.0, 1.0, 0.0]).all(|(a, b)| (a - b).abs() < 1e-9));
        let likely = binomials.at_least(2, 4, Coin::new(0.25).turned()).exp() * 256.0;
        assert!((likely - 243.0).abs() < 1e-9);

        // All heads, or all but one.
        let far = binomials.at_least(65535, 65536, Coin::new(0.5));
        assert!((far - (65537f64.ln() - 65536.0 * 2f64.ln())).abs() < 1e-6);
        assert!((binomials.at_least(32768, 65535, Coin::new(0.5)).exp() - 0.5).abs() < 1e-6);
        assert!((binomials.within(2, 3, 5).exp() - 0.3).abs() < 1e-12);
    }
}
