//! The one place where the polarfec tools read text and replace files.
#![forbid(unsafe_code)]

mod atomic;
mod text;

pub use atomic::{PendingFile, write_atomically};
pub use text::{read_text, utf8_reader, without_comment};
