//! What the entries of the counts say, and the mean of a term over them.

use super::binomial::Binomials;
use super::mean::Mean;
use super::record::Estimate;
use super::tally::{Origin, Sample};

/// What `count` samples say of the sets of erasures. `beyond` and `words` are logarithms.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    /// T and w.
    pub(super) erased: usize,
    pub(super) weight: usize,
    /// Its share in the failure of T or more erasures: one, or none.
    pub(super) beyond: f64,
    /// The codewords that it stands for, each alone in any fewer than T erasures that cover it.
    pub(super) words: f64,
    /// The same if its word had been met, and not known.
    pub(super) words_if_met: f64,
    pub(super) is_planted: bool,
    pub(super) count: u64,
}

impl Evidence {
    pub(super) fn of(estimate: &Estimate, binomials: &Binomials) -> Vec<Self> {
        let of_entry = |(Sample { erased, weight, origin }, count): (Sample, u64)| {
            let (erased, weight) = (erased as usize, weight as usize);
            let words_if_met = -binomials.within(weight, erased, estimate.0.n);
            let (beyond, words) = match origin {
                Origin::Met => (0.0, words_if_met),
                Origin::Known => (0.0, f64::NEG_INFINITY),
                Origin::Planted(one_in) => (f64::NEG_INFINITY, f64::from(one_in).ln()),
            };
            let is_planted = matches!(origin, Origin::Planted(_));
            Self { erased, weight, beyond, words, words_if_met, is_planted, count }
        };
        estimate.tally().entries().map(of_entry).collect()
    }

    /// The mean over `samples` of a `term`, which is a logarithm.
    ///
    /// Planted samples are many, but say nothing of the words that the search did not find. So it
    /// is resolved only if the other samples are too, with the known words or without them.
    pub(super) fn mean(all: &[Self], samples: u64, term: impl Fn(Self) -> f64) -> Mean {
        let mean = |chosen: &mut dyn Iterator<Item = Self>| {
            Mean::of(&chosen.map(|entry| (term(entry), entry.count)).collect::<Vec<_>>(), samples)
        };
        let drawn = || all.iter().copied().filter(|entry| !entry.is_planted);
        let as_met = |entry: Self| Self { words: entry.words_if_met, ..entry };
        let whole = mean(&mut all.iter().copied());
        let resolved = whole.resolved
            && (all.iter().all(|entry| !entry.is_planted)
                || mean(&mut drawn()).resolved
                || mean(&mut drawn().map(as_met)).resolved);
        Mean { resolved, ..whole }
    }
}
