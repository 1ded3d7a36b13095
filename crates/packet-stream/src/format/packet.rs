//! The bytes of one packet.

use std::ops::Range;

use gf2::dispatch;
use gf2::simd::Backend;
use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

pub(crate) const MAGIC: [u8; 4] = *b"\xf5PFC";
pub(crate) const VERSION: u8 = 1;
pub(crate) const HEADER_BYTES: usize = size_of::<Header>();
/// The header, and the checksum at the end.
pub(crate) const OVERHEAD: usize = HEADER_BYTES + 4;
pub(crate) const MIN_PACKET: usize = 64;
pub(crate) const HASH_BYTES: usize = blake3::OUT_LEN;

/// Larger blocks come closer to the redundancy, and decode more slowly.
pub(crate) const MAX_SOURCE_PACKETS: usize = 4096;
pub(crate) const MAX_BLOCK_BYTES: usize = 8 << 20;
pub(crate) const MAX_REDUNDANCY: usize = 4;
/// Parity packets in each block on top of the redundancy. The code needs a few packets beyond `k`,
/// and each further one halves the chance that it needs more.
pub(crate) const SPARE_PACKETS: usize = 12;

/// The least bytes of packets in a segment, unless the whole stream has fewer. The last segment
/// takes in what is left, and has up to twice as many.
pub(crate) const SEGMENT_BYTES: usize = 56 << 20;
/// The most segments whose packets are mixed with each other.
pub(crate) const MAX_SPAN: usize = 0xffff;

/// A stream and an offset in its file.
pub(crate) type Place = (u64, u64);

/// What all packets of a block have in common. Blocks sort by stream and then by offset.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Block {
    pub(crate) stream: u64,
    /// Where the block's part of the file starts.
    pub(crate) offset: u64,
    pub(crate) length: u32,
    /// Whether the file ends here. The hash of the file then follows it in the block.
    pub(crate) is_last: bool,
    pub(crate) packet_size: u16,
    pub(crate) n: u16,
    pub(crate) k: u16,
    pub(crate) code_identity: u64,
}

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 4],
    pub(crate) version: u8,
    flags: u8,
    pub(crate) packet_size: U16,
    stream: U64,
    code_identity: U64,
    offset: U64,
    length: U32,
    n: U16,
    k: U16,
    index: U32,
}

impl Block {
    /// A bound that sorts before every block at `place`.
    pub(crate) fn bound((stream, offset): Place) -> Self {
        Self { stream, offset, ..Self::default() }
    }

    pub(crate) fn place(&self) -> Place {
        (self.stream, self.offset)
    }

    pub(crate) fn payload(&self) -> usize {
        usize::from(self.packet_size) - OVERHEAD
    }

    pub(crate) fn end(&self) -> u64 {
        self.offset + u64::from(self.length)
    }

    /// The bytes of its source that are not padding.
    pub(crate) fn content(&self) -> usize {
        self.length as usize + if self.is_last { HASH_BYTES } else { 0 }
    }

    /// The block's part of the file, where the hash counts as one more byte.
    pub(crate) fn extent(&self) -> Range<u64> {
        self.offset..self.end() + u64::from(self.is_last)
    }

    /// The bytes of the file in a full segment of blocks like this one.
    pub(crate) fn full_segment(&self) -> u64 {
        let blocks = SEGMENT_BYTES.div_ceil(usize::from(self.n) * usize::from(self.packet_size));
        (blocks * usize::from(self.k) * self.payload()) as u64
    }

    /// Whether the name of a version 1 stream says nothing of this block's contents.
    pub(crate) fn is_past_first_segment(&self) -> bool {
        self.offset >= self.full_segment()
    }

    /// The segments whose packets are mixed, which the stream's name stands for. One name in 65,536
    /// stands for several by chance, which is harmless.
    pub(crate) fn span(&self) -> usize {
        Some((self.stream ^ self.stream >> 32) as u32 as usize)
            .filter(|span| (2..=MAX_SPAN).contains(span))
            .unwrap_or(1)
    }

    /// Writes packet `index` of this block, which fills `packet`.
    pub(crate) fn write(&self, index: usize, payload: &[u8], packet: &mut [u8]) {
        let header = Header {
            magic: MAGIC,
            version: VERSION,
            flags: self.is_last.into(),
            packet_size: self.packet_size.into(),
            stream: self.stream.into(),
            code_identity: self.code_identity.into(),
            offset: self.offset.into(),
            length: self.length.into(),
            n: self.n.into(),
            k: self.k.into(),
            index: (index as u32).into(),
        };
        let (covered, checksum) = packet.split_at_mut(HEADER_BYTES + payload.len());
        covered[..HEADER_BYTES].copy_from_slice(header.as_bytes());
        self.scramble(index, payload, &mut covered[HEADER_BYTES..]);
        checksum.copy_from_slice(&crc32fast::hash(covered).to_le_bytes());
    }

    /// Copies a payload and adds a sequence that differs for each packet, or removes it again. So a
    /// file that is itself a stream shows none of its packets to a reader that is searching.
    pub(crate) fn scramble(&self, index: usize, from: &[u8], to: &mut [u8]) {
        let seed = mix((self.stream ^ self.offset).wrapping_add(GAMMA)) ^ index as u64;
        let ((words, rest), (new_words, new_rest)) = (from.as_chunks(), to.as_chunks_mut());
        let state = dispatch!(Backend::best(), |_simd| add_sequence(seed, words, new_words));
        let key = mix(state.wrapping_add(GAMMA)).to_le_bytes();
        new_rest.iter_mut().zip(rest).zip(key).for_each(|((new, byte), key)| *new = byte ^ key);
    }
}

/// SplitMix64 adds this to its state, and gives the `mix` of the sum. It is spelt out here, since
/// only a loop that the compiler sees whole becomes vector code.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
fn mix(state: u64) -> u64 {
    let word = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// Returns the state after the last word.
#[inline(always)]
fn add_sequence(mut state: u64, from: &[[u8; 8]], to: &mut [[u8; 8]]) -> u64 {
    for (new, word) in to.iter_mut().zip(from) {
        state = state.wrapping_add(GAMMA);
        *new = (u64::from_le_bytes(*word) ^ mix(state)).to_le_bytes();
    }
    state
}

/// The index and the scrambled payload of a sound packet.
pub(crate) fn contents(packet: &[u8]) -> (usize, &[u8]) {
    let index = Header::ref_from_prefix(packet).map_or(0, |(header, _)| header.index.get());
    (index as usize, &packet[HEADER_BYTES..packet.len() - 4])
}

impl Header {
    /// The packet's block, if a writer of this version could have written the header.
    /// The limits keep the work and the memory that a header can cause in step with its data.
    pub(crate) fn parse(&self) -> Option<Block> {
        let (n, k, size) = (
            usize::from(self.n.get()),
            usize::from(self.k.get()),
            usize::from(self.packet_size.get()),
        );
        let content = u64::from(self.length.get()) + u64::from(self.flags) * HASH_BYTES as u64;
        let sound = self.version == VERSION
            && self.flags <= 1
            && size >= MIN_PACKET
            && (1..=MAX_SOURCE_PACKETS).contains(&k)
            && (k + 1..=k + k * MAX_REDUNDANCY + SPARE_PACKETS).contains(&n)
            && n * size <= MAX_BLOCK_BYTES
            && (1..=(k * (size - OVERHEAD)) as u64).contains(&content)
            && self.offset.get() < 1 << 56
            && self.index.get() < n as u32;
        let block = Block {
            stream: self.stream.get(),
            offset: self.offset.get(),
            length: self.length.get(),
            is_last: self.flags == 1,
            packet_size: self.packet_size.get(),
            n: self.n.get(),
            k: self.k.get(),
            code_identity: self.code_identity.get(),
        };
        sound.then_some(block)
    }
}

pub(crate) fn checksum_holds(packet: &[u8]) -> bool {
    packet
        .split_last_chunk()
        .is_some_and(|(covered, sum)| crc32fast::hash(covered) == u32::from_le_bytes(*sum))
}

/// Part of a packet's checksum, and never 0.
pub(crate) fn fingerprint(packet: &[u8]) -> u16 {
    packet.last_chunk().map_or(0, |&sum| u16::from_le_bytes(sum)).max(1)
}
