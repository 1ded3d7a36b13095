//! The parity-check matrix, for LDPC tools, SciPy and MATLAB.

use std::fmt::Write as _;
use std::io::{self, Write};

use pcm_format::{Artifact, LoadError};
use polar_code::Matrix;

/// A code is too long for a matrix on its sent bits alone, which is dense.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error(
    "a matrix without hidden columns is dense, and is made for lengths up to {}, but this code has {}",
    Matrix::MAX_COLUMNS,
    .0
)]
pub struct TooLong(usize);

/// A code's matrix with its columns in the order that other tools expect: the sent bits as they are
/// sent, and then the hidden ones, which a decoder treats as erased.
///
/// A bit that is sent again gets a column for each copy, and a row that ties it to the first.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SparseMatrix {
    /// For each row, its columns, ascending. The extra checks come last.
    pub rows: Vec<Vec<usize>>,
    /// The number of columns.
    pub columns: usize,
    /// How many of the first columns are sent.
    pub sent: usize,
    /// How many of the last rows are extra checks.
    pub checks: usize,
    /// The rows that sum to one. All others sum to zero.
    pub odd_rows: Vec<usize>,
    /// Whether the artifact had its matrix.
    whole: Result<(), LoadError>,
}

impl SparseMatrix {
    /// The pruned matrix, and `with_checks` also the CRC rows and other extra checks.
    ///
    /// Ask [`Artifact::require_matrix`] first: if that fails, the pruned rows are empty here, and
    /// writing them gives its error.
    pub fn new(artifact: &Artifact<'_>, with_checks: bool) -> Self {
        let shape = artifact.shape();
        let (mut places, ties) = super::sent::first_copies(artifact);
        places.resize(shape.columns(), None);
        let mut rows = [vec![Vec::new(); shape.rows()], ties].concat();
        let mut unused = shape.n()..;
        let places: Vec<usize> =
            places.into_iter().flat_map(|place| place.or_else(|| unused.next())).collect();
        artifact.entries().for_each(|(row, column)| rows[row].push(places[column]));

        let (checks, mut odd_rows) = (if with_checks { shape.checks() } else { 0 }, Vec::new());
        for (mask, constant) in artifact.checks().iter().take(checks) {
            odd_rows.extend(constant.then_some(rows.len()));
            rows.push(mask.ones().map(|bit| places[bit]).collect());
        }
        rows.iter_mut().for_each(|row| row.sort_unstable());
        let whole = artifact.require_matrix();
        Self { rows, columns: unused.start, sent: shape.n(), checks, odd_rows, whole }
    }

    /// N - K independent checks on the N sent bits, with no hidden column. It is the matrix that
    /// `Code::from_parity_check` and most other tools take. It does not need the pruned one.
    pub fn without_hidden(artifact: &Artifact<'_>) -> Result<Self, TooLong> {
        let (n, length) = (artifact.n(), artifact.shape().length());
        if n.max(length) > Matrix::MAX_COLUMNS {
            return Err(TooLong(n.max(length)));
        }
        let (rows, odd): (Vec<_>, Vec<_>) = super::sent::checks(artifact).into_iter().unzip();
        let odd_rows = (0..rows.len()).filter(|&row| odd[row]).collect();
        Ok(Self { rows, columns: n, sent: n, checks: 0, odd_rows, whole: Ok(()) })
    }

    /// Sentences that say what the rows and columns are, counting from one as the files do.
    pub fn legend(&self) -> Vec<String> {
        let (rows, Self { columns, sent, checks, .. }) = (self.rows.len(), self);
        let mut lines = vec![format!("Columns 1 to {sent} are sent, in this order.")];
        lines.push(match columns > sent {
            true => format!("Columns {} to {columns} are hidden: treat them as erased.", sent + 1),
            false => "No column is hidden.".into(),
        });
        if *checks > 0 {
            lines.push(format!(
                "Rows {} to {rows} are the CRC and other extra checks.",
                rows - checks + 1
            ));
        }
        // Matrix Market allows 1024 characters a line.
        for rows in self.odd_rows.chunks(100) {
            lines.push(format!("These rows sum to 1, not 0: {}.", numbered(rows, 0)));
        }
        lines
    }

    /// Writes the Matrix Market coordinate format, with the legend as comments.
    pub fn write_mtx(&self, mut out: impl Write) -> io::Result<()> {
        self.whole.map_err(io::Error::other)?;
        writeln!(out, "%%MatrixMarket matrix coordinate integer general")?;
        self.legend().iter().try_for_each(|line| writeln!(out, "% {line}"))?;
        let ones: usize = self.rows.iter().map(Vec::len).sum();
        writeln!(out, "{} {} {ones}", self.rows.len(), self.columns)?;
        for (row, columns) in (1..).zip(&self.rows) {
            columns.iter().try_for_each(|column| writeln!(out, "{row} {} 1", column + 1))?;
        }
        Ok(())
    }

    /// Writes MacKay's alist format, which has no room for the legend.
    ///
    /// Lists are padded with zeros, as the strictest readers need, unless that would add more than
    /// 16 million entries.
    pub fn write_alist(&self, mut out: impl Write) -> io::Result<()> {
        self.whole.map_err(io::Error::other)?;
        let mut columns = vec![Vec::new(); self.columns];
        for (row, entries) in self.rows.iter().enumerate() {
            entries.iter().for_each(|&column| columns[column].push(row));
        }
        let both = [&columns, &self.rows];
        let longest = both.map(|lists| lists.iter().map(Vec::len).max().unwrap_or(0));
        writeln!(out, "{} {}\n{} {}", self.columns, self.rows.len(), longest[0], longest[1])?;
        for lists in both {
            let degrees: Vec<String> = lists.iter().map(|list| list.len().to_string()).collect();
            writeln!(out, "{}", degrees.join(" "))?;
        }
        let padded = columns.len() * longest[0] + self.rows.len() * longest[1] <= 1 << 24;
        for (lists, longest) in both.into_iter().zip(longest) {
            let width = if padded { longest } else { 1 };
            lists.iter().try_for_each(|list| writeln!(out, "{}", numbered(list, width)))?;
        }
        Ok(())
    }
}

/// The indices counted from one, and then zeros up to `width` entries.
fn numbered(indices: &[usize], width: usize) -> String {
    let mut line = String::new();
    indices.iter().for_each(|index| _ = write!(line, "{} ", index + 1));
    line += &"0 ".repeat(width.saturating_sub(indices.len()));
    line.pop();
    line
}
