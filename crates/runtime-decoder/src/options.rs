//! How to decode. No option changes an outcome, a message or a codeword.

use core::num::NonZeroU32;

use gf2::simd::Backend;

use crate::stages::{parallel, random};
use crate::{Error, VectorPath};

/// How stage 2 chooses a reference variable when peeling stalls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReferenceRule {
    /// An unknown of the first check among those with the fewest unknowns.
    #[default]
    FewestUnknowns,
    /// An unknown codeword bit at random. The choice depends only on `seed` and the erasures.
    Random {
        /// Any number.
        seed: u64,
    },
}

/// How stages 2 and 3 are arranged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// One reference at a time, then back-substitution. The quickest on a processor.
    #[default]
    Sequential,
    /// The paper's variant for hardware: several references at a time, and row elimination in
    /// place of back-substitution. It counts its [steps](crate::Report::steps).
    Parallel {
        /// References chosen at each stall: n'_r.
        references_per_step: NonZeroU32,
    },
    /// Whichever method is quickest for the code and the work at hand. Its counts of references
    /// and equations are not the paper's, and may change.
    Quickest,
}

/// The settings of a decoder.
#[derive(Clone, Copy, Debug, Default)]
pub struct Options {
    pub(crate) rule: ReferenceRule,
    pub(crate) strategy: Strategy,
    path: Option<VectorPath>,
    // Code that is reached only through these is linked only into programs that ask for it.
    pub(crate) draw: Option<random::Draw>,
    pub(crate) eliminate_rows: Option<parallel::EliminateRows>,
}

impl Options {
    /// The quickest settings, on the widest vector path that the processor has.
    pub const fn new() -> Self {
        Self {
            rule: ReferenceRule::FewestUnknowns,
            strategy: Strategy::Sequential,
            path: None,
            draw: None,
            eliminate_rows: None,
        }
    }

    /// Chooses references by `rule`.
    #[must_use]
    pub const fn reference_rule(self, rule: ReferenceRule) -> Self {
        Self {
            rule,
            draw: if matches!(rule, ReferenceRule::Random { .. }) {
                Some(random::draw)
            } else {
                None
            },
            ..self
        }
    }

    /// Arranges the stages by `strategy`.
    #[must_use]
    pub const fn strategy(self, strategy: Strategy) -> Self {
        let is_parallel = matches!(strategy, Strategy::Parallel { .. });
        Self {
            strategy,
            eliminate_rows: if is_parallel { Some(parallel::eliminate_rows) } else { None },
            ..self
        }
    }

    /// Forces a vector path. A constructor fails if the processor lacks it.
    #[must_use]
    pub const fn vector_path(self, path: VectorPath) -> Self {
        Self { path: Some(path), ..self }
    }

    pub(crate) const fn is_parallel(&self) -> bool {
        matches!(self.strategy, Strategy::Parallel { .. })
    }

    pub(crate) fn backend(&self) -> Result<Backend, Error> {
        match self.path {
            Some(path) => Backend::new(path).ok_or(Error::PathUnavailable { path }),
            None => Ok(Backend::best()),
        }
    }
}
