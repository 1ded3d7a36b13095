//! Protects a file as a stream of self-describing packets, with a polar fountain code.
//!
//! The stream survives packets that are dropped, repeated, reordered or damaged, and bytes that are
//! cut out anywhere, up to about its redundancy. Memory does not grow with the file.
//! `docs/stream-format.md` in the repository specifies the bytes.
//!
//! A [`Job`] packs, unpacks, verifies or repairs files, disks and pipes. For a one-way link that runs
//! unattended, use `polarfec-link`. For one file over a link of your own,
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
//!
//! The source has a folder for each journey: `pack` leads from a file to packets, and `unpack` leads
//! back. Both stand on `format`, which knows the bytes, and on `ends`, which are the files, disks and
//! pipes. `repair` joins the two journeys, and `job` runs any of them from one end to the other.
#![forbid(unsafe_code)]

mod ends;
mod error;
#[doc(hidden)]
mod format;
mod job;
mod pack;
mod repair;
mod report;
mod support;
mod unpack;

pub use ends::input::Input;
pub use ends::output::Output;
pub use ends::progress::Progress;
pub use error::Error;
pub use job::Job;
pub use pack::{Packed, Packer, Settings, pack};
pub use report::{
    Candidate, HashCheck, Health, InputReport, NotAStreamId, Status, StreamId, Summary,
    Verification,
};
pub use unpack::Unpacker;

/// The parts that `polarfec-link` is built from. They are no stable interface.
#[doc(hidden)]
pub mod parts {
    pub use crate::ends::pipe::Feed;
    pub use crate::format::block::{Block, Flags, Version};
    pub use crate::format::block::{HASH_BYTES, MIN_PACKET, OVERHEAD, SPARE_PACKETS, TAG_BYTES};
    pub use crate::format::codes::Codes;
    pub use crate::format::hash::TreeHash;
    pub use crate::format::label::Label;
    pub use crate::format::packet::{Packet, Unsound};
    pub use crate::format::stamp::Stamp;
    pub use crate::format::tag::TagKey;
    pub use crate::pack::{Layout, Shape, Stretch, Survey, encode};
    pub use crate::support::pages::Pages;
    pub use crate::support::random_number;
    pub use crate::support::ranges::Ranges;
    pub use crate::unpack::{Aim, Attempt, Held, Outcome, PIECE_BYTES, Scanner, Store};
}
