//! From a file to packets.
//!
//! 1. [`settings`] are what the sender chooses. [`layout`] turns them into sizes of blocks and
//!    stretches, and [`burst`] says how long a run of lost bytes those survive.
//! 2. [`read`] reads the input of a job, and notices if it changes. A long file gets a [`survey`]
//!    first, for its hash. A [`packer`] is handed its bytes instead.
//! 3. [`cut`] cuts the file into stretches of several blocks, and names the stream.
//! 4. [`encode`] makes the repair packets of a stretch's blocks, on other cores.
//! 5. [`send`] interleaves the packets of those blocks.
//! 6. [`spread`] mixes the packets of several stretches, if a long burst asks for that.

mod burst;
mod cut;
mod encode;
mod layout;
mod packer;
mod read;
mod send;
mod settings;
mod spread;
mod survey;

pub(crate) use self::cut::Cutter;
pub use self::encode::encode;
pub use self::layout::{Layout, Shape, Stretch};
pub use self::packer::{Packer, pack};
pub(crate) use self::read::pack_input;
pub use self::send::Packed;
pub(crate) use self::send::Sender;
pub use self::settings::Settings;
pub use self::survey::Survey;
