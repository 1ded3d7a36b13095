//! An XOR-only erasure code for packets.
//!
//! Each position of a systematic code carries a packet instead of a bit. The erasure pattern is
//! solved once, by the same four stages as a frame, into a [`Plan`] of XORs that is then replayed
//! on the payloads. Use a code built with `--systematic --construction ml`: it needs about two
//! packets beyond `k`.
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

mod analysis;
#[cfg(feature = "alloc")]
mod codec;
mod decoder;
mod encoder;
mod plan;
mod program;
mod record;
mod replay;
mod signatures;
mod strip;
mod tree;

#[cfg(feature = "alloc")]
pub use codec::PacketCodec;
pub use decoder::{Arrival, PacketDecoder};
pub use encoder::PacketEncoder;
pub use plan::{Plan, Recovery};
pub use program::Wanted;
