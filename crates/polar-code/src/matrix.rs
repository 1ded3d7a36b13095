//! A binary matrix, as a linear code is given.

use gf2::bits;
use polarfec_importers::Grid;

use crate::{Error, Form};

/// A parity-check or generator matrix, with a column for each sent position.
///
/// [`Code::from_parity_check`](crate::Code::from_parity_check) and
/// [`Code::from_generator`](crate::Code::from_generator) make a code of it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Matrix {
    pub(crate) rows: Vec<Form>,
    pub(crate) columns: usize,
}

impl Matrix {
    /// The most columns: 8192.
    pub const MAX_COLUMNS: usize = Grid::MAX_COLUMNS;
    /// The most rows: 131072.
    pub const MAX_ROWS: usize = Grid::MAX_ROWS;
    /// The most rows times columns: 8192 x 8192.
    pub const MAX_ENTRIES: usize = Grid::MAX_ENTRIES;

    /// The matrix with a one wherever `is_one(row, column)` holds.
    pub fn from_fn(
        rows: usize,
        columns: usize,
        mut is_one: impl FnMut(usize, usize) -> bool,
    ) -> Result<Self, Error> {
        let entries = (0..rows).flat_map(|row| (0..columns).map(move |column| (row, column)));
        Self::from_ones(rows, columns, entries.filter(|&(row, column)| is_one(row, column)))
    }

    /// The matrix with a one at each (row, column) of `ones`, counted from zero.
    pub fn from_ones(
        rows: usize,
        columns: usize,
        ones: impl IntoIterator<Item = (usize, usize)>,
    ) -> Result<Self, Error> {
        if !Grid::allows(rows, columns) {
            return Err(Error::MatrixSize { rows, columns });
        }
        let mut matrix = Self { rows: vec![Form::sum([], columns); rows], columns };
        for (row, column) in ones {
            let form = matrix.rows.get_mut(row).filter(|_| column < columns);
            let form = form.ok_or(Error::MatrixEntry { row, column, rows, columns })?;
            bits::set(&mut form.mask, column);
        }
        Ok(matrix)
    }

    /// Its number of rows.
    pub fn rows(&self) -> usize {
        self.rows.len()
    }

    /// Its number of columns.
    pub fn columns(&self) -> usize {
        self.columns
    }

    /// The (row, column) of each one, by rows.
    pub fn ones(&self) -> impl Iterator<Item = (usize, usize)> {
        let rows = self.rows.iter().enumerate();
        rows.flat_map(|(row, form)| bits::ones(&form.mask).map(move |column| (row, column)))
    }
}
