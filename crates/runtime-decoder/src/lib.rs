//! Exact maximum-likelihood decoding of polar codes on the erasure channel.
//!
//! The crate reads an [`Artifact`] that `pcm-compiler` wrote, in place, and by default uses neither
//! `std` nor a heap. It never guesses: a frame is [decoded, ambiguous or inconsistent](Outcome).
//!
//! With the feature `alloc`, a `Codec` does a frame at a call:
//!
//! ```
//! # #[cfg(feature = "alloc")] {
//! use runtime_decoder::{Artifact, Codec};
//!
//! # let bytes: &[u8] = include_bytes!("../example.pcm");
//! // `bytes` is the output of `pcm-compiler build -n 128 -k 64 --construction ml --systematic`.
//! let mut codec = Codec::new(Artifact::from_bytes(bytes)?)?;
//! let mut frame: Vec<_> = codec.encode(&[true; 64])?.into_iter().map(Some).collect();
//! frame.iter_mut().step_by(3).for_each(|bit| *bit = None);
//! assert_eq!(codec.decode(&frame)?.message(), Some(vec![true; 64]));
//! # }
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! With no heap, the caller brings packed words and a workspace:
//!
//! ```
//! use runtime_decoder::{Artifact, Decoder, Encoder, Options, Outcome, Output, Received, Shape};
//!
//! static CODE: &[u8] = include_bytes!("../example.pcm");
//! const WORDS: usize = match Shape::of(CODE) {
//!     Ok(shape) => Decoder::workspace_words(&shape, Options::quickest(), usize::MAX),
//!     Err(_) => panic!("not an artifact"),
//! };
//! let (code, mut workspace) = (Artifact::from_bytes(CODE)?, [0; WORDS]);
//!
//! let message = [0x0123_4567_89ab_cdef];
//! let mut frame = [0; 2];
//! Encoder::with_workspace(code, &mut workspace)?.encode(&message, &mut frame)?;
//!
//! let erased = [0x9042_1803_4c21_8815, 0x0c30_a104_9208_4462];
//! let mut decoded = [0];
//! let mut decoder = Decoder::with_workspace(code, Options::quickest(), &mut workspace)?;
//! let report = decoder.decode(Received::new(&frame, &erased), Output::new(&mut decoded))?;
//! assert_eq!((report.outcome, decoded), (Outcome::Decoded, message));
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! Bits are packed into `u64` words: bit `i` is bit `i % 64` of word `i / 64`. Each frame and
//! each message starts a new word, so it takes [`words`] of its length.
//!
//! | To do this | Use | Feature |
//! |---|---|---|
//! | Encode and decode plain bits | `Codec` | `alloc` |
//! | Count references as the paper does | [`Options::new`] | |
//! | Decode one frame at a time | [`Decoder`] | |
//! | Decode many frames | [`BatchDecoder`] | |
//! | Decode many frames on all cores | `ThreadedDecoder` | `rayon` |
//! | Protect packets instead of bits | [`packets`] | |
//! | Receive a firmware update into flash | [`update`] | |
//! | Give frames as bytes | [`Decoder::decode_bytes`], [`Encoder::encode_bytes`], [`BitOrder`] | |
//! | Size a workspace, also at compile time | [`Shape`] | |
//! | Let each of these own its workspace | their `new` | `alloc` |
//! | Map an artifact's file | `MappedArtifact` | `mmap` |
//!
//! # The source
//!
//! | Folder | Holds |
//! |---|---|
//! | `interface` | The encoder and the decoders of frames, which choose among the next three |
//! | `stages` | The paper's four stages, on the pruned matrix |
//! | `tree` | Successive cancellation with inactivations, which is quicker |
//! | `dense` | Plain elimination, for short codes and those with many extra checks |
//! | [`packets`] | Codes whose positions are packets, on the tree |
//! | [`update`] | The same for packets that lie in flash |
//! | `common` | What they share: frames, errors, workspaces and vectors |
#![no_std]
#![cfg_attr(not(feature = "mmap"), forbid(unsafe_code))]

#[cfg(feature = "alloc")]
extern crate alloc;
#[cfg(any(feature = "mmap", feature = "rayon"))]
extern crate std;

mod common;
mod dense;
mod interface;
pub mod packets;
mod stages;
mod tree;
pub mod update;

pub use common::error::{Buffer, Error};
pub use common::frames::{Outcome, Output, Received, Report};
pub use gf2::bits::words;
pub use gf2::simd::VectorPath;
pub use interface::batch::BatchDecoder;
pub use interface::bytes::{BitOrder, OutputBytes, ReceivedBytes};
#[cfg(feature = "alloc")]
pub use interface::codec::{Answer, Codec};
pub use interface::decoder::Decoder;
pub use interface::encoder::Encoder;
#[cfg(feature = "mmap")]
pub use interface::mapped::{MappedArtifact, MappedFountain, OpenError};
pub use interface::options::{Options, ReferenceRule, Strategy};
#[cfg(feature = "rayon")]
pub use interface::threads::ThreadedDecoder;
pub use pcm_format::{Artifact, Fountain, FountainShape, LoadError, Shape, Stored, StoredFountain};
