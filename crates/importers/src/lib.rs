//! Reading a code from the files that people have: text, CSV, JSON, source code, a pasted
//! session, and with the feature `array-files` NumPy's and MATLAB's binary files.
//!
//! Most programs want `polar_code::import`, which turns what is read here into a code.
//!
//! ```
//! use polarfec_importers::{Holds, Reader, Source};
//!
//! let script = "snr = [0 1 2];\nA = [3 5 6 7];";
//! let read = Reader::new(8, 4).read(Source::text("design.m", script), Holds::InfoSet)?;
//! assert_eq!(read.positions, [3, 5, 6, 7]);
//! assert_eq!(read.warnings, ["design.m:2: took A, and not snr; --field chooses another"]);
//! # Ok::<(), polarfec_importers::ImportError>(())
//! ```
//!
//! The data moves in three steps, of which only the last knows what a code is.
//!
//! 1. `text` or `binary` finds every `array` of the file, also those that it cannot read.
//!    `foreign` names the kinds of file that neither takes.
//! 2. `choice` tries each array as the thing asked for, and takes one if no other can be meant.
//! 3. `code` makes each such try: it reads a `listing` of numbers as a set, a mask, a ranking or
//!    scores. `matrix` does the same for a parity-check or generator matrix, which also has formats
//!    of its own.
#![forbid(unsafe_code)]

mod array;
#[cfg(feature = "array-files")]
mod binary;
mod choice;
mod code;
mod foreign;
mod listing;
mod matrix;
mod text;

use std::borrow::Cow;
use std::fmt;
use std::path::{Path, PathBuf};

pub use code::{Holds, Read, Reader, looks_reversed};
pub use matrix::{Grid, MatrixKind};

use listing::{Fault, Place, Try};

/// The most positions of a code.
pub const MAX_LENGTH: usize = 65536;

/// Why a file could not be imported.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub struct ImportError {
    /// The file.
    pub path: PathBuf,
    /// The line, counted from one, if the fault is on one.
    pub line: Option<usize>,
    /// What is wrong, and the likely cause.
    pub cause: String,
}

impl fmt::Display for ImportError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let line = self.line.map(|line| format!(":{line}")).unwrap_or_default();
        write!(formatter, "{}{line}: {}", self.path.display(), self.cause)
    }
}

/// What to read: a file, which any reference to a path converts to, or its contents.
#[derive(Clone, Copy, Debug)]
pub struct Source<'s> {
    name: &'s Path,
    contents: Option<&'s [u8]>,
    field: Option<&'s str>,
}

impl<'s, P: AsRef<Path> + ?Sized> From<&'s P> for Source<'s> {
    fn from(path: &'s P) -> Self {
        Self { name: path.as_ref(), contents: None, field: None }
    }
}

impl<'s> Source<'s> {
    /// Text in memory, with a name for error messages. An extension in it tells the language.
    pub fn text(name: &'s str, text: &'s str) -> Self {
        Self::bytes(name, text.as_bytes())
    }

    /// The bytes of a file of any kind, with its name.
    pub fn bytes(name: &'s str, bytes: &'s [u8]) -> Self {
        Self { contents: Some(bytes), ..name.into() }
    }

    /// Picks one of several arrays: a variable, a key or a column. One within another is named as
    /// in `code.info`, and the one on line 12 of several with the same name as `info@12`.
    #[must_use]
    pub fn field(self, name: impl Into<Option<&'s str>>) -> Self {
        Self { field: name.into(), ..self }
    }

    /// An error in what was read from it, which is on no one line.
    pub fn error(self, cause: impl fmt::Display) -> ImportError {
        self.locate((Place::File, cause.to_string()))
    }

    fn load(self, limit: usize) -> Try<Cow<'s, [u8]>> {
        let read = || polarfec_io::read_bytes(self.name, limit as u64).map(Cow::from);
        let bytes = self.contents.map_or_else(read, |bytes| Ok(bytes.into()));
        bytes.map_err(|cause| (Place::File, cause.to_string()))
    }

    fn locate(self, (place, cause): Fault) -> ImportError {
        let (line, cause) = match place {
            Place::File => (None, cause),
            Place::Line(line) => (Some(line), cause),
            Place::Entry(_) => (None, format!("{place}: {cause}")),
        };
        ImportError { path: self.name.into(), line, cause }
    }
}
