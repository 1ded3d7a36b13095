//! What both ways of planning are asked for, and what they answer.

use super::strip::NARROWEST_STRIP;
use super::tree::replay::Layout;
use crate::Artifact;

/// The missing packets that are to be rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted<'a> {
    /// The source packets.
    Source,
    /// All packets, parity too.
    All,
    /// The packets in this mask.
    Mask(&'a [u64]),
}

impl Wanted<'_> {
    /// Word `at` of the mask of these packets.
    #[inline(always)]
    pub(super) fn word(self, code: &Artifact<'_>, at: usize) -> u64 {
        let below = |count: usize| match count.saturating_sub(64 * at) {
            rest @ ..64 => !(u64::MAX << rest),
            _ => u64::MAX,
        };
        match self {
            Self::Source => below(code.k()),
            Self::All => below(code.n()),
            Self::Mask(mask) => mask[at] & below(code.n()),
        }
    }
}

/// A program of XORs, whose entries lie at the end of a plan's storage.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Program {
    pub(super) length: usize,
    /// The scratch slots that it uses.
    pub(super) slots: usize,
    pub(super) xors: u32,
    /// Without it, the program is the pruned matrix's.
    pub(super) tree: Option<Layout>,
}

impl Program {
    /// Whether it can run in this many words.
    pub(super) fn fits(&self, words: usize) -> bool {
        self.length.div_ceil(2) + self.slots * NARROWEST_STRIP / 8 <= words
    }
}
