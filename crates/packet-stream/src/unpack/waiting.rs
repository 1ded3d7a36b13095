//! Where packets wait until their block has enough.
//!
//! 1. [`memory`] holds them by block, and [`indices`] tells a new packet from a repeat.
//! 2. What does not fit is *set aside*: forgotten if its input can seek, and otherwise put in the
//!    [`spool`], a temporary file.
//! 3. A [`map`] of the input, and one of the spool, say where to find it again.

pub(super) mod indices;
pub(super) mod map;
pub(super) mod memory;
pub(super) mod spool;
