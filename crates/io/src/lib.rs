//! The one place where the polarfec tools read text, replace files and notice a closed pipe.
#![forbid(unsafe_code)]

mod atomic;
mod pipe;
mod text;

pub use atomic::{PendingFile, write_atomically};
pub use pipe::is_closed_pipe;
pub use text::{read_text, utf8_reader, without_comment};
