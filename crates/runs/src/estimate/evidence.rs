//! What the entries of the counts say, and the mean of a term over them.

use super::binomial::Binomials;
use super::mean::Mean;
use super::record::Estimate;
use super::tally::{Origin, Sample};

/// What `count` samples say of the sets of erasures.
#[derive(Clone, Copy)]
pub(super) struct Evidence {
    /// T and w.
    pub(super) erased: usize,
    pub(super) weight: usize,
    pub(super) count: u64,
    origin: Origin,
    /// The logarithm of the chance that its word lies within T random erasures.
    within: f64,
}

impl Evidence {
    pub(super) fn of(estimate: &Estimate, binomials: &Binomials) -> Vec<Self> {
        let of_entry = |(Sample { erased, weight, origin }, count): (Sample, u64)| {
            let (erased, weight) = (erased as usize, weight as usize);
            let within = binomials.within(weight, erased, estimate.0.n);
            Self { erased, weight, count, origin, within }
        };
        estimate.tally().entries().map(of_entry).collect()
    }

    pub(super) fn is_planted(&self) -> bool {
        matches!(self.origin, Origin::Planted(_))
    }

    /// The logarithm of its share in the failure of T or more erasures, which is one or none.
    pub(super) fn beyond(&self) -> f64 {
        if self.is_planted() { f64::NEG_INFINITY } else { 0.0 }
    }

    /// The logarithm of the codewords that it stands for, each alone in any fewer than T erasures
    /// that cover it.
    pub(super) fn words(&self) -> f64 {
        match self.origin {
            Origin::Met => -self.within,
            Origin::Known => f64::NEG_INFINITY,
            Origin::Planted(one_in) => f64::from(one_in).ln(),
        }
    }

    /// What `count` samples would say that met such a word without knowing it.
    pub(super) fn met(self, count: u64) -> Self {
        Self { origin: Origin::Met, count, ..self }
    }

    /// The mean over `samples` of a `term`, which is a logarithm.
    ///
    /// Planted samples are many, but say nothing of the words that the search did not find. So it
    /// is resolved only if the other samples are too, with the known words or without them.
    /// See [`Mean::of`] for `unseen`.
    pub(super) fn mean(
        all: &[Self],
        samples: u64,
        unseen: f64,
        term: &dyn Fn(Self) -> f64,
    ) -> Mean {
        let terms: Vec<(f64, u64)> = all.iter().map(|&entry| (term(entry), entry.count)).collect();
        let whole = Mean::of(&terms, samples, unseen);
        let drawn_resolve = |with_known: bool| {
            let drawn = all.iter().zip(&terms).filter_map(|(entry, &own)| match entry.origin {
                Origin::Planted(_) => None,
                Origin::Known if with_known => Some((term(entry.met(entry.count)), entry.count)),
                _ => Some(own),
            });
            Mean::of(&drawn.collect::<Vec<_>>(), samples, unseen).resolved
        };
        let resolved = whole.resolved
            && (!all.iter().any(Self::is_planted) || drawn_resolve(false) || drawn_resolve(true));
        Mean { resolved, ..whole }
    }
}
