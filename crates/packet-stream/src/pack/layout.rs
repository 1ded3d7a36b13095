//! How a file is cut into stretches and blocks, the order of their packets, and the stream's name.
//!
//! A stretch's packets go out in *turns* of one from every block, so a burst takes an equal share
//! from all. The blocks of a turn come in random order, so that no period of loss keeps hitting one.

use blake3::Hash;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::settings::Settings;
use crate::format::Format;
use crate::format::block::{Block, HASH_BYTES, MAX_BLOCK_BYTES, MAX_SOURCE_PACKETS, STRETCH_BYTES};
use crate::format::block::{OVERHEAD, Version};

/// The size of a stretch.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    /// All are of one size.
    pub blocks: usize,
    /// The packets of each in a round.
    pub n: usize,
    /// Its source packets.
    pub k: usize,
    /// The bytes of a packet.
    pub size: usize,
    /// Those of them that are the block's.
    pub payload: usize,
    pub(crate) format: Format,
}

impl Shape {
    /// That of so many blocks like this one.
    pub(crate) fn of(block: &Block, blocks: usize) -> Self {
        let [n, k, size] = [block.n, block.k, block.packet_size].map(usize::from);
        Self { blocks, n, k, size, payload: block.payload(), format: block.format() }
    }

    /// Bytes in a turn.
    pub(crate) fn turn(self) -> usize {
        self.blocks * self.size
    }

    /// The bytes of a block's source packets.
    pub fn room(self) -> usize {
        self.k * self.payload
    }

    /// Those of all its blocks in a round.
    pub fn packets(self) -> usize {
        self.blocks * self.n
    }

    /// The block of each packet and its index within the round, in the order in which they are sent.
    pub fn order(self, seed: u64) -> Vec<(u16, u16)> {
        let mut random = SplitMix64::seed_from_u64(seed);
        // One step of Fisher and Yates' shuffle.
        let mut draw = |items: &mut [u16], place: usize| {
            items.swap(place, place + (random.next_u64() % (items.len() - place) as u64) as usize);
            items[place]
        };
        // The code of version 1 is weak against runs of indices, so each block is shuffled too.
        let mut shuffled = (self.format == Format::V1)
            .then(|| vec![(0..self.n as u16).collect::<Vec<_>>(); self.blocks]);
        let mut blocks: Vec<u16> = (0..self.blocks as u16).collect();
        let mut order = Vec::with_capacity(self.packets());
        for turn in 0..self.n {
            for place in 0..self.blocks {
                let block = draw(&mut blocks, place);
                let indices = shuffled.as_mut().map(|indices| &mut indices[usize::from(block)]);
                order.push((block, indices.map_or(turn as u16, |indices| draw(indices, turn))));
            }
        }
        order
    }
}

/// A part of a stream whose blocks are sent together.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "the fields are those of its blocks")]
pub struct Stretch {
    pub stream: u64,
    pub version: Version,
    pub offset: u64,
    pub length: usize,
    /// That of the whole file, if it ends here.
    pub hash: Option<Hash>,
    pub shape: Shape,
}

impl Stretch {
    /// There are fewer of them than one has packets, so all the padding falls in the last, and
    /// leaves room there for the hash.
    pub fn blocks(self) -> impl Iterator<Item = Block> {
        let Self { stream, version, shape, .. } = self;
        (0..shape.blocks).map(move |number| Block {
            stream,
            offset: self.offset + (number * shape.room()) as u64,
            length: shape.room().min(self.length - number * shape.room()) as u32,
            is_last: self.hash.is_some() && number + 1 == shape.blocks,
            packet_size: shape.size as u16,
            n: shape.n as u16,
            k: shape.k as u16,
            version,
        })
    }
}

/// What the settings make of a file.
#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub(crate) settings: Settings,
    /// That of every stretch but the last.
    pub full: Shape,
}

impl Layout {
    pub(crate) fn new(settings: Settings) -> Self {
        Self::within(settings, MAX_SOURCE_PACKETS, STRETCH_BYTES)
    }

    /// With blocks of up to `most` source packets, and stretches of at least `stretch` bytes of packets.
    pub fn within(settings: Settings, most: usize, stretch: usize) -> Self {
        let size = usize::from(settings.packet_size);
        let fits = |&k: &usize| settings.block_packets(k) * size <= MAX_BLOCK_BYTES;
        let k = (1..=most).rev().find(fits).unwrap_or(1);
        let (n, format) = (settings.block_packets(k), settings.format);
        let (blocks, payload) = (stretch.div_ceil(n * size), size - OVERHEAD);
        Self { settings, full: Shape { blocks, n, k, size, payload, format } }
    }

    /// The bytes of the file in a full stretch.
    pub fn stretch(&self) -> usize {
        self.full.blocks * self.full.room()
    }

    /// The fewest blocks of one size that hold this many bytes of the file.
    pub fn shape(&self, bytes: usize, is_last: bool) -> Shape {
        let content = bytes + if is_last { HASH_BYTES } else { 0 };
        let packets = content.div_ceil(self.full.payload);
        let blocks = packets.div_ceil(self.full.k);
        let k = packets.div_ceil(blocks);
        Shape { blocks, n: self.settings.block_packets(k), k, ..self.full }
    }

    /// The full stretches of a file of this length, and its last.
    pub fn stretches(&self, length: u64) -> (u64, Shape) {
        let full = (length / self.stretch() as u64).saturating_sub(1);
        (full, self.shape((length - full * self.stretch() as u64) as usize, true))
    }

    /// The name of a version 2 stream, from the hash of its whole file. It is the same in every round.
    pub fn name(&self, hash: &Hash, span: usize) -> u64 {
        let Settings { packet_size, parity_per_million, .. } = self.settings;
        name_of(hash, &[packet_size.into(), parity_per_million.into(), span as u64])
    }

    /// The name of a version 1 stream whose first stretch has this hash and shape. A `span` of
    /// several stretches is part of it, so that a repair can spread the packets as far.
    pub(crate) fn name_in_v1(&self, hash: &Hash, first: Shape, span: usize) -> u64 {
        let name = name_of(hash, &[first.n as u64, first.payload as u64]);
        if span > 1 { (name & !0xffff_ffff) | (name >> 32 ^ span as u64) } else { name }
    }
}

fn name_of(hash: &Hash, numbers: &[u64]) -> u64 {
    let mut hasher = blake3::Hasher::new();
    hasher.update(hash.as_bytes());
    numbers.iter().for_each(|number| _ = hasher.update(&number.to_le_bytes()));
    hasher.finalize().as_bytes().iter().take(8).fold(0, |name, &byte| name << 8 | u64::from(byte))
}
