//! Reading information sets, masks, rankings, scores and constraints from other tools' files,
//! and with a [`MatrixImporter`] whole codes.
//!
//! Numbers may be laid out in any way that NumPy, MATLAB or a spreadsheet writes them: in a row, a
//! column or a table, in brackets, as floats, under a title or a header, between comments, in
//! UTF-8 or UTF-16. They may be an array in JSON or in a C, MATLAB or Python source file. With the
//! feature `array-files`, they may be in a `.npy`, `.npz` or `.mat` file. The crate
//! `polarfec-importers` does the reading.
//!
//! ```
//! use polar_code::import::{Holds, Importer, Source};
//! use polar_code::{Code, Spec};
//!
//! let (spec, script) = (Spec::new(8, 4), "A = gpuArray([3 5 6 7]);");
//! let imported = Importer::for_spec(&spec)?.read(Source::text("a.m", script), Holds::InfoSet)?;
//! let code = Code::new(&spec.construction(imported.construction()))?;
//! assert_eq!(code.message_positions(), [3, 5, 6, 7]);
//! assert!(imported.warnings(&code)[0].starts_with("a.m:1: `gpuArray` is not known"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// This file makes a construction of what the importers find, and `matrix` a whole code.
mod matrix;

use std::str::FromStr;

pub use polarfec_importers::{Holds, ImportError, Source};
use polarfec_importers::{Read, Reader, looks_reversed};

pub use self::matrix::MatrixImporter;
use crate::{Code, Constraint, Construction, Error, Spec};

/// Which end of a ranking comes first in its file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RankingOrder {
    /// As in AFF3CT. It parses from `most-reliable-first`.
    MostReliableFirst,
    /// As in Sionna and in 5G. It parses from `least-reliable-first`.
    LeastReliableFirst,
}

impl FromStr for RankingOrder {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let expected = "use most-reliable-first or least-reliable-first";
        match text {
            "most-reliable-first" => Ok(Self::MostReliableFirst),
            "least-reliable-first" => Ok(Self::LeastReliableFirst),
            _ => Err(Error::syntax(text, "an order", expected)),
        }
    }
}

impl RankingOrder {
    /// A ranking in this `order`, or in that which its file shows.
    pub fn holds(order: Option<Self>) -> Holds {
        Holds::Ranking { best_first: order.map(|order| order == Self::MostReliableFirst) }
    }
}

/// Which scores the more reliable positions have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Better {
    /// As for a Bhattacharyya parameter or an error probability. It parses from `lower`.
    Lower,
    /// As for a mean LLR or a capacity. It parses from `higher`.
    Higher,
}

impl FromStr for Better {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "lower" => Ok(Self::Lower),
            "higher" => Ok(Self::Higher),
            _ => Err(Error::syntax(text, "a direction of scores", "use lower or higher")),
        }
    }
}

impl Better {
    /// Scores of this kind.
    pub fn holds(self) -> Holds {
        Holds::Scores { higher_is_better: self == Self::Higher }
    }
}

/// Reads files that describe a code of a known size.
///
/// [`read`](Self::read) also says what the user should check. The methods for one kind of array
/// read the same, but drop those warnings.
#[derive(Clone, Copy, Debug)]
pub struct Importer(Reader);

type Outcome = Result<Construction, ImportError>;

impl Importer {
    /// For the sizes that [`Spec::mother_size`] gives.
    pub fn new((length, data): (usize, usize)) -> Self {
        Self(Reader::new(length, data))
    }

    /// For the code of this `spec`. Knowing how many bits it sends helps to choose among arrays.
    pub fn for_spec(spec: &Spec) -> Result<Self, Error> {
        let mut importer = Self::new(spec.mother_size()?);
        importer.0.sent = spec.n;
        Ok(importer)
    }

    /// Whether positions are counted from one, as in MATLAB.
    #[must_use]
    pub fn one_based(mut self, one_based: bool) -> Self {
        self.0.one_based = one_based;
        self
    }

    /// Whether each index, or each place in a mask or among scores, has the bits of its position
    /// in reverse order: 3 stands for 6 in a code of length 8.
    #[must_use]
    pub fn reversed_indices(mut self, reversed: bool) -> Self {
        self.0.reversed = reversed;
        self
    }

    /// Reads the one array of the file that can be what it `holds`.
    pub fn read<'s>(
        &self,
        source: impl Into<Source<'s>>,
        holds: Holds,
    ) -> Result<Imported, ImportError> {
        Ok(Imported { importer: *self, holds, read: self.0.read(source.into(), holds)? })
    }

    /// Reads the positions that carry the message and the CRC.
    pub fn info_set<'s>(&self, source: impl Into<Source<'s>>) -> Outcome {
        Ok(self.read(source, Holds::InfoSet)?.construction())
    }

    /// Reads the frozen positions.
    pub fn frozen_set<'s>(&self, source: impl Into<Source<'s>>) -> Outcome {
        Ok(self.read(source, Holds::FrozenSet)?.construction())
    }

    /// Reads a flag for each position: 1 or `true` if it carries data. In hexadecimal, the highest
    /// bit of the first digit is position 0.
    pub fn info_mask<'s>(&self, source: impl Into<Source<'s>>) -> Outcome {
        Ok(self.read(source, Holds::InfoMask)?.construction())
    }

    /// As [`info_mask`](Self::info_mask), but 1 or `true` marks a frozen position.
    pub fn frozen_mask<'s>(&self, source: impl Into<Source<'s>>) -> Outcome {
        Ok(self.read(source, Holds::FrozenMask)?.construction())
    }

    /// Reads all positions by reliability: AFF3CT's `.pc`, Sionna's CSV, or a bare list, which
    /// needs its `order`.
    pub fn ranking<'s>(
        &self,
        source: impl Into<Source<'s>>,
        order: Option<RankingOrder>,
    ) -> Outcome {
        Ok(self.read(source, RankingOrder::holds(order))?.construction())
    }

    /// Reads a score for each position, and ranks by it. Ties go to the higher position.
    pub fn scores<'s>(&self, source: impl Into<Source<'s>>, better: Better) -> Outcome {
        Ok(self.read(source, better.holds())?.construction())
    }

    /// Reads a constraint from each line: a frozen position and then the earlier positions that
    /// sum to it, as in `12 = 3 + 5`. The word `one` adds the constant 1.
    pub fn constraints<'s>(
        &self,
        source: impl Into<Source<'s>>,
    ) -> Result<Vec<Constraint>, ImportError> {
        self.0.constraints(source.into(), Constraint::new)
    }

    /// A warning, if the information set of `code` was read from a file and is one that no
    /// design would choose. It names the likely mistake.
    pub fn warning(&self, code: &Code) -> Option<&'static str> {
        let origin = code.origin();
        Some(match self.0.reversed {
            _ if !matches!(&*origin.construction, "info-set" | "ranking") => return None,
            _ if code.looks_misread() => {
                "position 0, the least reliable, carries data. Is the mask inverted, the ranking \
                 or --better the wrong way round, or the file counted from one?"
            }
            _ if !looks_reversed(&origin.data_positions, code.length, code.sent_bits.len()) => {
                return None;
            }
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

/// An array that was read.
#[derive(Clone, Debug)]
pub struct Imported {
    importer: Importer,
    holds: Holds,
    read: Read,
}

impl Imported {
    /// The information set or the ranking, for [`Spec::construction`].
    pub fn construction(&self) -> Construction {
        let positions = self.read.positions.clone();
        match self.holds {
            Holds::Ranking { .. } | Holds::Scores { .. } => Construction::Ranking(positions),
            _ => Construction::InfoSet(positions),
        }
    }

    /// All that the user should check, given the `code` that was built from it.
    pub fn warnings(&self, code: &Code) -> Vec<String> {
        let misread = self.importer.warning(code).map(String::from);
        self.read.warnings.iter().cloned().chain(self.tie(code)).chain(misread).collect()
    }

    /// Which inputs the code can use depends on how it is cut, so only the code shows a tie.
    fn tie(&self, code: &Code) -> Option<String> {
        let (data, level) =
            (&code.origin.data_positions, |&input: &usize| self.read.levels.get(input));
        let last = data.iter().map(level).min()??;
        let taken = data.iter().filter(|input| level(input) == Some(last)).count();
        let tied = code.sent_bits.iter().filter(|input| level(input) == Some(last)).count();
        (taken < tied).then(|| {
            format!(
                "{tied} positions tie for the last {taken} of the {} places, which went to the \
                 highest of them. If the scores were rounded or underflowed, save more digits, or \
                 logarithms.",
                data.len()
            )
        })
    }
}
