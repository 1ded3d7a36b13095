//! Why a call was refused.

use runtime_decoder::{Buffer, LoadError, VectorPath};

use crate::{
    MAX_BLOCK_BYTES, MAX_PACKET_BYTES, MAX_PLANNED_PACKETS, MAX_SOURCE_PACKETS, MAX_TOP_UPS,
};

/// Why a call was refused. The encoder, decoder or solver stays usable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error(
        "{k} source and {parity} parity packets, but a code has 1 to {MAX_SOURCE_PACKETS} source \
         packets, and at most {MAX_PLANNED_PACKETS} in all"
    )]
    CodeSize { k: usize, parity: usize },
    #[error(
        "{packets} packets of {size} bytes, but a packet has 1 to {MAX_PACKET_BYTES} bytes, and a \
         block at most {MAX_BLOCK_BYTES}"
    )]
    PacketSize { size: usize, packets: usize },
    #[error("there is no memory for {bytes} bytes")]
    OutOfMemory { bytes: usize },
    #[error("the source has {found} bytes, but a block holds {most}")]
    SourceTooLong { found: usize, most: usize },
    #[error("the encoder has no source yet: load one first")]
    NoSource,
    #[error("a packet has {found} bytes, but {expected} are expected")]
    PacketLength { found: usize, expected: usize },
    #[error("a list has {found} packets, but the plan has {expected} indices for it")]
    PacketCount { found: usize, expected: usize },
    #[error("a list has {found} packets, but a plan takes at most {most}")]
    ListTooLong { found: usize, most: usize },
    #[error("packet {index} differs from the copy that is already held")]
    ConflictingPacket { index: u32 },
    #[error("the packets do not determine the source: at least {missing} more are needed")]
    TooFewPackets { missing: usize },
    #[error(
        "a block takes at most {MAX_TOP_UPS} top-ups: at least {missing} more of the planned \
         packets are needed"
    )]
    TooFewPlannedPackets { missing: usize },
    #[error("the packets contradict each other: at least one is damaged")]
    InconsistentPackets,
    #[error("this processor has no {path} vector path")]
    PathUnavailable { path: VectorPath },
    #[error(transparent)]
    Artifact(#[from] LoadError),
    #[error("the artifact is no usable code: its source does not determine a block")]
    UnusableArtifact,
}

/// The runtime's errors are those of frames too, so this crate has its own.
pub(crate) fn of_runtime(error: runtime_decoder::Error) -> Error {
    use runtime_decoder::Error as Runtime;
    match error {
        Runtime::Length { buffer: Buffer::Packet, found, expected } => {
            Error::PacketLength { found, expected }
        }
        Runtime::Length { found, expected, .. } => Error::PacketCount { found, expected },
        Runtime::WorkspaceTooSmall { needed, .. } => {
            Error::OutOfMemory { bytes: needed.saturating_mul(8) }
        }
        Runtime::OutOfMemory { bytes } => Error::OutOfMemory { bytes },
        Runtime::SourceTooLong { found, most } => Error::SourceTooLong { found, most },
        Runtime::ListTooLong { found, most } => Error::ListTooLong { found, most },
        Runtime::NoSource => Error::NoSource,
        Runtime::ConflictingPacket { index } => Error::ConflictingPacket { index: index as u32 },
        Runtime::TooFewPackets { missing } => Error::TooFewPackets { missing },
        Runtime::TooFewPlannedPackets { missing } => Error::TooFewPlannedPackets { missing },
        Runtime::InconsistentPackets => Error::InconsistentPackets,
        Runtime::PathUnavailable { path } => Error::PathUnavailable { path },
        _ => Error::UnusableArtifact,
    }
}
