//! Result files: writing, reading, resuming and merging.

mod aff3ct;
mod counts;
mod document;
mod fault;
mod folder;
mod merge;
mod number;
mod read;
mod screen;
mod sheet;

pub use folder::Folder;
pub use merge::merge;
pub use read::{Contents, read, read_contents, read_curves};
