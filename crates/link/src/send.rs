//! From files, or a live stream, to datagrams.
//!
//! 1. [`options`] are what the user chooses.
//! 2. [`source`] reads the files round after round, or a pipe as its bytes come.
//! 3. [`sender`] cuts them into stretches of blocks, in the [`sizes`] that suit a link.
//! 4. [`stretch`] encodes those and interleaves their packets, and [`labels`] mixes in a file's name.
//! 5. [`run`] takes the packets from the thread that does all that, and sends each when [`pace`] says.

mod labels;
mod options;
mod pace;
mod run;
mod sender;
mod sizes;
mod source;
mod stretch;

pub use self::labels::Announced;
pub use self::options::{Repeat, SendOptions};
pub use self::pace::{Pacer, Rate};
pub use self::run::{SendEvent, Sent, send};
pub use self::sender::Sender;
pub use self::source::Source;
