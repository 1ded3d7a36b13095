//! Protects a file as a stream of self-describing packets, with a polar erasure code.
//!
//! The stream survives packets that are dropped, repeated, reordered or damaged, and bytes that are
//! cut out anywhere, up to about its redundancy. Memory stays under 200 MiB for any size of file.
//! `docs/stream-format.md` in the repository specifies the bytes.
//!
//! ```
//! use packet_stream::{Settings, Unpacker, pack};
//!
//! let file = vec![7; 100_000];
//! let mut stream = Vec::new();
//! pack(&file[..], Settings::new(), |packet| Ok(stream.extend_from_slice(packet)))?;
//! stream.drain(12_345..30_000);
//!
//! let mut copy = Vec::new();
//! let mut unpacker = Unpacker::new(&mut copy);
//! unpacker.push(&stream)?;
//! assert!(unpacker.finish()?.verified);
//! assert_eq!(copy, file);
//! # Ok::<(), packet_stream::Error>(())
//! ```
#![forbid(unsafe_code)]

mod codes;
mod error;
mod output;
mod pack;
mod packet;
mod scan;
mod settings;
mod store;
mod unpack;

pub use error::Error;
pub use output::Summary;
pub use pack::{Packed, pack};
pub use settings::Settings;
pub use unpack::Unpacker;
