//! Reading information sets, rankings and constraints from other tools' files.
//!
//! Numbers may be laid out in any way that NumPy, MATLAB or a spreadsheet writes them: in a row, a
//! column or a table, in brackets, as floats, under a title or a header, between comments, in
//! UTF-8 or UTF-16.

mod numbers;
mod ranking;
mod sets;

use std::fmt;
use std::path::{Path, PathBuf};

pub use ranking::RankingOrder;

use crate::{Constraint, Construction};

/// The largest file that is read. A mask of the longest code, as floats, takes under 4 MiB.
const MAX_FILE_BYTES: u64 = 64 << 20;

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

/// What to read: a file, which any reference to a path converts to, or text.
#[derive(Clone, Copy, Debug)]
pub struct Source<'s> {
    name: &'s Path,
    text: Option<&'s str>,
}

impl<'s> Source<'s> {
    /// Text in memory, with a name for error messages.
    pub fn text(name: &'s str, text: &'s str) -> Self {
        Self { name: name.as_ref(), text: Some(text) }
    }
}

impl<'s, P: AsRef<Path> + ?Sized> From<&'s P> for Source<'s> {
    fn from(path: &'s P) -> Self {
        Self { name: path.as_ref(), text: None }
    }
}

/// A fault and its line.
type Fault = (usize, String);

/// Reads files that describe a code of a known size.
#[derive(Clone, Copy, Debug)]
pub struct Importer {
    length: usize,
    data: usize,
    base: usize,
}

impl Importer {
    /// For the sizes that [`Spec::mother_size`](crate::Spec::mother_size) gives.
    pub fn new((length, data): (usize, usize)) -> Self {
        let length = length.clamp(1, crate::MAX_LENGTH);
        Self { length, data: data.min(length), base: 0 }
    }

    /// Whether positions are counted from one, as in MATLAB.
    #[must_use]
    pub fn one_based(self, one_based: bool) -> Self {
        Self { base: one_based.into(), ..self }
    }

    /// Reads the positions that carry the message and the CRC.
    pub fn info_set<'s>(&self, source: impl Into<Source<'s>>) -> Result<Construction, ImportError> {
        read(source.into(), |text| sets::info_set(self, text).map(Construction::InfoSet))
    }

    /// Reads the frozen positions.
    pub fn frozen_set<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Construction, ImportError> {
        read(source.into(), |text| sets::frozen_set(self, text).map(Construction::InfoSet))
    }

    /// Reads a flag for each position: 1 or `true` if it is frozen.
    pub fn frozen_mask<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Construction, ImportError> {
        read(source.into(), |text| sets::frozen_mask(self, text).map(Construction::InfoSet))
    }

    /// Reads all positions by reliability: AFF3CT's `.pc`, Sionna's CSV, or a bare list, which
    /// needs its `order`.
    pub fn ranking<'s>(
        &self,
        source: impl Into<Source<'s>>,
        order: Option<RankingOrder>,
    ) -> Result<Construction, ImportError> {
        read(source.into(), |text| ranking::read(self, text, order).map(Construction::Ranking))
    }

    /// Reads a constraint from each line: a frozen position and then the earlier positions that
    /// sum to it, as in `12 = 3 + 5`. The word `one` adds the constant 1.
    pub fn constraints<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Vec<Constraint>, ImportError> {
        read(source.into(), |text| sets::constraints(self, text))
    }
}

fn read<T>(
    source: Source<'_>,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<T, ImportError> {
    let Source { name, text } = source;
    let error = |line, cause| ImportError { path: name.into(), line, cause };
    let text =
        text.map_or_else(|| polarfec_io::read_text(name, MAX_FILE_BYTES), |text| Ok(text.into()));
    let text = text.map_err(|cause| error(None, cause.to_string()))?;
    parse(&text).map_err(|(line, cause)| error(Some(line), cause))
}
