//! Noticing two files under one name.
//!
//! Version 1 names a stream after its first stretch, so two files that begin alike share a name.
//! Their packets then contradict each other: one index has two checksums, or two blocks claim the
//! same bytes. The last blocks always do, since they hold different hashes.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Bound::{Excluded, Unbounded};

use crate::format::block::{Block, STRETCH_BYTES};

/// The memory for last blocks, and as much again for the others. The oldest are forgotten.
const KEPT_BYTES: usize = 3 << 20;
/// About what a block takes besides its checksums.
const BOOKKEEPING: usize = 256;
/// Fewer packets than this are taken for forged, which the file's hash deals with. But past the
/// first stretch, where a second file is to be expected, one contradiction is enough.
const EVIDENCE: u32 = 6;

/// Whether a block lies past the first stretch, and its stream has had the packets to show for it.
pub(super) fn may_differ(block: &Block, packets: u64) -> bool {
    block.is_unnamed()
        && packets.saturating_mul(block.packet_size.into()) >= (STRETCH_BYTES / 5) as u64
}

#[derive(Debug)]
struct Seen {
    /// By index, with 0 for a packet that has not come.
    fingerprints: Box<[u16]>,
    packets: u32,
    contradictions: u32,
}

#[derive(Debug, Default)]
struct Queue {
    blocks: VecDeque<Block>,
    bytes: usize,
}

#[derive(Debug, Default)]
pub(super) struct Conflicts {
    seen: BTreeMap<Block, Seen>,
    /// The blocks with enough packets to be believed.
    believed: BTreeSet<Block>,
    /// The blocks of `seen` in the order in which they were met: the others, and the last ones.
    queues: [Queue; 2],
}

impl Conflicts {
    /// Notes a packet of a version 1 stream that has had `packets`. Returns whether it has to be of two files.
    pub(super) fn note(
        &mut self,
        block: &Block,
        index: usize,
        fingerprint: u16,
        packets: u64,
    ) -> bool {
        let seen = match self.seen.get_mut(block) {
            Some(seen) => seen,
            None => self.begin(block),
        };
        match seen.fingerprints[index] {
            0 => {
                (seen.fingerprints[index], seen.packets) = (fingerprint, seen.packets + 1);
                seen.packets == EVIDENCE && self.believe(block, packets)
            }
            known if known == fingerprint => false,
            _ => {
                seen.contradictions = seen.contradictions.saturating_add(1);
                seen.contradictions >= EVIDENCE || may_differ(block, packets)
            }
        }
    }

    fn begin(&mut self, block: &Block) -> &mut Seen {
        let bytes = |block: &Block| BOOKKEEPING + size_of::<u16>() * usize::from(block.n);
        let queue = &mut self.queues[usize::from(block.is_last)];
        queue.bytes += bytes(block);
        while queue.bytes > KEPT_BYTES
            && let Some(oldest) = queue.blocks.pop_front()
        {
            queue.bytes -= bytes(&oldest);
            self.seen.remove(&oldest);
            self.believed.remove(&oldest);
        }
        queue.blocks.push_back(*block);
        let fingerprints = vec![0; block.n.into()].into();
        self.seen.entry(*block).or_insert(Seen { fingerprints, packets: 0, contradictions: 0 })
    }

    /// Returns whether a block that was believed before cannot be of the same file.
    fn believe(&mut self, block: &Block, packets: u64) -> bool {
        let clash = |earlier: &Block, later: &Block| {
            let ends_file = earlier.is_last && may_differ(earlier, packets);
            earlier.stream == later.stream && (ends_file || earlier.extent().end > later.offset)
        };
        let before = self.believed.range(..block).next_back();
        let after = self.believed.range((Excluded(block), Unbounded)).next();
        let clashes = before.is_some_and(|before| clash(before, block))
            || after.is_some_and(|after| clash(block, after));
        self.believed.insert(*block);
        clashes
    }
}
