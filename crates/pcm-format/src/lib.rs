//! The polarfec artifact: a compiled polar code that is read in place.
//!
//! [`Artifact::from_bytes`] validates the bytes and borrows them, at any alignment. Nothing is
//! copied and no heap is needed. This crate is where the compiler and the runtime meet; programs
//! that only decode get these types from `runtime-decoder`. `docs/artifact-format.md` in the
//! repository specifies the bytes. A fountain code is another kind of artifact, which
//! [`Fountain::from_bytes`] reads.
//!
//! ```no_run
//! use pcm_format::Artifact;
//!
//! // The output of `pcm-compiler build -n 8 -k 4 -o code.pcm`.
//! let bytes = std::fs::read("code.pcm")?;
//! let code = Artifact::from_bytes(&bytes)?;
//! println!("({}, {}), built by {}", code.n(), code.k(), code.description()?.construction);
//! for (row, column) in code.entries() {
//!     println!("The pruned matrix has a one in row {row} and column {column}.");
//! }
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "alloc")]
extern crate alloc;

// The plan:
// 1. `write` lays a code out as the sections of a `container`.
// 2. `artifact` cuts those into a `shape`, `tables` and a `description`, and `validate` checks them
//    or gives an `error`. `fountain` does the same for a fountain code, and `stored` owns the
//    bytes.
// 3. `shape`, `packet_words` and `update_words` say how much memory decoding takes.
mod artifact;
mod container;
mod description;
mod error;
pub mod fountain;
mod packet_words;
mod shape;
mod stored;
pub mod tables;
mod update_words;
mod validate;
#[cfg(feature = "alloc")]
pub mod write;

pub use artifact::Artifact;
pub use container::{FORMAT_VERSION, Section};
pub use description::{Description, Removed};
pub use error::{Fault, LoadError};
pub use fountain::{Fountain, FountainShape};
pub use packet_words::{MAX_TOP_UPS, PacketSizes};
pub use shape::{MAX_CHECK_BITS, MAX_LENGTH, MessageLayer, Shape};
pub use stored::{Stored, StoredCode, StoredFountain};
pub use update_words::UpdateSizes;
