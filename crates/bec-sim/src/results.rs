//! Result files: writing, reading, resuming and merging.

mod aff3ct;
mod document;
mod fault;
mod folder;
mod merge;
mod number;
mod read;
mod sheet;

pub use folder::Folder;
pub use merge::merge;
pub use read::{read, read_curves};
