//! From datagrams to files, or to a live stream.
//!
//! 1. [`run`] reads the inlet on a thread that waits for nothing else. [`gate`] drops what is no sound
//!    packet with the right tag, and the rest goes through a [`queue`] to the caller's thread.
//! 2. The [`receiver`] takes each packet with its time, as its [`options`] say. From here on, nothing
//!    knows a socket or the clock.
//! 3. [`meter`] measures the loss and the margins.
//! 4. [`waiting`] keeps the packets until their block has enough, and then decodes it.
//! 5. [`folder`] puts the blocks of files in their places, or [`live`] writes blocks in order.
//! 6. [`reports`] gathers what they have to tell, as [`event`]s.
//!
//! [`limits`] has every bound on what a sender can make a receiver hold.

mod event;
mod folder;
mod gate;
mod limits;
mod live;
mod meter;
mod options;
mod queue;
mod receiver;
mod reports;
mod run;
mod waiting;

pub use self::event::{Event, FileReport, FileStatus, Gap, Second, Totals, Warning};
pub use self::options::ReceiveOptions;
pub use self::receiver::Receiver;
pub use self::run::receive;
