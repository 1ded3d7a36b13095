//! Simulations and estimates, without their files and plots.
//!
//! Do not depend on this crate. Users reach all of it through `bec-sim`, which adds the files and
//! plots, and is the interface that stays stable. That crate's first page has a whole simulation, and
//! its module `estimate` a whole estimate.
//!
//! 1. `run` numbers a run's trials and does them on threads, so that it can be stopped, resumed,
//!    sharded and merged. It does not know what a trial is.
//! 2. In a [`simulation`] a trial is a frame, which passes through the `channel` to each decoder.
//! 3. In an [`estimate`] it is a sample, which says something of every erasure probability.
//! 4. Both set their rates beside the [`bounds`].
#![forbid(unsafe_code)]

pub mod bounds;
mod channel;
mod error;
pub mod estimate;
mod probabilities;
mod run;
pub mod simulation;

pub use channel::Channel;
pub use error::Error;
pub use probabilities::parse_erasures;
pub use run::Shard;

type Result<T, E = Error> = std::result::Result<T, E>;
