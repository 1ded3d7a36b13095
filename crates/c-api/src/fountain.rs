//! The fountain code. `code` loads one and gives its sizes; an `encoder`, a `decoder` or a `solver`
//! is then made from it, in the caller's memory.

pub mod code;
pub mod decoder;
pub mod encoder;
pub mod solver;
