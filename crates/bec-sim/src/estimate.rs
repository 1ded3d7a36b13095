//! The whole ML curve from one run, far below the rates that a simulation can reach.
//!
//! An [`Estimator`] draws random *samples*, each of which says something of every erasure
//! probability, and gives an [`Estimate`]. The manual has the method.
//!
//! ```
//! use bec_sim::estimate::Estimator;
//!
//! let code = runtime_decoder::Artifact::from_bytes(polarfec_catalog::find("paper-128").unwrap().bytes)?;
//! let estimator = Estimator::new(code).samples(20_000);
//! let estimate = estimator.run(None, |_| std::ops::ControlFlow::Continue(()))?;
//! let row = estimate.curve(&[0.1])?[0];
//! assert!(row.resolved && row.fer_high < 1e-6 && row.floor_limit < row.fer);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub use polarfec_runs::estimate::{
    Estimate, Estimator, FerRow, Listing, MeanOverhead, OverheadRow, Tally, WeightRow, merge,
};
