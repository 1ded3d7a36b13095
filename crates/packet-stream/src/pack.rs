//! From a file to packets.
//!
//! 1. [`settings`] are what the sender chooses. [`layout`] turns them into sizes of blocks and
//!    segments, and [`burst`] says how long a run of lost bytes those survive.
//! 2. [`cut`] hashes the file, and cuts it into segments of several blocks.
//! 3. [`send`] encodes the blocks of a segment, on other cores, and interleaves their packets.
//! 4. [`spread`] mixes the packets of several segments, if a long burst asks for that.
//!
//! [`packer`] offers these steps to a caller who has a link of its own.

mod burst;
mod cut;
mod layout;
mod packer;
mod send;
mod settings;
mod spread;

pub(crate) use self::cut::Cutter;
pub(crate) use self::layout::Shape;
pub use self::packer::{Packer, pack};
pub use self::send::Packed;
pub(crate) use self::send::Sender;
pub use self::settings::Settings;
pub(crate) use self::spread::Emit;
