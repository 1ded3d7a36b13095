//! What an array says of a polar code: [`sets`], [`masks`], a [`ranking`] or [`scores`].
//!
//! [`constraints`] are lines of their own kind. [`order`] tells a designed set from a misread one.

mod constraints;
mod masks;
mod order;
mod ranking;
mod scores;
mod sets;

use std::collections::HashMap;

pub use self::order::looks_reversed;

use self::constraints::Make;
use crate::array::{Array, Layout, Wanted};
use crate::choice::{Fit, choose};
use crate::listing::{Field, Listing, Try};
use crate::{ImportError, MAX_LENGTH, Source, foreign, text};

/// The largest file that is read. A mask of the longest code, as floats, takes under 4 MiB.
const MAX_FILE_BYTES: usize = 64 << 20;

/// What an array holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Holds {
    /// The positions that carry the message and the CRC.
    InfoSet,
    /// The other positions.
    FrozenSet,
    /// A flag for each position: 1 or `true` if it carries data.
    InfoMask,
    /// The same, but 1 or `true` if it is frozen.
    FrozenMask,
    /// All positions by reliability.
    Ranking {
        /// Which end comes first. AFF3CT's and Sionna's files show it, and a bare list does not.
        best_first: Option<bool>,
    },
    /// A score for each position.
    Scores {
        /// Whether the more reliable positions have the higher scores.
        higher_is_better: bool,
    },
}

/// What was read from an array.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Read {
    /// Of a set or a mask, those that carry data. Otherwise all, from least to most reliable.
    pub positions: Vec<usize>,
    /// Of scores, a level for each position, which is the same where the scores are.
    pub levels: Vec<usize>,
    /// What the user should check, each with its place in the file.
    pub warnings: Vec<String>,
}

/// Reads files that describe a code of a known size.
#[derive(Clone, Copy, Debug)]
pub struct Reader {
    length: usize,
    data: usize,
    /// How many bits the code sends, if it is cut from its mother code.
    pub sent: usize,
    /// Whether positions are counted from one.
    pub one_based: bool,
    /// Whether an index has the bits of its position in reverse order.
    pub reversed: bool,
}

impl Reader {
    /// For a mother code of this `length`, of whose inputs `data` carry the message and the CRC.
    pub fn new(length: usize, data: usize) -> Self {
        let length = length.clamp(1, MAX_LENGTH);
        Self { length, data: data.min(length), sent: length, one_based: false, reversed: false }
    }

    /// Reads the one array of the file that can be what it `holds`.
    pub fn read(self, source: Source<'_>, holds: Holds) -> Result<Read, ImportError> {
        const INFO: &str = "A I info information unfrozen profile";
        const FROZEN: &str = "F Ac frozen frozenbits";
        let (layout, usual_names) = match holds {
            Holds::InfoSet => (Layout::Set, INFO),
            Holds::FrozenSet => (Layout::Set, FROZEN),
            Holds::InfoMask => (Layout::Flags, INFO),
            Holds::FrozenMask => (Layout::Flags, FROZEN),
            Holds::Ranking { .. } => (Layout::Sequence, "Q order ranking sequence reliability"),
            Holds::Scores { .. } => (Layout::ByPosition, "z pe llr score scores reliability"),
        };
        let wanted = Wanted { field: source.field, usual_names, layout };
        let choose =
            |arrays: Vec<Array>| choose(arrays, wanted, |listing| self.fit(&listing, holds));
        let chosen = source.load(MAX_FILE_BYTES).and_then(|bytes| {
            #[cfg(feature = "array-files")]
            if let Some(arrays) = crate::binary::arrays(&bytes)? {
                return choose(arrays);
            }
            let text = foreign::text(&bytes, layout)?;
            let other_kind = || foreign::explain(&text).or_else(|| ranking::explain(&text, layout));
            let chosen = text::arrays(&text, source.name, wanted).and_then(choose);
            chosen.map_err(|fault| other_kind().unwrap_or(fault))
        });
        let (read, warnings) = chosen.map_err(|fault| source.locate(fault))?;
        let warnings = warnings.into_iter().map(|warning| source.locate(warning).to_string());
        Ok(Read { warnings: warnings.collect(), ..read })
    }

    /// Reads a frozen position from each line, the earlier ones that sum to it, and whether one is
    /// added, and gives the three to `make`.
    pub fn constraints<T>(self, source: Source<'_>, make: Make<T>) -> Result<Vec<T>, ImportError> {
        let read = source
            .load(MAX_FILE_BYTES)
            .and_then(|bytes| foreign::text(&bytes, Layout::Set))
            .and_then(|text| {
                let read = constraints::read(self, &text, make);
                read.map_err(|fault| foreign::explain(&text).unwrap_or(fault))
            });
        read.map_err(|fault| source.locate(fault))
    }

    fn fit(self, listing: &Listing, holds: Holds) -> Try<Fit<Read>> {
        let plain = |positions| Read { positions, ..Read::default() };
        let read = match holds {
            Holds::InfoSet => sets::read(self, listing, false).map(plain),
            Holds::FrozenSet => sets::read(self, listing, true).map(plain),
            Holds::InfoMask => masks::read(self, listing, true).map(plain),
            Holds::FrozenMask => masks::read(self, listing, false).map(plain),
            Holds::Ranking { best_first } => ranking::read(self, listing, best_first).map(plain),
            Holds::Scores { higher_is_better } => scores::read(self, listing, higher_is_better),
        }?;
        let usable = read.positions.iter().filter(|&&position| position < self.length);
        let merit = order::merit(usable.rev().take(self.data).copied(), self.sent.min(self.length));
        let mut essence = read.positions.clone();
        if essence.len() == self.data {
            essence.sort_unstable();
        }
        Ok(Fit { value: read, essence, merit })
    }

    /// The position that an index from zero stands for.
    fn natural(self, index: usize) -> usize {
        if self.reversed { order::reversed(index, self.length) } else { index }
    }

    /// The position that a field names, if the code has it.
    fn position(self, field: Field<'_>) -> Try<usize> {
        let (value, first) = (field.whole()?, usize::from(self.one_based));
        let last = self.length - 1 + first;
        let hint = match value {
            _ if (first..=last).contains(&value) => return Ok(self.natural(value - first)),
            0 => "the file counts from zero, so leave out --one-based",
            _ if value == self.length => "if it counts from one, as MATLAB does, add --one-based",
            _ => "is the file for a longer code?",
        };
        Err((field.place, format!("position {value} is outside {first} to {last}; {hint}")))
    }

    /// The positions of `fields`, of which no two may be the same.
    fn distinct(self, fields: &[Field<'_>]) -> Try<Vec<usize>> {
        const CURE: &str = "look for a repeated row, a second column or a decimal comma";
        let mut seen = HashMap::new();
        let check = |&field: &Field<'_>| {
            let (position, value) = (self.position(field)?, field.whole()?);
            let Some(earlier) = seen.insert(position, field.place) else { return Ok(position) };
            Err((field.place, format!("position {value} is a duplicate of {earlier}; {CURE}")))
        };
        fields.iter().map(check).collect()
    }
}
