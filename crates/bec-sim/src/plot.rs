//! Curves, and their plots as SVG.
//!
//! 1. `curve` makes a line of points from rows, or from an estimate.
//! 2. `panel` lays out what one `metric` shows of the curves: lines, labels and ranges.
//! 3. `draw` turns panels into SVG.

mod curve;
mod draw;
mod metric;
mod panel;

pub use curve::{Curve, curves};
pub(crate) use curve::{Origin, Point};
pub use draw::svg;
pub use metric::Metric;
