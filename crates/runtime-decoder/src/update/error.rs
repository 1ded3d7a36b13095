//! Why a call of an update was refused.

use core::fmt;

use super::Geometry;
use super::nor_flash::NorFlashErrorKind;

/// Why a call was refused. The receiver stays usable, and after an error of the flash the same call
/// may be made again.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("the bytes are not the manifest of an update, or it is damaged")]
    NotAManifest,
    #[error("the update was sent with the code {sent:016x}, but this one is {held:016x}")]
    AnotherCode { sent: u64, held: u64 },
    #[error("packets of {found} bytes, but an update's have 1 to 65535")]
    PacketSize { found: usize },
    #[error("the image has {found} bytes, but this code and size of packet carry 1 to {most}")]
    ImageSize { found: usize, most: usize },
    #[error(
        "the flash reads {}, writes {} and erases {} bytes at a time, but reads and writes must be of \
         1 to 32, and a sector a multiple of both, of at least 16",
        geometry.read, geometry.write, geometry.erase
    )]
    Geometry { geometry: Geometry },
    #[error("packets of {packet} bytes are no multiple of the flash's write size, {write}")]
    WriteSize { packet: usize, write: usize },
    #[error("the {region} must be whole sectors of the flash, apart from the other region")]
    Misplaced { region: Region },
    #[error("the {region} has {found} bytes, but it needs {needed}")]
    RegionTooSmall { region: Region, found: u32, needed: u64 },
    #[error("the workspace has {found} words, but this needs {needed}")]
    WorkspaceTooSmall { found: usize, needed: usize },
    #[error("the packet has {found} bytes, but this update's have {expected}")]
    PacketLength { found: usize, expected: usize },
    #[error("packet {index} differs from the copy that is already held")]
    ConflictingPacket { index: u32 },
    #[error(
        "the receiver has all the top-ups that it can solve for: it needs at least {missing} more \
         of the planned packets"
    )]
    TooFewPlannedPackets { missing: usize },
    #[error("the flash failed to {operation} at {address:#x}: {kind}")]
    Flash { operation: Operation, address: u32, kind: NorFlashErrorKind },
    #[error("the flash at {address:#x} does not keep what is written, though it was erased")]
    Worn { address: u32 },
    #[error(
        "the image's checksum is {found:016x}, but the manifest's is {expected:016x}: a packet or \
         the flash was damaged, so restart the update"
    )]
    Checksum { found: u64, expected: u64 },
}

/// What the flash was asked to do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named after its method")]
pub enum Operation {
    Read,
    Write,
    Erase,
}

impl fmt::Display for Operation {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Read => "read",
            Self::Write => "write",
            Self::Erase => "erase",
        })
    }
}

/// One of the [`Regions`](super::Regions).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "each is named after its field")]
pub enum Region {
    Image,
    Journal,
}

impl fmt::Display for Region {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Image => "image's region",
            Self::Journal => "journal",
        })
    }
}
