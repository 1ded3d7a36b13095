//! The overhead of a fountain code.
//!
//! Its equations are over GF(256), so a failure leaves no binary word from which to reach lower
//! rates. A sample lets packets arrive in random order, and counts those beyond K that it took.

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;
use runtime_decoder::packets::fountain::Solver;
use runtime_decoder::{Fountain, Options, VectorPath};

use super::mean::Mean;
use super::record::Estimate;
use super::rows::{OverheadRow, RULING_OUT};
use super::tally::{Origin, Sample, Tally};
use crate::channel::{below, mix};
use crate::{Error, Result};

/// The fewest repair packets among those that arrive. With none, only the source could.
const FEWEST_REPAIRS: usize = 16;

/// The upper end of the 95% interval of a Poisson count of zero: ln 40.
const UPPER_END_OF_NONE: f64 = 3.689;

/// The packets that arrive are those below this index. Stored counts rely on it.
pub(super) fn packets(n: usize, k: usize) -> usize {
    n.max(k + FEWEST_REPAIRS)
}

/// The error for anything else than the overhead.
pub(super) fn only_overhead() -> Error {
    Error::Setting(
        "a fountain code has no frames of bits, and so no curve of errors and no weights: ask for \
         its overhead"
            .into(),
    )
}

/// Draws samples on one thread.
pub(super) struct Arrivals<'a> {
    code: Fountain<'a>,
    solver: Solver<'a>,
}

impl<'a> Arrivals<'a> {
    pub(super) fn new(code: Fountain<'a>, path: VectorPath) -> Result<Self> {
        let mut solver = Solver::new(code, Options::new().vector_path(path))?;
        let source = Vec::from_iter(0..code.k() as u32);
        Error::unless(solver.missing(&source)? == 0, || {
            "the artifact is no usable code: its source does not determine a block".into()
        })?;
        Ok(Self { code, solver })
    }

    /// A sample's entry has its packets beyond K in the place of T, and no word.
    pub(super) fn tally(&mut self, seed: u64, numbers: &[u64]) -> Result<Tally> {
        let sample = |&number: &u64| {
            let extra = self.extra(SplitMix64::seed_from_u64(mix(&[mix(&[seed]), number])))?;
            Ok(Sample { erased: extra as u32, weight: 0, origin: Origin::Met })
        };
        numbers.iter().map(sample).collect::<Result<_, _>>().map(Tally::of)
    }

    /// Each packet lowers what is missing by one at most, so no prefix that suffices is skipped. All
    /// the packets suffice, since the source is among them.
    fn extra(&mut self, mut random: SplitMix64) -> Result<usize> {
        let (k, all) = (self.code.k(), packets(self.code.n(), self.code.k()));
        let (mut order, mut held, mut missing) = (Vec::from_iter(0..all as u32), 0, k);
        while missing > 0 && held < all {
            let end = all.min(held + missing);
            (held..end).for_each(|next| order.swap(next, next + below(&mut random, all - next)));
            (held, missing) = (end, self.solver.missing(&order[..end])?);
        }
        Ok(held - k)
    }
}

/// The mean of the packets that a fountain code needs beyond K.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct MeanOverhead {
    /// The estimate, which is the sum of the chances of failure over all rows.
    pub mean: f64,
    /// The lower end of its 95% interval.
    pub low: f64,
    /// The upper end.
    pub high: f64,
}

impl Estimate {
    /// Whether it is of a fountain code. It then has an [overhead](Self::overhead), and nothing else.
    pub fn is_of_fountain(&self) -> bool {
        self.0.fountain
    }

    /// The mean overhead, if it is of a fountain code.
    pub fn mean_overhead(&self) -> Option<MeanOverhead> {
        self.0.fountain.then(|| {
            let wasteful = self.tally().drawn().filter(|&(extra, ..)| extra > 0);
            let terms =
                Vec::from_iter(wasteful.map(|(extra, _, count)| ((extra as f64).ln(), count)));
            let [mean, low, high] = self.counted(&terms).1;
            MeanOverhead { mean, low, high }
        })
    }

    pub(super) fn fountain_overhead(&self) -> Vec<OverheadRow> {
        let row = |extra: usize| {
            let failed = self.tally().drawn().filter(|&(needed, ..)| needed > extra);
            let terms = Vec::from_iter(failed.map(|(.., count)| (0.0, count)));
            let (resolved, chances) = self.counted(&terms);
            let [failure, failure_low, failure_high] = chances.map(|chance| chance.min(1.0));
            let floor_limit = (RULING_OUT / self.samples() as f64).min(1.0);
            OverheadRow { extra, failure, failure_low, failure_high, resolved, floor_limit }
        };
        (0..=packets(self.0.n, self.0.k) - self.0.k).map(row).collect()
    }

    /// Whether the mean of [these terms](Mean::of) is resolved, and its value and interval.
    fn counted(&self, terms: &[(f64, u64)]) -> (bool, [f64; 3]) {
        if terms.is_empty() {
            return (false, [0.0, 0.0, UPPER_END_OF_NONE / self.samples() as f64]);
        }
        let Mean { value, low, high, resolved } = Mean::of(terms, self.samples(), 1.0);
        (resolved, [value, low, high].map(f64::exp))
    }
}
