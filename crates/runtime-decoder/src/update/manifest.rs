//! What names an update.

use zerocopy::little_endian::{U32, U64};
use zerocopy::{FromBytes, Immutable, IntoBytes};

use super::device::Device;
use super::{Error, Flash, Region, Regions};
use crate::Fountain;

const MAGIC: [u8; 4] = *b"PFU1";

/// FNV-1a of 64 bits. A CRC would not do: all images of one size that end in their own CRC, as many
/// do, have the same one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Checksum(pub(super) u64);

impl Checksum {
    pub(super) const EMPTY: Self = Self(0xcbf2_9ce4_8422_2325);

    #[inline(never)]
    pub(super) fn and(self, bytes: &[u8]) -> Self {
        let next = |sum: u64, &byte: &u8| (sum ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        Self(bytes.iter().fold(self.0, next))
    }

    pub(super) fn folded(self) -> u32 {
        (self.0 ^ self.0 >> 32) as u32
    }
}

/// The code, the sizes and the checksum of one update. A device needs it before the first packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Manifest(Fields);

#[derive(Clone, Copy, Debug, PartialEq, Eq, FromBytes, Immutable, IntoBytes)]
#[repr(C)]
struct Fields {
    magic: [u8; 4],
    image_bytes: U32,
    code: U64,
    checksum: U64,
    packet_bytes: U32,
    /// Of the fields before it.
    check: U32,
}

impl Fields {
    fn computed_check(&self) -> U32 {
        Checksum::EMPTY.and(&self.as_bytes()[..Manifest::BYTES - 4]).folded().into()
    }
}

impl Manifest {
    /// Its size as it is sent.
    pub const BYTES: usize = 32;

    /// That of `image`, to be sent with `code` in packets of `packet_bytes`.
    pub fn new(code: &Fountain<'_>, packet_bytes: usize, image: &[u8]) -> Result<Self, Error> {
        check_sizes(code, packet_bytes, image.len())?;
        let mut fields = Fields {
            magic: MAGIC,
            image_bytes: U32::new(image.len() as u32),
            code: code.identity().into(),
            checksum: Checksum::EMPTY.and(image).0.into(),
            packet_bytes: U32::new(packet_bytes as u32),
            check: U32::ZERO,
        };
        fields.check = fields.computed_check();
        Ok(Self(fields))
    }

    /// Reads one that was sent.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let is_sound =
            |fields: &Fields| fields.magic == MAGIC && fields.check == fields.computed_check();
        Fields::read_from_bytes(bytes).ok().filter(is_sound).map(Self).ok_or(Error::NotAManifest)
    }

    /// The bytes to send.
    pub fn to_bytes(&self) -> [u8; Self::BYTES] {
        zerocopy::transmute!(self.0)
    }

    /// That of the update which the journal holds, finished or not. With it a device can go on after a
    /// reset, and need not wait for the sender to repeat it.
    pub fn stored(flash: &mut dyn Flash, regions: &Regions) -> Result<Option<Self>, Error> {
        let (geometry, start) = (regions.check(flash)?, regions.journal.start as usize);
        regions.require(Region::Journal, Self::BYTES as u64)?;
        Ok(Self::from_bytes(Device::new(flash, geometry, start).read(start, Self::BYTES)?).ok())
    }

    /// The size of the image.
    pub fn image_bytes(&self) -> usize {
        self.0.image_bytes.get() as usize
    }

    /// The size of every packet, without its index.
    pub fn packet_bytes(&self) -> usize {
        self.0.packet_bytes.get() as usize
    }

    /// The source packets that hold the image. The others below `k` are zero, and need not be sent.
    pub fn image_packets(&self) -> usize {
        self.image_bytes().div_ceil(self.packet_bytes().max(1))
    }

    /// The image's FNV-1a hash of 64 bits. It detects damage, and is no signature.
    pub fn checksum(&self) -> u64 {
        self.0.checksum.get()
    }

    /// Whether it can be received with `code`.
    pub(super) fn check(&self, code: &Fountain<'_>) -> Result<(), Error> {
        match (self.0.code.get(), code.identity()) {
            (sent, held) if sent != held => Err(Error::AnotherCode { sent, held }),
            _ => check_sizes(code, self.packet_bytes(), self.image_bytes()),
        }
    }
}

fn check_sizes(code: &Fountain<'_>, packet: usize, image: usize) -> Result<(), Error> {
    if !(1..=65535).contains(&packet) {
        return Err(Error::PacketSize { found: packet });
    }
    match code.k() * packet {
        most if (1..=most).contains(&image) => Ok(()),
        most => Err(Error::ImageSize { found: image, most }),
    }
}
