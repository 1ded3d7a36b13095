//! Frames and messages as lines of `0`, `1` and `?`.
//!
//! `reader` cuts the input into batches of lines, and `symbols` packs each line and writes it back.

mod reader;
mod symbols;

pub(crate) use reader::{Expected, Lines, Reader};
pub(crate) use symbols::write;
