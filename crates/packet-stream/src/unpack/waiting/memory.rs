//! The packets that wait in memory for their block to be decoded.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::indices::Indices;
use crate::format::block::{Block, Place};
use crate::format::packet::index_of;

/// Packets are kept in pieces of up to this size, so that none is ever copied to grow.
pub const PIECE_BYTES: usize = 64 << 10;
/// About what a block takes besides its packets and its mask.
const BOOKKEEPING: usize = 512;
/// Rounds never end, so a block keeps only this many of their packets beyond what it should need.
const SPARE_TOP_UPS: usize = 16;
/// The most pieces that are kept for reuse: those of a stretch.
const MAX_FREE_PIECES: usize = 1024;

/// Whole packets of one block, as they arrived.
pub(crate) type Pieces = Vec<Vec<u8>>;

/// The packets of one block.
#[derive(Debug, Default)]
pub struct Held {
    /// Those of the first round, and of the later ones.
    indices: Indices,
    top_ups: BTreeSet<u32>,
    /// It is no use trying to decode with fewer.
    pub needed: usize,
    /// Those that are in memory.
    pub pieces: Pieces,
    /// Whether some packet cannot be read again.
    pub(crate) is_only_copy: bool,
    /// Whether some pieces are away, being decoded.
    pub(crate) is_lent: bool,
    /// The memory that it takes, with the pieces that are away.
    pub bytes: usize,
    /// When its first packet came, by the caller's clock.
    pub begun: u64,
    /// When its latest did.
    pub touched: u64,
    /// On a link, whether another round of it will be sent.
    pub is_repeated: bool,
}

impl Held {
    /// Its different packets.
    pub fn count(&self) -> usize {
        self.indices.count() + self.top_ups.len()
    }

    /// Adds an index, and returns whether its packet is worth keeping.
    fn add(&mut self, block: &Block, index: u32) -> bool {
        match index < block.n.into() {
            true => self.indices.insert(index as usize, block.n),
            false => {
                self.top_ups.len() < usize::from(block.k) + SPARE_TOP_UPS
                    && self.top_ups.insert(index)
            }
        }
    }

    fn index_memory(&self) -> usize {
        self.indices.memory() + 3 * size_of::<u32>() * self.top_ups.len()
    }

    /// Whether it is worth trying to decode.
    pub fn is_ripe(&self) -> bool {
        self.count() >= self.needed && !self.is_lent
    }
}

/// The blocks that wait, in a job or at the receiver of a link.
#[derive(Debug, Default)]
pub struct Store {
    /// By stream, and then by offset.
    pub blocks: BTreeMap<Block, Held>,
    /// The memory that the blocks take.
    pub bytes: usize,
    pub(crate) free: Pieces,
}

impl Store {
    /// Keeps a packet that came `now`, and returns its block. Returns `None` if that already has one
    /// of its index, or the `most` that are worth keeping.
    pub fn insert(
        &mut self,
        block: Block,
        packet: &[u8],
        most: usize,
        now: u64,
    ) -> Option<&mut Held> {
        let before = self.bytes;
        let held = self.blocks.entry(block).or_insert_with(|| {
            self.bytes += BOOKKEEPING;
            Held { needed: block.k.into(), begun: now, ..Held::default() }
        });
        let (count, mask) = (held.count(), held.index_memory());
        if count >= most || !held.add(&block, index_of(packet)) {
            return None;
        }
        self.bytes += held.index_memory().saturating_sub(mask);
        if held.pieces.last().is_none_or(|piece| piece.capacity() - piece.len() < packet.len()) {
            // Pieces double, so that a block's memory keeps in step with what came of it.
            let full = PIECE_BYTES / packet.len();
            let packets = count.clamp(1, full).min(most - count);
            let room = packets * packet.len();
            let used = if packets == full { self.free.pop() } else { None };
            let used = used.filter(|piece| piece.capacity() == room);
            held.pieces.push(used.unwrap_or_else(|| Vec::with_capacity(room)));
            self.bytes += room;
        }
        held.pieces.last_mut()?.extend_from_slice(packet);
        held.touched = now;
        held.bytes += self.bytes - before;
        Some(held)
    }

    /// The blocks of a stream that start in this range of its file.
    pub fn within(
        &self,
        stream: u64,
        offsets: Range<u64>,
    ) -> impl Iterator<Item = (&Block, &Held)> {
        self.blocks
            .range(Block::bound((stream, offsets.start))..Block::bound((stream, offsets.end)))
    }

    /// The block at a place. If forged ones share it, the one of the first few with most packets.
    pub(crate) fn at(&self, (stream, offset): Place) -> Option<(Block, &Held)> {
        let rivals = self.within(stream, offset..offset + 1).take(256);
        rivals.max_by_key(|(_, held)| held.count()).map(|(block, held)| (*block, held))
    }

    pub(crate) fn take(&mut self, block: &Block) -> Option<Held> {
        self.blocks.remove(block).inspect(|held| self.bytes -= held.bytes)
    }

    /// Forgets a block.
    pub fn discard(&mut self, block: &Block) {
        let pieces = self.take(block).map(|held| held.pieces);
        self.recycle(block, pieces.unwrap_or_default());
    }

    /// Keeps the full-sized pieces for reuse, since new memory costs as much as the decoding.
    pub(crate) fn recycle(&mut self, block: &Block, pieces: Pieces) {
        let size = usize::from(block.packet_size);
        let full = pieces.into_iter().filter(|piece| piece.capacity() + size > PIECE_BYTES);
        for mut piece in full.take(MAX_FREE_PIECES.saturating_sub(self.free.len())) {
            piece.clear();
            self.free.push(piece);
        }
    }

    /// Frees the pieces that are kept for reuse, as far as they and the blocks exceed `memory`.
    pub fn trim(&mut self, memory: usize) {
        self.free.truncate(memory.saturating_sub(self.bytes) / PIECE_BYTES);
    }

    /// The blocks without which `bytes` would be left, in their order. They are the last ones, or
    /// else those that have gone longest without a packet.
    pub(crate) fn beyond(&self, bytes: usize, last_first: bool) -> Vec<Block> {
        if self.bytes <= bytes {
            return Vec::new();
        }
        let mut blocks: Vec<_> = self.blocks.iter().rev().collect();
        if !last_first {
            blocks.sort_unstable_by_key(|(_, held)| held.touched);
        }
        let mut left = self.bytes;
        let chosen = blocks
            .into_iter()
            .map_while(|(block, held)| (left > bytes).then(|| (left -= held.bytes, *block).1));
        let mut chosen: Vec<Block> = chosen.collect();
        chosen.sort_unstable();
        chosen
    }
}
