//! A code from a file with its matrix.

use polarfec_importers::{ImportError, MatrixKind, Source};

use crate::{Code, Error, Matrix};

/// Reads a code from its parity-check or generator matrix.
///
/// The file may be an alist, Matrix Market, rows of 0 and 1 in text, CSV or source code, or with the
/// feature `array-files` a `.npy`, `.npz` or `.mat` file, dense or sparse.
///
/// ```
/// use polar_code::import::{MatrixImporter, Source};
///
/// let file = Source::text("code.m", "H = [1 1 1 0; 0 0 1 1];");
/// let (code, warnings) = MatrixImporter::parity_check().read(file)?;
/// assert_eq!((code.message_positions(), warnings.len()), (&[0, 1][..], 0));
/// # Ok::<(), polar_code::import::ImportError>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct MatrixImporter {
    kind: MatrixKind,
    transposed: bool,
    n: Option<usize>,
    k: Option<usize>,
}

impl MatrixImporter {
    /// For [`Code::from_parity_check`].
    pub fn parity_check() -> Self {
        Self { kind: MatrixKind::ParityCheck, transposed: false, n: None, k: None }
    }

    /// For [`Code::from_generator`].
    pub fn generator() -> Self {
        Self { kind: MatrixKind::Generator, ..Self::parity_check() }
    }

    /// Whether the file has a row, and not a column, for each sent bit.
    #[must_use]
    pub fn transposed(self, transposed: bool) -> Self {
        Self { transposed, ..self }
    }

    /// Refuses a code whose length or dimension is not the one that is given.
    #[must_use]
    pub fn sizes(self, n: Option<usize>, k: Option<usize>) -> Self {
        Self { n, k, ..self }
    }

    /// The code, and all that the user should check.
    pub fn read<'s>(
        self,
        source: impl Into<Source<'s>>,
    ) -> Result<(Code, Vec<String>), ImportError> {
        let source = source.into();
        let (grid, mut warnings) = self.kind.read(source)?;
        let turned = |(row, column)| if self.transposed { (column, row) } else { (row, column) };
        let (rows, columns) = turned((grid.rows(), grid.columns()));
        let build = match self.kind {
            MatrixKind::ParityCheck => Code::from_parity_check,
            MatrixKind::Generator => Code::from_generator,
        };
        let cure = if self.transposed { "leave out --transposed" } else { "add --transposed" };
        let code =
            Matrix::from_ones(rows, columns, grid.ones().map(turned)).and_then(|it| build(&it));
        let code = code.map_err(|error| match error {
            Error::Transposed { .. } => source.error(format_args!("{error}; {cure}")),
            _ => source.error(error),
        })?;
        let (n, k) = (columns, code.message_positions.len());
        // An LDPC matrix often has a few dependent rows. A matrix of many more rows than it needs is
        // seldom that of a code of so low a rate, or for a generator of so high a one.
        let dependent = if self.kind == MatrixKind::Generator { n - k } else { k };
        if (n + 1..=8 * n).contains(&rows)
            && 16 * dependent <= n
            && (self.n, self.k) == (None, None)
        {
            return Err(source.error(format_args!(
                "the matrix looks transposed: it is {rows} x {n} with nearly independent columns; \
                 {cure}, or if it is meant so, confirm it with -n {n}"
            )));
        }
        if self.n.is_some_and(|given| given != n) || self.k.is_some_and(|given| given != k) {
            let cause = "which are not the sizes that were given; a matrix needs none";
            return Err(source.error(format_args!("the code has n = {n} and k = {k}, {cause}")));
        }
        let doubt = match rows {
            // A row of ones is the parity-check code, or the repetition code.
            1 if grid.ones().count() < n => {
                "the matrix has a single row; if it was flattened, save it in rows".into()
            }
            _ if rows > columns => format!(
                "the matrix is {rows} x {columns}, with more rows than columns. If it has a row for \
                 each sent bit, it is transposed: {cure}"
            ),
            _ => return Ok((code, warnings)),
        };
        warnings.push(source.error(doubt).to_string());
        Ok((code, warnings))
    }
}
