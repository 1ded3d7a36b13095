//! The matrix that every reader fills.

use std::hash::{DefaultHasher, Hash, Hasher};

use crate::listing::{Fault, Place, Try};

/// A matrix of zeros and ones, as it stands in its file.
#[derive(Clone, Debug, Hash)]
pub struct Grid {
    rows: usize,
    columns: usize,
    /// Entry (row, column) is bit `row * columns + column`.
    words: Vec<u64>,
}

impl Grid {
    /// The most columns.
    pub const MAX_COLUMNS: usize = 8192;
    /// The most rows.
    pub const MAX_ROWS: usize = 1 << 17;
    /// The most rows times columns.
    pub const MAX_ENTRIES: usize = 1 << 26;

    /// Whether a matrix of this size is within the limits.
    pub const fn allows(rows: usize, columns: usize) -> bool {
        rows <= Self::MAX_ROWS
            && columns <= Self::MAX_COLUMNS
            && rows * columns <= Self::MAX_ENTRIES
    }

    /// Its number of rows.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Its number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The (row, column) of each one, by rows.
    pub fn ones(&self) -> impl Iterator<Item = (usize, usize)> {
        let words = (0..).step_by(64).zip(&self.words).filter(|(_, word)| **word != 0);
        let ones = words.flat_map(|(first, word)| {
            (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit: usize| first + bit)
        });
        ones.map(|at| (at / self.columns, at % self.columns))
    }

    pub(super) fn zeros(rows: usize, columns: usize, place: Place) -> Try<Self> {
        if !Self::allows(rows, columns) {
            return Err(too_large(&format!("{rows} x {columns}"), place));
        }
        Ok(Self { rows, columns, words: vec![0; (rows * columns).div_ceil(64)] })
    }

    /// Takes the entry at a row and a column that are counted from zero. A one may come only once:
    /// some tools would add two, and others keep one.
    pub(super) fn put(
        &mut self,
        (row, column): (usize, usize),
        value: f64,
        place: Place,
    ) -> Try<()> {
        let Self { rows, columns, .. } = *self;
        let cause = if row >= rows || column >= columns {
            format!("is outside the matrix of {rows} x {columns}")
        } else if value == 0.0 {
            return Ok(());
        } else if value != 1.0 {
            not_a_bit(value)
        } else {
            let at = row * columns + column;
            let (word, bit) = (&mut self.words[at / 64], 1 << (at % 64));
            *word ^= bit;
            if *word & bit != 0 {
                return Ok(());
            }
            "is given twice".into()
        };
        let [row, column] = [row, column].map(|index| index.saturating_add(1));
        Err((place, format!("row {row}, column {column}, counting from 1, {cause}")))
    }

    pub(super) fn fingerprint(&self) -> usize {
        let mut hasher = DefaultHasher::new();
        self.hash(&mut hasher);
        hasher.finish() as usize
    }
}

pub(super) fn too_large(size: &str, place: Place) -> Fault {
    let (columns, rows, entries) = (Grid::MAX_COLUMNS, Grid::MAX_ROWS, Grid::MAX_ENTRIES);
    let limits = format!("{columns} columns, {rows} rows and {entries} entries");
    (place, format!("the matrix is too large: it is {size}, and the limits are {limits}"))
}

/// The end of a sentence about an entry of this `value`.
pub(super) fn not_a_bit(value: f64) -> String {
    let hint = match value {
        -1.0 => "expand a base matrix of shifts first, and write +1 and -1 as bits",
        _ if value.fract() == 0.0 => {
            "reduce sums mod 2, and expand a base matrix of shifts or a list of indices first. Only \
             binary codes are read"
        }
        _ => "only binary codes are read",
    };
    format!("is {value}, but every entry must be 0 or 1; {hint}")
}
