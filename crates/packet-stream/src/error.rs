//! Why packing or unpacking stopped.

use std::io;

/// Why packing or unpacking stopped. Lost packets are not an error but part of the
/// [`Summary`](crate::Summary).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("the packet size is {size} bytes, but it must be from 64 to 65535")]
    PacketSize { size: usize },
    #[error("the redundancy is {}%, but it must be from 0% to 400%", redundancy * 100.0)]
    Redundancy { redundancy: f64 },
    #[error("cannot read the input")]
    Read(#[source] io::Error),
    #[error("cannot write the output")]
    Write(#[source] io::Error),
    #[error("cannot keep waiting packets in a temporary file")]
    Spool(#[source] io::Error),
    #[error(
        "the packets have format version {version}, but this reader knows 1; use a newer polarfec"
    )]
    Newer { version: u8 },
    #[error("cannot build the ({n},{k}) code: {cause}")]
    Code { n: usize, k: usize, cause: String },
    #[error(transparent)]
    Codec(#[from] runtime_decoder::Error),
}
