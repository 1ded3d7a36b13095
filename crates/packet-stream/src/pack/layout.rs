//! How a file is cut into segments and blocks, and the order of their packets.
//!
//! A segment's packets go out in *rounds* of one from every block, so a burst takes an equal share
//! from all. The blocks of a round and the packets of a block come in random order, so that what a
//! block loses is random too, whether the loss is a burst or every tenth packet.

use blake3::Hash;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::settings::Settings;
use crate::format::packet::{
    Block, HASH_BYTES, MAX_BLOCK_BYTES, MAX_SOURCE_PACKETS, SEGMENT_BYTES,
};

/// The size of a segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) blocks: usize,
    pub(crate) n: usize,
    pub(crate) k: usize,
    /// Bytes in a packet.
    pub(crate) size: usize,
}

impl Shape {
    /// That of a segment that is neither the last nor flushed, with blocks like this one.
    pub(crate) fn full_of(block: &Block) -> Self {
        Self::filled(block.n.into(), block.k.into(), block.packet_size.into())
    }

    fn filled(n: usize, k: usize, size: usize) -> Self {
        Self { blocks: SEGMENT_BYTES.div_ceil(n * size), n, k, size }
    }

    /// Bytes in a round.
    pub(crate) fn round(self) -> usize {
        self.blocks * self.size
    }

    pub(crate) fn packets(self) -> usize {
        self.blocks * self.n
    }

    /// The block and the index of each packet, in the order in which they are sent.
    pub(crate) fn order(self, seed: u64) -> Vec<(u16, u16)> {
        let mut random = SplitMix64::seed_from_u64(seed);
        // One step of Fisher and Yates' shuffle.
        let mut draw = |items: &mut [u16], place: usize| {
            items.swap(place, place + (random.next_u64() % (items.len() - place) as u64) as usize);
            items[place]
        };
        let mut indices: Vec<Vec<u16>> = vec![(0..self.n as u16).collect(); self.blocks];
        let mut blocks: Vec<u16> = (0..self.blocks as u16).collect();
        let mut order = Vec::with_capacity(self.packets());
        for round in 0..self.n {
            for place in 0..self.blocks {
                let block = draw(&mut blocks, place);
                order.push((block, draw(&mut indices[usize::from(block)], round)));
            }
        }
        order
    }
}

/// What the settings make of a file.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout {
    pub(crate) settings: Settings,
    pub(crate) full: Shape,
}

impl Layout {
    pub(crate) fn new(settings: Settings) -> Self {
        let size = usize::from(settings.packet_size);
        let fits = |&k: &usize| settings.block_packets(k) * size <= MAX_BLOCK_BYTES;
        let k = (1..=MAX_SOURCE_PACKETS).rev().find(fits).unwrap_or(1);
        Self { settings, full: Shape::filled(settings.block_packets(k), k, size) }
    }

    /// The bytes of the file in a full segment.
    pub(crate) fn segment(&self) -> usize {
        self.full.blocks * self.full.k * self.settings.payload()
    }

    /// The fewest blocks of one size that hold this many bytes of the file.
    pub(crate) fn shape(&self, bytes: usize, is_last: bool) -> Shape {
        let content = bytes + if is_last { HASH_BYTES } else { 0 };
        let packets = content.div_ceil(self.settings.payload());
        let blocks = packets.div_ceil(self.full.k);
        let k = packets.div_ceil(blocks);
        Shape { blocks, n: self.settings.block_packets(k), k, size: self.full.size }
    }

    /// The full segments of a file of this length, and its last.
    pub(crate) fn segments(&self, length: u64) -> (u64, Shape) {
        let full = (length / self.segment() as u64).saturating_sub(1);
        (full, self.shape((length - full * self.segment() as u64) as usize, true))
    }

    /// The name of a stream whose first segment has this hash and shape. A `span` of several
    /// segments is part of it, so that a repair can spread the packets as far.
    pub(crate) fn stream(&self, hash: &Hash, first: Shape, span: usize) -> u64 {
        let sizes = [first.n as u64, self.settings.payload() as u64].map(u64::to_le_bytes);
        let named = blake3::hash(&[hash.as_bytes(), sizes.as_flattened()].concat());
        let name = named.as_bytes().iter().take(8).fold(0, |id, &byte| id << 8 | u64::from(byte));
        if span > 1 { (name & !0xffff_ffff) | (name >> 32 ^ span as u64) } else { name }
    }
}
