//! Why a call was refused.

use core::fmt;

use crate::VectorPath;

/// Why a call was refused. The encoder or decoder stays usable. A frame that cannot be decoded is
/// not an error but an [`Outcome`](crate::Outcome).
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("{buffer}: {found} {}, but {expected} are expected", buffer.unit())]
    Length { buffer: Buffer, found: usize, expected: usize },
    #[error("the workspace has {found} words, but this needs {needed}")]
    WorkspaceTooSmall { found: usize, needed: usize },
    #[error("this processor has no {path} vector path")]
    PathUnavailable { path: VectorPath },
    #[error(
        "packets need a systematic, linear code that sends each bit at most once: build one with \
         `--systematic`"
    )]
    NotAPacketCode,
    #[error("{found} bytes are not {packets} packets of one size, which must be at least 1")]
    PacketSize { found: usize, packets: usize },
    #[error("packet {index} does not exist: this code has packets 0 to {}", packets - 1)]
    PacketIndex { index: usize, packets: usize },
    #[error("packet {index} differs from the copy that is already held")]
    ConflictingPacket { index: usize },
    #[error("the packets contradict each other: at least one is damaged")]
    InconsistentPackets,
    #[error(
        "the tree cannot decode several transforms of under 256 bits: use the sequential strategy"
    )]
    NotATreeCode,
    #[error("the packets do not determine the source: at least {missing} more are needed")]
    TooFewPackets { missing: usize },
    #[error(
        "the decoder has all the top-ups that it can solve for: it needs at least {missing} more \
         of the planned packets"
    )]
    TooFewPlannedPackets { missing: usize },
    #[error("a list has {found} packets, but a plan takes at most {most}")]
    ListTooLong { found: usize, most: usize },
    #[error("the source has {found} bytes, but a block holds {most}")]
    SourceTooLong { found: usize, most: usize },
    #[error("the encoder has no source yet: load one first")]
    NoSource,
    #[error("there is no memory for a block of {bytes} bytes")]
    OutOfMemory { bytes: usize },
    #[error(
        "the paper's stages need the matrix, but the artifact was built `--without-matrix`: use the \
         quickest strategy"
    )]
    WithoutMatrix,
}

/// The argument that has the wrong length.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is named after its argument")]
pub enum Buffer {
    ReceivedBits,
    ReceivedErased,
    Message,
    MessageErased,
    Codeword,
    CodewordErased,
    PacketMask,
    Packet,
    ParityPackets,
    MessageBits,
    FrameBits,
    HeldPackets,
    WantedPackets,
    Bytes,
    Words,
    FrameBytes,
    FrameMaskBytes,
    MessageBytes,
    MessageMaskBytes,
}

impl Buffer {
    pub(crate) fn check(self, found: usize, expected: usize) -> Result<(), Error> {
        if found == expected {
            Ok(())
        } else {
            Err(Error::Length { buffer: self, found, expected })
        }
    }

    fn unit(self) -> &'static str {
        match self {
            Self::Packet | Self::ParityPackets => "bytes",
            Self::Bytes | Self::FrameBytes | Self::FrameMaskBytes => "bytes",
            Self::MessageBytes | Self::MessageMaskBytes => "bytes",
            Self::MessageBits | Self::FrameBits => "bits",
            Self::HeldPackets | Self::WantedPackets => "packets",
            _ => "words",
        }
    }
}

impl fmt::Display for Buffer {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::ReceivedBits => "the received bits",
            Self::ReceivedErased => "the erasure mask",
            Self::Message | Self::MessageBits | Self::MessageBytes => "the message",
            Self::FrameBits | Self::FrameBytes => "the frame",
            Self::FrameMaskBytes => "the frame's mask",
            Self::Bytes | Self::Words => "the vectors",
            Self::MessageErased | Self::MessageMaskBytes => "the message's mask",
            Self::Codeword => "the codeword",
            Self::CodewordErased => "the codeword's mask",
            Self::PacketMask => "the mask of packets",
            Self::Packet => "the packet",
            Self::ParityPackets => "the parity packets",
            Self::HeldPackets => "the packets that are held",
            Self::WantedPackets => "the packets that are wanted",
        })
    }
}
