//! Tools that know nothing of streams: large buffers in [`pages`], sets of byte [`ranges`], and work
//! on other [`threads`].

pub(crate) mod pages;
pub(crate) mod ranges;
pub(crate) mod threads;

use std::hash::{BuildHasher, RandomState};
use std::time::SystemTime;

/// A number that no other call gives, in this process or another, but by chance.
pub fn random_number() -> u64 {
    RandomState::new().hash_one((SystemTime::now(), std::process::id()))
}
