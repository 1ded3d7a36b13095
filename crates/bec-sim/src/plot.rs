//! Curves, and their plots as SVG.

mod curve;
mod draw;
mod metric;
mod panel;

pub use curve::{Curve, curves};
pub(crate) use curve::{Origin, Point};
pub use draw::svg;
pub use metric::Metric;
