//! How far one stream has come.

use std::ops::Range;

use blake3::Hash;

use crate::format::block::Block;
use crate::format::hash::TreeHash;
use crate::report::{Candidate, HashCheck, StreamId};
use crate::support::ranges::Ranges;

#[derive(Debug, Default)]
pub(super) struct Stream {
    /// The number of streams that were met before it.
    pub(super) rank: usize,
    pub(super) packets: u64,
    pub(super) earliest_round: u32,
    /// The file's length, by the first packet of a last block.
    pub(super) claimed_length: Option<u64>,
    /// Whether some of its packets are to be found only in the input or the spool.
    pub(super) is_set_aside: bool,
    /// Whether its packets are of two files.
    pub(super) has_conflict: bool,
    /// Boxed, since of a flood of streams few get this far.
    pub(super) progress: Option<Box<Progress>>,
}

/// What has been decoded.
#[derive(Debug, Default)]
pub(super) struct Progress {
    /// The extents of the blocks that were decoded whole.
    pub(super) whole: Ranges,
    /// The bytes that were recovered, of those blocks and of others.
    pub(super) recovered: Ranges,
    pub(super) length: Option<u64>,
    pub(super) unknown_codes: u64,
    pub(super) out_of_reach: u64,
    /// The packets that were sent of the blocks in `whole`.
    sent: u64,
    tree: TreeHash,
    /// The hash that the last block gives.
    hash: Option<Hash>,
    /// Whether the file has that hash, once all its blocks are whole.
    matches: Option<bool>,
}

impl Progress {
    pub(super) fn add_whole(&mut self, block: &Block, part: TreeHash, file_hash: Option<Hash>) {
        self.whole.insert(block.extent());
        self.tree.add(part);
        self.sent += u64::from(block.n);
        if block.is_last {
            self.length = Some(block.end());
            self.hash = file_hash;
        }
        if let (Some(length), Some(hash)) = (self.length, self.hash)
            && self.whole.covers(&(0..length + 1))
        {
            self.matches = Some(std::mem::take(&mut self.tree).finish(length) == Some(hash));
        }
    }
}

impl Stream {
    pub(super) fn hash(&self) -> HashCheck {
        match self.progress.as_ref().map(|progress| (progress.hash, progress.matches)) {
            _ if self.has_conflict => HashCheck::Unchecked,
            Some((_, Some(true))) => HashCheck::Matches,
            Some((_, Some(false))) => HashCheck::Differs,
            Some((Some(_), None)) => HashCheck::Unchecked,
            _ => HashCheck::Lost,
        }
    }

    pub(super) fn is_verified(&self) -> bool {
        self.hash() == HashCheck::Matches
    }

    /// Whether it is verified, and has as many packets as were sent.
    pub(super) fn is_unharmed(&self) -> bool {
        self.is_verified()
            && self.progress.as_ref().is_some_and(|progress| progress.sent <= self.packets)
    }

    pub(super) fn length(&self) -> Option<u64> {
        self.progress.as_ref()?.length
    }

    /// Whether a block has anything to add.
    pub(super) fn lacks(&self, block: &Block) -> bool {
        self.progress.as_ref().is_none_or(|progress| {
            !progress.whole.overlaps(&block.extent())
                && progress.length.is_none_or(|length| block.offset <= length)
        })
    }

    /// Whether a block that starts in this range may have anything to add.
    pub(super) fn lacks_any(&self, offsets: &Range<u64>) -> bool {
        self.progress.as_ref().is_none_or(|progress| !progress.whole.covers(offsets))
    }

    pub(super) fn missing(&self) -> Vec<Range<u64>> {
        let end = self.length().unwrap_or(u64::MAX);
        self.progress.as_ref().map_or(&Ranges::default(), |progress| &progress.recovered).gaps(end)
    }

    pub(super) fn candidate(&self, stream: u64) -> Candidate {
        let length = self.length().or(self.claimed_length);
        Candidate {
            stream: StreamId(stream),
            packets: self.packets,
            length,
            verified: self.is_verified(),
        }
    }
}
