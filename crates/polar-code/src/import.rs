//! Reading information sets, masks, rankings, scores and constraints from other tools' files.
//!
//! Numbers may be laid out in any way that NumPy, MATLAB or a spreadsheet writes them: in a row, a
//! column or a table, in brackets, as floats, under a title or a header, between comments, in
//! UTF-8 or UTF-16. They may be an array in JSON or in a C, MATLAB or Python source file. With the
//! feature `array-files`, they may be in a `.npy`, `.npz` or `.mat` file.
//!
//! ```
//! use polar_code::Construction;
//! use polar_code::import::{Importer, Source};
//!
//! let json = r#"{"N": 8, "frozen": [0, 1, 2, 4], "profile": "0x17"}"#;
//! let set = Importer::new((8, 4)).info_mask(Source::text("code.json", json).field("profile"))?;
//! assert_eq!(set, Construction::InfoSet(vec![3, 5, 6, 7]));
//! # Ok::<(), polar_code::import::ImportError>(())
//! ```

mod aff3ct;
#[cfg(feature = "array-files")]
mod binary;
mod blocks;
mod choice;
mod columns;
mod constraints;
mod file;
mod foreign;
mod masks;
mod numbers;
mod positions;
mod ranking;
mod scores;
mod sets;
mod source;

use std::fmt;
use std::path::{Path, PathBuf};

pub use ranking::RankingOrder;
pub use scores::Better;

use self::file::{Use, Wanted};
use self::masks::Marks;
use self::numbers::{Fault, Listing, Place};
use self::positions::Numbering;
use self::source::Language;
use crate::{Code, Constraint, Construction};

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

/// What to read: a file, which any reference to a path converts to, or its contents.
#[derive(Clone, Copy, Debug)]
pub struct Source<'s> {
    name: &'s Path,
    contents: Contents<'s>,
    field: Option<&'s str>,
}

#[derive(Clone, Copy, Debug)]
enum Contents<'s> {
    Unread,
    Text(&'s str),
    Bytes(&'s [u8]),
}

impl<'s> Source<'s> {
    /// Text in memory, with a name for error messages. An extension in it tells the language.
    pub fn text(name: &'s str, text: &'s str) -> Self {
        Self { contents: Contents::Text(text), ..name.into() }
    }

    /// The bytes of a file of any kind, with its name.
    pub fn bytes(name: &'s str, bytes: &'s [u8]) -> Self {
        Self { contents: Contents::Bytes(bytes), ..name.into() }
    }

    /// Picks one of several arrays: a variable, a key or a column. One within another is named as
    /// in `code.info`, and the one on line 12 of several with the same name as `info@12`.
    #[must_use]
    pub fn field(self, name: impl Into<Option<&'s str>>) -> Self {
        Self { field: name.into(), ..self }
    }

    fn read<T>(
        self,
        from_text: impl FnOnce(&str) -> Result<T, Fault>,
        from_bytes: impl FnOnce(&[u8]) -> Result<T, Fault>,
    ) -> Result<T, ImportError> {
        let read = match self.contents {
            Contents::Text(text) => from_text(text),
            Contents::Bytes(bytes) => from_bytes(bytes),
            Contents::Unread => polarfec_io::read_bytes(self.name, MAX_FILE_BYTES)
                .map_err(|cause| (Place::File, cause.to_string()))
                .and_then(|bytes| from_bytes(&bytes)),
        };
        read.map_err(|(place, cause)| {
            let (line, cause) = match place {
                Place::File => (None, cause),
                Place::Line(line) => (Some(line), cause),
                Place::Entry(_) => (None, format!("{place}: {cause}")),
            };
            ImportError { path: self.name.into(), line, cause }
        })
    }

    fn array(
        self,
        purpose: Use,
        parse: impl Fn(&Listing<'_>) -> Result<Vec<usize>, Fault>,
    ) -> Result<Vec<usize>, ImportError> {
        let wanted = Wanted { field: self.field, language: Language::of(self.name), purpose };
        self.read(
            |text| file::from_text(text, wanted, &parse),
            |bytes| file::from_bytes(bytes, wanted, &parse),
        )
    }
}

impl<'s, P: AsRef<Path> + ?Sized> From<&'s P> for Source<'s> {
    fn from(path: &'s P) -> Self {
        Self { name: path.as_ref(), contents: Contents::Unread, field: None }
    }
}

/// Reads files that describe a code of a known size.
#[derive(Clone, Copy, Debug)]
pub struct Importer(Numbering);

impl Importer {
    /// For the sizes that [`Spec::mother_size`](crate::Spec::mother_size) gives.
    pub fn new((length, data): (usize, usize)) -> Self {
        let length = length.clamp(1, crate::MAX_LENGTH);
        Self(Numbering { length, data: data.min(length), base: 0, reversed: false })
    }

    /// Whether positions are counted from one, as in MATLAB.
    #[must_use]
    pub fn one_based(self, one_based: bool) -> Self {
        Self(Numbering { base: one_based.into(), ..self.0 })
    }

    /// Whether each index, or each place in a mask or among scores, has the bits of its position
    /// in reverse order: 3 stands for 6 in a code of length 8.
    #[must_use]
    pub fn reversed_indices(self, reversed: bool) -> Self {
        Self(Numbering { reversed, ..self.0 })
    }

    /// Reads the positions that carry the message and the CRC.
    pub fn info_set<'s>(&self, source: impl Into<Source<'s>>) -> Result<Construction, ImportError> {
        source
            .into()
            .array(Use::Set, |list| sets::info_set(self.0, list))
            .map(Construction::InfoSet)
    }

    /// Reads the frozen positions.
    pub fn frozen_set<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Construction, ImportError> {
        source
            .into()
            .array(Use::Set, |list| sets::frozen_set(self.0, list))
            .map(Construction::InfoSet)
    }

    /// Reads a flag for each position: 1 or `true` if it carries data. In hexadecimal, the highest
    /// bit of the first digit is position 0.
    pub fn info_mask<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Construction, ImportError> {
        self.mask(source.into(), Marks::Data)
    }

    /// As [`info_mask`](Self::info_mask), but 1 or `true` marks a frozen position.
    pub fn frozen_mask<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Construction, ImportError> {
        self.mask(source.into(), Marks::Frozen)
    }

    fn mask(&self, source: Source<'_>, marks: Marks) -> Result<Construction, ImportError> {
        let set = source.array(Use::Mask(self.0.length), |list| masks::read(self.0, list, marks));
        set.map(Construction::InfoSet)
    }

    /// Reads all positions by reliability: AFF3CT's `.pc`, Sionna's CSV, or a bare list, which
    /// needs its `order`.
    pub fn ranking<'s>(
        &self,
        source: impl Into<Source<'s>>,
        order: Option<RankingOrder>,
    ) -> Result<Construction, ImportError> {
        let ranking = source.into().array(Use::Ranking, |list| ranking::read(self.0, list, order));
        ranking.map(Construction::Ranking)
    }

    /// Reads a score for each position, and ranks by it. Ties go to the higher position.
    pub fn scores<'s>(
        &self,
        source: impl Into<Source<'s>>,
        better: Better,
    ) -> Result<Construction, ImportError> {
        let ranking = source.into().array(Use::Scores, |list| scores::read(self.0, list, better));
        ranking.map(Construction::Ranking)
    }

    /// Reads a constraint from each line: a frozen position and then the earlier positions that
    /// sum to it, as in `12 = 3 + 5`. The word `one` adds the constant 1.
    pub fn constraints<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Vec<Constraint>, ImportError> {
        let parse = |text: &str| {
            constraints::read(self.0, text).map_err(|fault| foreign::explain(text).unwrap_or(fault))
        };
        source.into().read(parse, |bytes| parse(&file::text(bytes)?))
    }

    /// A warning, if the information set of `code` was read from a file and is one that no
    /// design would choose. It names the likely mistake.
    pub fn warning(&self, code: &Code) -> Option<&'static str> {
        let is_read = matches!(&*code.origin().construction, "info-set" | "ranking");
        Some(match self.0.reversed {
            _ if !is_read => return None,
            _ if code.looks_misread() => {
                "position 0, the least reliable, carries data. Is the mask inverted, the ranking \
                 or --better the wrong way round, or the file counted from one?"
            }
            _ if !code.looks_reversed() => return None,
            false => {
                "the information set looks bit-reversed: with the bits of each index in reverse \
                 order it would be a far better code. If the file is so, add --reversed-indices."
            }
            true => {
                "the information set does not look bit-reversed in the file: as it is written it \
                 would be a far better code. If that was meant, leave out --reversed-indices."
            }
        })
    }
}
