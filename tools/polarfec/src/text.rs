//! Frames and messages as lines of `0`, `1` and `?`.

mod reader;
mod symbols;

pub(crate) use reader::{Expected, Lines, Reader};
pub(crate) use symbols::write;
