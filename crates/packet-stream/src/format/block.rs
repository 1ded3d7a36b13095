//! A block, the packets of one codeword, and the limits on its size.

use std::ops::Range;

use super::Format;

/// A packet's header, and the checksum at its end.
pub const OVERHEAD: usize = 48;
pub const TAG_BYTES: usize = 16;
pub const MIN_PACKET: usize = 64;
pub const HASH_BYTES: usize = blake3::OUT_LEN;

/// Larger blocks come closer to the redundancy, and decode more slowly.
pub(crate) const MAX_SOURCE_PACKETS: usize = 4096;
pub(crate) const MAX_BLOCK_BYTES: usize = 8 << 20;
pub(crate) const MAX_REDUNDANCY: usize = 4;
/// Parity packets in each block on top of the redundancy. A small block needs them against chance,
/// and the code of version 1 needs a few beyond `k`.
pub const SPARE_PACKETS: usize = 12;

/// The least bytes of packets in a stretch, unless the whole stream has fewer. The last stretch
/// takes in what is left, and has up to twice as many.
pub(crate) const STRETCH_BYTES: usize = 56 << 20;
/// The most stretches whose packets are mixed with each other.
pub(crate) const MAX_SPAN: usize = 0xffff;
/// Every index of so many rounds fits in a header.
pub(crate) const MAX_ROUND: u32 = 0xffff;

/// A stream and an offset in its file.
pub(crate) type Place = (u64, u64);

/// What all packets of a block have in common. Blocks sort by stream and then by offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Block {
    pub stream: u64,
    /// Where the block's part of the file starts.
    pub offset: u64,
    pub length: u32,
    /// Whether the file ends here. The hash of the file then follows it in the block.
    pub is_last: bool,
    pub packet_size: u16,
    /// The packets of a round, and the source packets.
    pub n: u16,
    pub k: u16,
    pub version: Version,
}

/// What only one version of the format says of a block.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Version {
    V1 { code_identity: u64 },
    V2 { span: u16, flags: Flags },
}

impl Default for Version {
    fn default() -> Self {
        Self::V1 { code_identity: 0 }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Flags {
    /// The stream was named before its end was known, and so not after its contents.
    pub is_live: bool,
    /// Each packet has a keyed tag after its payload.
    pub is_tagged: bool,
    /// The block holds no part of the file, but its name, length and time.
    pub is_label: bool,
}

impl Block {
    /// A bound that sorts before every block at `place`.
    pub fn bound((stream, offset): Place) -> Self {
        Self { stream, offset, ..Self::default() }
    }

    pub(crate) fn place(&self) -> Place {
        (self.stream, self.offset)
    }

    pub(crate) fn format(&self) -> Format {
        match self.version {
            Version::V1 { .. } => Format::V1,
            Version::V2 { .. } => Format::V2,
        }
    }

    pub fn flags(&self) -> Flags {
        match self.version {
            Version::V1 { .. } => Flags::default(),
            Version::V2 { flags, .. } => flags,
        }
    }

    /// The bytes of the block that each packet carries.
    pub fn payload(&self) -> usize {
        let tag = if self.flags().is_tagged { TAG_BYTES } else { 0 };
        usize::from(self.packet_size) - OVERHEAD - tag
    }

    pub fn end(&self) -> u64 {
        self.offset + u64::from(self.length)
    }

    /// The bytes of its source that are not padding.
    pub fn content(&self) -> usize {
        (self.length as usize).saturating_add(if self.is_last { HASH_BYTES } else { 0 })
    }

    /// The block's part of the file, where the hash counts as one more byte.
    pub fn extent(&self) -> Range<u64> {
        self.offset..self.end() + u64::from(self.is_last)
    }

    /// The round that has a packet, counting from 1.
    pub fn round_of(&self, index: u32) -> u32 {
        (index / u32::from(self.n)).saturating_add(1)
    }

    /// The bytes of the file in a full stretch of blocks like this one.
    pub(crate) fn full_stretch(&self) -> u64 {
        let blocks = STRETCH_BYTES.div_ceil(usize::from(self.n) * usize::from(self.packet_size));
        (blocks * usize::from(self.k) * self.payload()) as u64
    }

    /// Whether the stream is named after its first stretch alone, and this block lies past that.
    pub(crate) fn is_unnamed(&self) -> bool {
        self.format() == Format::V1 && self.offset >= self.full_stretch()
    }

    /// The stretches whose packets are mixed. Version 1 has it in the stream's name; one name in
    /// 65,536 stands for several by chance, which is harmless.
    pub(crate) fn span(&self) -> usize {
        match self.version {
            Version::V1 { .. } => Some((self.stream ^ self.stream >> 32) as u32 as usize)
                .filter(|span| (2..=MAX_SPAN).contains(span))
                .unwrap_or(1),
            Version::V2 { span, .. } => span.into(),
        }
    }

    /// Whether a writer could have made it. The limits keep the work and the memory that a header
    /// can cause in step with its data.
    pub(super) fn is_sound(&self) -> bool {
        let [n, k, size] = [self.n, self.k, self.packet_size].map(usize::from);
        let fewest = k + usize::from(self.format() == Format::V1);
        size >= MIN_PACKET
            && (1..=MAX_SOURCE_PACKETS).contains(&k)
            && (fewest..=k + k * MAX_REDUNDANCY + SPARE_PACKETS).contains(&n)
            && n * size <= MAX_BLOCK_BYTES
            && (1..=k * self.payload()).contains(&self.content())
            && self.offset < 1 << 56
            && self.span() > 0
    }
}
