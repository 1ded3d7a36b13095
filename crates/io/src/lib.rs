//! The one place where the polarfec tools read text, replace files and deal with pipes.
//!
//! Programs that use polarfec need not depend on this crate. Text reads the same however it was saved:
//!
//! ```
//! use polarfec_io::{decode_text, without_comment};
//!
//! let text = decode_text(b"\xef\xbb\xbf3 5 6 7 # the information set\r\n")?;
//! assert_eq!(text, "3 5 6 7 # the information set\n");
//! assert_eq!(without_comment(&text).trim(), "3 5 6 7");
//! # Ok::<(), std::io::Error>(())
//! ```
#![forbid(unsafe_code)]

// The plan:
// 1. `text` decodes what is read, and `blocking` waits for ends that say "try again".
// 2. `atomic` writes a file under another name, gives it its `attributes`, and renames it.
//    `special` finds the names that cannot be replaced so.
// 3. `pipe` ends quietly when nobody reads the output.
mod atomic;
mod attributes;
mod blocking;
mod pipe;
mod special;
mod text;

pub use atomic::{PendingFile, abandon_pending_files, write_atomically};
pub use attributes::Attributes;
pub use blocking::{Blocking, until_ready};
pub use pipe::is_closed_pipe;
pub use special::{
    is_disk, is_same_file, is_stored, open_in_place, standard_input, standard_output, would_replace,
};
pub use text::{decode_text, read_bytes, read_text, utf8_reader, without_comment};
