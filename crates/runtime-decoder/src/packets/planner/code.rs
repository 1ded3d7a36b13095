//! What the planner needs of a code. A binary code is a fountain code with no guards and no top-ups.

use gf2::bits::{self, words};
use pcm_format::tables::{Forms, Mask};
use pcm_format::{Fountain, PacketSizes};

use crate::Artifact;
use crate::common::maps;

#[derive(Clone, Copy)]
pub(in crate::packets) enum Code<'c> {
    Binary(&'c Artifact<'c>),
    Fountain(&'c Fountain<'c>),
}

impl<'c> Code<'c> {
    pub(in crate::packets) fn sizes(self) -> PacketSizes {
        match self {
            Self::Binary(code) => PacketSizes::of_binary(code.shape()),
            Self::Fountain(code) => PacketSizes::of_fountain(code.shape()),
        }
    }

    pub(super) fn fountain(self) -> Option<&'c Fountain<'c>> {
        match self {
            Self::Binary(_) => None,
            Self::Fountain(code) => Some(code),
        }
    }

    /// The positions of one transform. A few binary codes have several, side by side.
    pub(super) fn tree(self) -> usize {
        match self {
            Self::Binary(code) => 1 << code.shape().stages(),
            Self::Fountain(code) => code.shape().length(),
        }
    }

    pub(super) fn unfrozen(self) -> Mask<'c> {
        match self {
            Self::Binary(code) => code.unfrozen(),
            Self::Fountain(code) => code.unfrozen(),
        }
    }

    pub(super) fn checks(self) -> Forms<'c> {
        match self {
            Self::Binary(code) => code.checks(),
            Self::Fountain(code) => code.checks(),
        }
    }

    pub(super) fn sums(self) -> impl Iterator<Item = Mask<'c>> {
        self.fountain().into_iter().flat_map(|code| code.sums().iter()).map(|(mask, _)| mask)
    }

    /// A top-up has none.
    #[inline]
    pub(super) fn position(self, index: usize) -> Option<usize> {
        match self {
            Self::Binary(code) => code.sent_bit(index),
            Self::Fountain(code) => code.position(index),
        }
    }

    /// Flags the positions that are unknown before any packet has come: all but the shortened ones.
    pub(super) fn unknown(self, flags: &mut [u64]) {
        match self {
            Self::Binary(code) => maps::varying(code.unfrozen(), code.shape().stages(), flags),
            Self::Fountain(code) => {
                flags[..words(code.shape().length())].fill(u64::MAX);
                bits::trim(flags, code.shape().length());
            }
        }
    }
}
