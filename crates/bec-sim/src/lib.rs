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
#![forbid(unsafe_code)]

mod baseline;
pub mod bounds;
mod channel;
mod channels;
mod counter;
mod counts;
mod error;
pub mod estimate;
mod ml;
pub mod plot;
pub mod results;
mod row;
mod settings;
mod simulation;
mod source;
mod span;
mod workers;

pub use channel::Channel;
pub use counts::Counts;
pub use error::Error;
pub use row::Row;
pub use settings::{DecoderKind, Limits, parse_erasures};
pub use simulation::{Progress, Simulation};
pub use span::Shard;
