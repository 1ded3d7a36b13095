//! The bytes of one packet.

use zerocopy::little_endian::{U16, U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, Unaligned};

use super::Format;
use super::block::{Block, Flags, Version};
use super::stamp::Stamp;
use super::tag::TagKey;

pub(crate) const MAGIC: [u8; 4] = *b"\xf5PFC";
pub(crate) const HEADER_BYTES: usize = size_of::<Header>();

/// The flags of version 2.
const LIVE: u8 = 1;
const TAGGED: u8 = 2;
const LABEL: u8 = 4;

#[derive(FromBytes, IntoBytes, Immutable, KnownLayout, Unaligned)]
#[repr(C)]
pub(crate) struct Header {
    magic: [u8; 4],
    pub(crate) version: u8,
    is_last: u8,
    pub(crate) packet_size: U16,
    stream: U64,
    /// In version 1 the code's identity. In version 2 the span, the flags, and five bytes that are
    /// the sender's.
    own: [u8; 8],
    offset: U64,
    length: U32,
    n: U16,
    k: U16,
    index: U32,
}

impl Header {
    pub(crate) fn is_newer(&self) -> bool {
        self.version > Format::V2 as u8
    }

    /// The packet's block, if a writer of a known version could have written the header.
    pub(crate) fn parse(&self) -> Option<Block> {
        let [span_low, span_high, flags, ..] = self.own;
        let has = |flag: u8| flags & flag != 0;
        let version = match self.version {
            1 if self.index.get() < self.n.get().into() => {
                Version::V1 { code_identity: u64::from_le_bytes(self.own) }
            }
            2 if !has(!(LIVE | TAGGED | LABEL)) => Version::V2 {
                span: u16::from_le_bytes([span_low, span_high]),
                flags: Flags { is_live: has(LIVE), is_tagged: has(TAGGED), is_label: has(LABEL) },
            },
            _ => return None,
        };
        let block = Block {
            stream: self.stream.get(),
            offset: self.offset.get(),
            length: self.length.get(),
            is_last: self.is_last == 1,
            packet_size: self.packet_size.get(),
            n: self.n.get(),
            k: self.k.get(),
            version,
        };
        (self.is_last <= 1 && block.is_sound()).then_some(block)
    }
}

/// A packet whose header is in range.
#[derive(Clone, Copy, Debug)]
pub struct Packet<'a> {
    pub block: Block,
    pub index: u32,
    pub stamp: Option<Stamp>,
    pub bytes: &'a [u8],
}

/// Why a datagram is no packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unsound {
    Damaged,
    Newer { version: u8 },
}

impl<'a> Packet<'a> {
    /// The packet that `bytes` begin with, for bytes whose checksum is known to hold.
    pub fn first_in(bytes: &'a [u8]) -> Option<Self> {
        let (header, _) = Header::ref_from_prefix(bytes).ok()?;
        let block = header.parse()?;
        let [_, _, _, own @ ..] = header.own;
        let stamp = Stamp::from_bytes(own).filter(|_| block.format() == Format::V2);
        let bytes = bytes.get(..block.packet_size.into())?;
        Some(Self { block, index: header.index.get(), stamp, bytes })
    }

    /// The sound packet that is all of `datagram`.
    pub fn check(datagram: &'a [u8]) -> Result<Self, Unsound> {
        let (header, _) = Header::ref_from_prefix(datagram).map_err(|_| Unsound::Damaged)?;
        let is_whole = usize::from(header.packet_size.get()) == datagram.len();
        match header.magic == MAGIC && is_whole && checksum_holds(datagram) {
            true if header.is_newer() => Err(Unsound::Newer { version: header.version }),
            true => Self::first_in(datagram).ok_or(Unsound::Damaged),
            false => Err(Unsound::Damaged),
        }
    }

    /// Whether its sender says that another round of its block will follow.
    pub fn is_repeated(&self) -> bool {
        self.stamp.is_some_and(|stamp| stamp.is_repeated)
    }
}

impl Block {
    /// Writes packet `index` of this block, which has no tag, and fills `packet`.
    pub(crate) fn write(&self, index: u32, payload: &[u8], packet: &mut [u8]) {
        self.write_for_link(index, payload, None, None, packet);
    }

    /// Writes a packet with what a link adds. A tagged block needs the `key`.
    pub fn write_for_link(
        &self,
        index: u32,
        payload: &[u8],
        stamp: Option<Stamp>,
        key: Option<&TagKey>,
        packet: &mut [u8],
    ) {
        let own = match self.version {
            Version::V1 { code_identity } => code_identity.to_le_bytes(),
            Version::V2 { span, flags: Flags { is_live, is_tagged, is_label } } => {
                let [span_low, span_high] = span.to_le_bytes();
                let flags = (u8::from(is_live) * LIVE)
                    | (u8::from(is_tagged) * TAGGED)
                    | (u8::from(is_label) * LABEL);
                let mut own = [span_low, span_high, flags, 0, 0, 0, 0, 0];
                own[3..].copy_from_slice(&stamp.map_or([0; 5], Stamp::to_bytes));
                own
            }
        };
        let header = Header {
            magic: MAGIC,
            version: self.format() as u8,
            is_last: self.is_last.into(),
            packet_size: self.packet_size.into(),
            stream: self.stream.into(),
            own,
            offset: self.offset.into(),
            length: self.length.into(),
            n: self.n.into(),
            k: self.k.into(),
            index: index.into(),
        };
        let (covered, checksum) = packet.split_at_mut(packet.len() - size_of::<u32>());
        let (tagged, tag) = covered.split_at_mut(HEADER_BYTES + payload.len());
        tagged[..HEADER_BYTES].copy_from_slice(header.as_bytes());
        self.scramble(index, payload, &mut tagged[HEADER_BYTES..]);
        key.into_iter().for_each(|key| tag.copy_from_slice(&key.tag(tagged)));
        checksum.copy_from_slice(&crc32fast::hash(covered).to_le_bytes());
    }

    /// Fills `payload` from a sound packet of this block.
    pub(crate) fn read(&self, packet: &[u8], payload: &mut [u8]) {
        self.scramble(index_of(packet), &packet[HEADER_BYTES..][..payload.len()], payload);
    }
}

/// The index of a sound packet.
pub(crate) fn index_of(packet: &[u8]) -> u32 {
    Header::ref_from_prefix(packet).map_or(0, |(header, _)| header.index.get())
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
