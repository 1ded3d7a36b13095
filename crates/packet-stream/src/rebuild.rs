//! From packets to a file.
//!
//! Packets wait in memory until their segment has gone by, so that each block is decoded once, with
//! as many as it will get. Every stream in the input is decoded and hashed, and one of them *leads*:
//! it goes to the output. If another turns out to be the one that can be rebuilt, it takes over.
//!
//! What does not fit in memory is *set aside*: forgotten if the input can seek, and otherwise put in
//! the spool. A *sweep* reads it again, as many blocks at a time as fit.

mod decode;
mod engine;
mod finish;
mod store;
mod stream;
mod window;

pub(crate) use engine::{Choices, Rebuilder};
