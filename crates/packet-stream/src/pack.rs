//! From a file to packets.
//!
//! 1. [`settings`] are what the sender chooses. [`layout`] turns them into sizes of blocks and
//!    segments, and [`burst`] says how long a run of lost bytes those survive.
//! 2. [`read`] reads the input of a job, and notices if it changes. A [`packer`] is handed its
//!    bytes instead.
//! 3. [`cut`] hashes the file, and cuts it into segments of several blocks.
//! 4. [`send`] encodes the blocks of a segment, on other cores, and interleaves their packets.
//! 5. [`spread`] mixes the packets of several segments, if a long burst asks for that.

mod burst;
mod cut;
mod layout;
mod packer;
mod read;
mod send;
mod settings;
mod spread;

pub(crate) use self::cut::Cutter;
pub(crate) use self::layout::Shape;
pub use self::packer::{Packer, pack};
pub(crate) use self::read::pack_input;
pub use self::send::Packed;
pub(crate) use self::send::Sender;
pub use self::settings::Settings;
