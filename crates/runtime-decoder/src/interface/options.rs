//! How to decode. No option changes an outcome, a message or a codeword.

use core::num::NonZeroU32;

use gf2::simd::Backend;

use super::method::{self, Method};
use crate::stages::triangulate::{AtRandom, Parallel, Rules};
use crate::{Error, Shape, VectorPath};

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

/// How a frame is solved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// The paper's four stages: one reference at a time, then back-substitution.
    #[default]
    Sequential,
    /// The paper's variant for hardware: several references at a time, and row elimination in
    /// place of back-substitution. It counts its [steps](crate::Report::steps).
    Parallel {
        /// References chosen at each stall: n'_r.
        references_per_step: NonZeroU32,
    },
    /// The tree, the pruned matrix or dense elimination: the quickest for the work at hand. Use
    /// it unless you want the paper's counts: those in its reports may change between frames that
    /// are alike, and between releases.
    ///
    /// On a microcontroller it is [`Tree`](Self::Tree), so that the image holds one method. So it is
    /// for an artifact [without its matrix](Shape::has_matrix).
    Quickest,
    /// Successive cancellation with inactivations, for every frame. Its references are the free
    /// bits that successive cancellation finds erased, and it counts no equations.
    Tree,
}

/// The settings of a decoder.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    pub(crate) strategy: Strategy,
    pub(crate) rules: Rules,
    /// A program links only the method that its options name.
    pub(crate) method: Method,
    /// Whether a decoder may turn to [`dense`](crate::dense) elimination.
    pub(crate) may_be_dense: bool,
    path: Option<VectorPath>,
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}

impl Options {
    /// The paper's decoder with its counts, on the widest vector path that the processor has.
    pub const fn new() -> Self {
        let (strategy, rules) = (Strategy::Sequential, Rules::SEQUENTIAL);
        Self { strategy, rules, method: method::pruned_matrix, may_be_dense: false, path: None }
    }

    /// The same with [`Strategy::Quickest`].
    pub const fn quickest() -> Self {
        Self::new().strategy(Strategy::Quickest)
    }

    /// Chooses references on the pruned matrix by `rule`.
    #[must_use]
    pub const fn reference_rule(mut self, rule: ReferenceRule) -> Self {
        self.rules.at_random = match rule {
            ReferenceRule::FewestUnknowns => None,
            ReferenceRule::Random { seed } => Some(AtRandom::new(seed)),
        };
        self
    }

    /// Solves frames by `strategy`.
    #[must_use]
    #[inline(always)]
    pub const fn strategy(mut self, strategy: Strategy) -> Self {
        self.strategy = match strategy {
            Strategy::Quickest if gf2::SMALL_FLASH => Strategy::Tree,
            other => other,
        };
        self.may_be_dense = matches!(self.strategy, Strategy::Quickest);
        (self.method, self.rules.parallel) = match self.strategy {
            Strategy::Sequential => (method::pruned_matrix as Method, None),
            Strategy::Parallel { references_per_step: count } => {
                (method::pruned_matrix as Method, Some(Parallel::new(count)))
            }
            Strategy::Quickest => (method::quickest as Method, None),
            Strategy::Tree => (method::tree as Method, None),
        };
        self
    }

    /// Forces a vector path. A constructor fails if the processor lacks it.
    #[must_use]
    pub const fn vector_path(self, path: VectorPath) -> Self {
        Self { path: Some(path), ..self }
    }

    /// The same, but that a code without its matrix can only be decoded on the tree.
    #[inline(always)]
    pub(crate) fn for_code(self, shape: &Shape) -> Result<Self, Error> {
        match self.strategy {
            _ if shape.has_matrix() => Ok(self),
            // A microcontroller never has this strategy, and must not link the tree for it.
            Strategy::Quickest if !gf2::SMALL_FLASH => {
                Ok(Self { may_be_dense: true, ..self.strategy(Strategy::Tree) })
            }
            Strategy::Tree => Ok(self),
            _ => Err(Error::WithoutMatrix),
        }
    }

    pub(crate) const fn uses_the_tree(&self) -> bool {
        matches!(self.strategy, Strategy::Quickest | Strategy::Tree)
    }

    pub(crate) fn backend(&self) -> Result<Backend, Error> {
        match self.path {
            Some(path) => Backend::new(path).ok_or(Error::PathUnavailable { path }),
            None => Ok(Backend::best()),
        }
    }
}
