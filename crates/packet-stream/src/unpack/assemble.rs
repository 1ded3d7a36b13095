//! Putting decoded blocks together as a file.
//!
//! Every stream in the input is decoded and hashed, and one of them *leads*: it goes to the output.
//! If another turns out to be the one that can be rebuilt, it takes over.
//!
//! 1. [`schedule`] takes each packet. A block waits until its stretch has gone by, so that it is
//!    decoded once, with as many packets as it will get.
//! 2. [`conflict`] refuses packets of two files under one name.
//! 3. [`record`] writes each decoded block, and [`recovered`] notes what each stream has so far and
//!    checks its hash.
//! 4. [`stall`] tells when an output in order is stuck behind a lost block.
//! 5. [`finish`] *sweeps* the packets that were set aside, a [`window`] of as many blocks as fit in
//!    memory at a time, and then chooses the stream.

mod conflict;
mod finish;
mod record;
mod recovered;
mod schedule;
mod stall;
mod window;

pub(crate) use schedule::{Assembler, Choices};
