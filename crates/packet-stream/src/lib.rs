//! Protects a file as a stream of self-describing packets, with a polar erasure code.
//!
//! The stream survives packets that are dropped, repeated, reordered or damaged, and bytes that are
//! cut out anywhere, up to about its redundancy. Memory does not grow with the file.
//! `docs/stream-format.md` in the repository specifies the bytes.
//!
//! A [`Job`] packs, unpacks, verifies or repairs files, disks and pipes. For a link of your own,
//! [`pack`] and [`Packer`] hand you each packet, and an [`Unpacker`] takes them:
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
mod hash;
mod indices;
mod input;
mod job;
mod output;
mod pack;
mod packet;
mod pages;
mod progress;
mod ranges;
mod reading;
mod rebuild;
mod report;
mod scan;
mod settings;
mod sink;
mod spool;
mod tally;
mod threads;
mod unpack;
mod zones;

pub use error::Error;
pub use input::Input;
pub use job::Job;
pub use output::Output;
pub use pack::{Packed, Packer, pack};
pub use progress::Progress;
pub use report::{
    Candidate, Health, InputReport, NotAStreamId, Status, StreamId, Summary, Verification,
};
pub use settings::Settings;
pub use unpack::Unpacker;
