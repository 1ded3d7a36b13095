//! Packets on a binary code: an XOR-only erasure code of a fixed length.
//!
//! 1. [`plan`] has the planner solve a pattern, and rebuild all that it determines.
//! 2. [`encoder`] is one such plan, and [`decoder`] collects packets until it is time for one.
//! 3. [`codec`] puts both behind two calls.
//!
//! [`references`] runs the paper's stage 2, for the count that a plan reports.

#[cfg(feature = "alloc")]
pub(super) mod codec;
pub(super) mod decoder;
pub(super) mod encoder;
pub(super) mod plan;
mod references;
