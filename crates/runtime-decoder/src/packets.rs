//! Erasure codes for packets: each position of a code carries a packet instead of a bit.
//!
//! The [`fountain`] code is the one to choose: any `k` packets or so suffice, and repair packets
//! never run out. The types on this page are for a binary code, built with `--systematic
//! --construction ml`, which takes only XORs and needs about two packets beyond `k`. For both, the
//! erasure pattern is solved once, into a program that is then replayed on the payloads.
//!
//! A *block* is the `n` packets of one codeword, all of one size, one after another in memory. Its
//! first `k` are the source packets. A *mask* has a bit for each, packed like a frame.
//!
//! With the feature `alloc`, a `PacketCodec` does a block at a call. With no heap:
//!
//! ```
//! use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};
//! use runtime_decoder::{Artifact, Options};
//!
//! # let bytes: &[u8] = include_bytes!("../example.pcm");
//! // `bytes` is the output of `pcm-compiler build -n 128 -k 64 --construction ml --systematic`.
//! let code = Artifact::from_bytes(bytes)?;
//! let mut workspace = vec![0; PacketDecoder::workspace_words(code.shape(), usize::MAX)];
//!
//! let mut sent = [7; 128 * 100];
//! let (source, parity) = sent.split_at_mut(64 * 100);
//! PacketEncoder::with_workspace(code, Options::quickest(), &mut workspace)?.encode(source, parity)?;
//!
//! let mut block = [0; 128 * 100];
//! let mut decoder = PacketDecoder::with_workspace(code, Options::quickest(), &mut block, &mut workspace)?;
//! for (index, packet) in sent.chunks(100).enumerate().filter(|(index, _)| index % 3 != 0) {
//!     decoder.insert(index, packet)?;
//!     if decoder.is_complete()? {
//!         break;
//!     }
//! }
//! assert!(decoder.recover(Wanted::Source)?.complete);
//! assert_eq!(decoder.source(), [7; 64 * 100]);
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```

// `fountain` and `binary` are the two interfaces. Both hand their pattern to the one `planner`.
mod binary;
pub mod fountain;
mod planner;

#[cfg(feature = "alloc")]
pub use binary::codec::PacketCodec;
pub use binary::decoder::{Arrival, PacketDecoder};
pub use binary::encoder::PacketEncoder;
pub use binary::plan::{Plan, Recovery, Wanted};

use crate::Error;

/// The size of each of `packets` packets in `bytes` bytes.
fn packet_size(bytes: usize, packets: usize) -> Result<usize, Error> {
    match bytes > 0 && bytes.is_multiple_of(packets) {
        true => Ok(bytes / packets),
        false => Err(Error::PacketSize { found: bytes, packets }),
    }
}
