//! Erasure probabilities of the synthetic channels, in integer arithmetic.
//!
//! A probability is kept as its binary logarithm's integer part and a 64-bit mantissa, so nothing
//! underflows. Both z and 1 - z are tracked, by sums and products alone, so nothing cancels near
//! 1 either. Every platform gets the same ranking.

use std::cmp::Reverse;

/// `mantissa * 2^exponent`, where the mantissa's top bit is set unless the number is zero.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Scaled {
    exponent: i64,
    mantissa: u64,
}

impl Scaled {
    const ZERO: Self = Self { exponent: i64::MIN / 4, mantissa: 0 };
    const ONE: Self = Self { exponent: -63, mantissa: 1 << 63 };

    fn new(value: u128, exponent: i64) -> Self {
        let Some(shifted) = value.checked_shl(value.leading_zeros()) else { return Self::ZERO };
        let exponent = exponent + 64 - i64::from(value.leading_zeros());
        Self { exponent, mantissa: (shifted >> 64) as u64 }
    }

    /// Exactly a positive, finite `value`.
    fn from_float(value: f64) -> Self {
        let (biased, fraction) =
            ((value.to_bits() >> 52) as i64, value.to_bits() & ((1 << 52) - 1));
        Self::new(u128::from(fraction | u64::from(biased > 0) << 52), biased.max(1) - 1075)
    }

    fn times(self, other: Self) -> Self {
        Self::new(
            u128::from(self.mantissa) * u128::from(other.mantissa),
            self.exponent + other.exponent,
        )
    }

    /// Dividing by zero gives more than any other division does.
    fn over(self, other: Self) -> Self {
        let quotient = (u128::from(self.mantissa) << 64) / u128::from(other.mantissa.max(1));
        Self::new(quotient, self.exponent - other.exponent - 64)
    }

    fn plus(self, other: Self) -> Self {
        let (large, small) = (self.max(other), self.min(other));
        let aligned = u128::from(small.mantissa) >> (large.exponent - small.exponent).min(64);
        Self::new(u128::from(large.mantissa) + aligned, large.exponent)
    }
}

/// A binary erasure channel.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Channel {
    erased: Scaled,
    kept: Scaled,
}

impl Channel {
    pub(crate) const USELESS: Self = Self { erased: Scaled::ONE, kept: Scaled::ZERO };
    pub(crate) const PERFECT: Self = Self { erased: Scaled::ZERO, kept: Scaled::ONE };

    /// For `erasure` strictly between 0 and 1.
    pub(crate) fn from_float(erasure: f64) -> Self {
        Self { erased: Scaled::from_float(erasure), kept: Scaled::from_float(1.0 - erasure) }
    }

    /// For an erasure probability of `numerator / 2^32`.
    pub(crate) fn from_fraction(numerator: u32) -> Self {
        let erased = u128::from(numerator);
        Self { erased: Scaled::new(erased, -32), kept: Scaled::new((1 << 32) - erased, -32) }
    }

    /// The channels of a butterfly's low and high input.
    fn combine(a: Self, b: Self) -> (Self, Self) {
        (
            Self { erased: a.erased.plus(b.erased.times(a.kept)), kept: a.kept.times(b.kept) },
            Self { erased: a.erased.times(b.erased), kept: a.kept.plus(b.kept.times(a.erased)) },
        )
    }
}

/// The channel of each input, given that of each codeword bit.
fn polarized(mut channels: Vec<Channel>) -> Vec<Channel> {
    for stage in (0..channels.len().ilog2()).rev() {
        for segment in channels.chunks_exact_mut(2 << stage) {
            let (low, high) = segment.split_at_mut(1 << stage);
            for (low, high) in low.iter_mut().zip(high) {
                (*low, *high) = Channel::combine(*low, *high);
            }
        }
    }
    channels
}

/// The inputs from least to most reliable, given the channel of each codeword bit. Of two equals,
/// the higher index counts as more reliable.
pub(crate) fn ranking(channels: Vec<Channel>) -> Vec<usize> {
    let channels = polarized(channels);
    let mut inputs: Vec<usize> = (0..channels.len()).collect();
    // Whichever of z and 1 - z is smaller has the precision.
    inputs.sort_unstable_by_key(|&input| {
        let Channel { erased, kept } = channels[input];
        if erased < kept {
            (Some(Reverse(erased)), Scaled::ZERO, input)
        } else {
            (None, kept, input)
        }
    });
    inputs
}

/// The same by the chance that an input is known over the `bad` channels, divided by the chance that
/// it is erased over the `good` ones. The first is high where freezing it would give a light check,
/// and the second where its row gives light words. With equal channels this is [`ranking`].
pub(crate) fn two_sided_ranking(good: Vec<Channel>, bad: Vec<Channel>) -> Vec<usize> {
    let (good, bad) = (polarized(good), polarized(bad));
    let mut inputs: Vec<usize> = (0..good.len()).collect();
    let merit = Vec::from_iter(bad.iter().zip(good).map(|(bad, good)| bad.kept.over(good.erased)));
    inputs.sort_unstable_by_key(|&input| (merit[input], input));
    inputs
}
