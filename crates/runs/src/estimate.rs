//! A run whose trials are samples. It gives the whole ML curve.
//!
//! A *sample* erases N - K + 1 random positions, which always fails, and restores them at random
//! until one codeword is left within them. How many are then erased, and the weight of that word,
//! give the chance of failure at every number of erasures. A [`Tally`] of those pairs is all that the
//! curve needs. Sample `i` depends on the seed and `i` alone.
//!
//! A word that the samples meet once or twice in a run would make the estimate rough. So a long run
//! also searches for light words, and counts those by *planting* them in further samples.
//!
//! The numbers of codewords come from a [`Listing`]: a sample may also erase a random *set* of a fixed
//! size, and list every codeword within it.
//!
//! 1. `estimator` hands out the samples' numbers to threads, each a `worker` with a `batch` of frames.
//! 2. `sampler` makes a `tally` of them, with the `light` words that `search` finds in `epochs`.
//!    `lister` makes a `listing`. Both draw from `erasures`.
//! 3. `record` holds the two tables, and `merge` adds them up.
//! 4. `rows` and `weights` read them, through `evidence`, `mean` and `binomial`.
//!
//! A `fountain` code has only an overhead, with samples and rows of its own.

mod batch;
mod binomial;
mod epochs;
mod erasures;
mod estimator;
mod evidence;
mod fountain;
mod light;
mod lister;
mod listing;
mod mean;
mod merge;
mod record;
mod rows;
mod sampler;
mod search;
mod tally;
mod weights;
mod worker;

use std::time::Duration;

pub use estimator::Estimator;
pub use fountain::MeanOverhead;
pub use listing::Listing;
pub use merge::merge;
pub use record::{Estimate, Record};
pub use rows::{FerRow, OverheadRow, resolved_erasures};
pub use tally::Tally;
pub use weights::WeightRow;

use crate::run::Kind;

/// Shard `I/N` has every Nth sample. Long waves fill the batches of a long code.
const KIND: Kind =
    Kind { trials: "samples", chunk: 1, wave: Duration::from_millis(400), growth: 8.0 };
