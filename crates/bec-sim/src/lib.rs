//! Monte Carlo simulation of a compiled code on the binary erasure channel.
//!
//! Every decoder gets the same random frames, and its output is compared with what was sent. Frame
//! `i` of a point depends on the seed, the erasure probability and `i` alone, so counts do not
//! depend on threads, the vector path, shards or interruptions. For rates too low to simulate, see
//! [`estimate`].
//!
//! ```
//! use bec_sim::{Limits, Simulation};
//!
//! let code = runtime_decoder::Artifact::from_bytes(polarfec_catalog::find("paper-128").unwrap().bytes)?;
//! let simulation = Simulation::new(code, vec![0.40])
//!     .decoders(vec!["ml".parse()?, "scl:8".parse()?])
//!     .limits(Limits::new().frames(2000));
//! let rows = simulation.run(Vec::new(), |_| std::ops::ControlFlow::Continue(()))?;
//! assert!(rows[0].fer <= rows[1].fer);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! 1. A [`Simulation`] gives a [`Row`] for each decoder at each erasure probability, and an
//!    [`Estimator`](estimate::Estimator) a whole curve. Their code is in `polarfec-runs`.
//! 2. [`results`] stores both in a folder, and reads them back.
//! 3. [`plot`] draws them, beside the [`bounds`].
#![forbid(unsafe_code)]

pub mod estimate;
pub mod plot;
pub mod results;

pub use polarfec_runs::simulation::{Counts, DecoderKind, Limits, Progress, Row, Simulation};
pub use polarfec_runs::{Channel, Error, Shard, bounds, parse_erasures};
