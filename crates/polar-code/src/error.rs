//! Why parameters describe no code.

use crate::{Link, MAX_LENGTH, Matrix};

/// Why parameters describe no code.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("n is {n}, but it must be from 2 to {MAX_LENGTH}")]
    Length { n: usize },
    #[error("k is 0, but a message needs at least one bit")]
    EmptyMessage,
    #[error("k = {k} and {crc} CRC bits do not fit in n = {n}")]
    Rate { k: usize, crc: usize, n: usize },
    #[error("{text:?} is not {what}: {expected}")]
    Syntax { text: String, what: &'static str, expected: &'static str },
    #[error(
        "the design erasure probability is {erasure}, but it must lie strictly between 0 and 1"
    )]
    DesignErasure { erasure: f64 },
    #[error("the ranking covers {found} positions, but the mother code has {needed}")]
    ShortRanking { found: usize, needed: usize },
    #[error("the information set has {found} positions, but k and the CRC need {needed}")]
    InfoSetSize { found: usize, needed: usize },
    #[error("position {position} is outside the mother code, whose last is {}", length - 1)]
    Position { position: usize, length: usize },
    #[error("position {position} is listed twice")]
    Repeated { position: usize },
    #[error("position {position} must stay frozen, because the code is {how} to n = {n}")]
    Barred { position: usize, how: &'static str, n: usize },
    #[error("the constraint on position {position} {cause}")]
    Constraint { position: usize, cause: &'static str },
    #[error("the code needs {checks} extra checks, but the limit at this length is {limit}")]
    TooManyChecks { checks: usize, limit: usize },
    #[error(
        "this code cannot be systematic in place: its checks tie codeword bit {position} to the \
         other information positions; --systematic chooses positions that work"
    )]
    NotSystematic { position: usize },
    #[error("{first} cannot be combined with {second}")]
    Conflict { first: &'static str, second: &'static str },
    #[error("not a 5G NR {link} code (3GPP TS 38.212): {rule}")]
    Nr { link: Link, rule: String },
    #[error(
        "the matrix is {rows} x {columns}, but the limits are {} rows, {} columns and {} entries",
        Matrix::MAX_ROWS,
        Matrix::MAX_COLUMNS,
        Matrix::MAX_ENTRIES
    )]
    MatrixSize { rows: usize, columns: usize },
    #[error("row {row}, column {column} is outside a matrix of {rows} x {columns}")]
    MatrixEntry { row: usize, column: usize, rows: usize, columns: usize },
    #[error(
        "the matrix looks transposed: it is {rows} x {columns} with independent columns, but it \
         must have a column for each sent bit"
    )]
    Transposed { rows: usize, columns: usize },
    #[error(
        "the matrix allows no word of {columns} bits but zero, so k is 0; was a generator matrix \
         taken for a parity-check matrix, or the reverse?"
    )]
    NoWords { columns: usize },
}

impl Error {
    pub(crate) fn syntax(text: &str, what: &'static str, expected: &'static str) -> Self {
        Self::Syntax { text: text.into(), what, expected }
    }
}
