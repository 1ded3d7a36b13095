//! A run that can be stopped, resumed, sharded and merged.
//!
//! A run is a sequence of numbered *trials*, each of which depends on the seed and its number
//! alone. So what has been counted is described by ranges of numbers, and counts can be added.
//!
//! 1. `settings` says which trials are wanted, and whether a stored run can be continued.
//! 2. `shards` deals the numbers out in *chunks*, and describes those that are done as a *span*.
//! 3. `waves` is the loop. It gives a *wave* of chunks to the `threads`, and then lets the caller
//!    save the counts or stop.
//! 4. `merge` lets counts be added only if their spans have no trial in common.

pub(crate) mod merge;
mod settings;
mod shards;
mod threads;
mod waves;

use std::time::Duration;

pub(crate) use settings::{Settings, backend, build_options, refuse_to_resume, shared_setters};
pub use shards::Shard;
pub(crate) use shards::Span;
pub(crate) use threads::Workers;
pub(crate) use waves::Done;

/// How one kind of run differs from another.
#[derive(Clone, Copy)]
pub(crate) struct Kind {
    /// What messages call its trials.
    pub(crate) trials: &'static str,
    /// The trials in a chunk. Stored results rely on it.
    pub(crate) chunk: u64,
    /// How long a wave should take.
    pub(crate) wave: Duration,
    /// The most times that a wave is larger than the last.
    pub(crate) growth: f64,
}
