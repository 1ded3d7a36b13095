//! A run whose trials are frames. Each erasure probability is a *point*, and a run of its own.
//!
//! 1. `points` takes them in turn, with the decoders and limits of `choices`.
//! 2. A `worker` on each thread draws random `frames`, and gives them to every decoder.
//! 3. `ml` and `baseline` decode them, and count their errors.
//! 4. A [`row`] holds one decoder's counts at one point, and [`merge()`] adds up those of shards.

mod baseline;
mod choices;
mod frames;
mod merge;
mod ml;
mod points;
pub mod row;
mod worker;

use std::time::Duration;

pub use choices::{DecoderKind, Limits};
pub use merge::merge;
pub use points::{Progress, Simulation};
pub use row::{Counts, Row};

use crate::run::Kind;

/// A run of frames of `n` bits. Its waves grow slowly, since the limit on errors may waste the last.
fn kind(n: usize) -> Kind {
    let chunk = ((1 << 21) / n.clamp(1, 65536).next_power_of_two() as u64).min(512);
    Kind { trials: "frames", chunk, wave: Duration::from_millis(100), growth: 2.0 }
}
