//! The entries of a matrix whose sizes have been stated, as Matrix Market and Octave write them.

use super::Grid;
use crate::listing::{self, Field, Line, Place, Try};

/// How the entries are written.
#[derive(Clone, Copy)]
pub(super) enum Order {
    /// Every value, along the rows.
    ByRows,
    /// Every value, down the columns.
    ByColumns,
    /// `count` lines of `width` numbers: a row, a column, and unless it is left out a value.
    Listed { count: usize, width: usize },
}

/// Reads a matrix of the sizes that were stated at `start`. A symmetric one has only its lower half.
pub(super) fn read<'t>(
    lines: impl Iterator<Item = Line<'t>>,
    ([rows, columns], start): ([usize; 2], Place),
    order: Order,
    is_symmetric: bool,
) -> Try<Grid> {
    let mut grid = Grid::zeros(rows, columns, start)?;
    let (outer, inner) = if let Order::ByRows = order { (rows, columns) } else { (columns, rows) };
    let turned = move |a, b| if let Order::ByRows = order { (a, b) } else { (b, a) };
    let first = |a| if is_symmetric { a } else { 0 };
    let mut places = (0..outer).flat_map(|a| (first(a)..inner).map(move |b| turned(a, b)));
    let stated =
        if let Order::Listed { count, .. } = order { count } else { places.clone().count() };

    let (mut found, mut last) = (0, start);
    let mut put = |(row, column), value, place| {
        (found, last) = (found + 1, place);
        grid.put((row, column), value, place)?;
        if is_symmetric && row != column { grid.put((column, row), value, place) } else { Ok(()) }
    };
    for line in lines {
        if let Order::Listed { width, .. } = order {
            let fields = numbers(line, width)?;
            let at = (index(fields[0])?, index(fields[1])?);
            put(at, fields.get(2).map_or(Ok(1.0), |value| value.number())?, line.0)?;
        } else {
            for value in listing::placed(line) {
                put(places.next().unwrap_or((rows, 0)), value.number()?, line.0)?;
            }
        }
    }
    let cause =
        format!("the file has {found} entries, but {start} says {stated}; is it cut short?");
    if found == stated { Ok(grid) } else { Err((last, cause)) }
}

/// The sizes on a line that must have `count` of them.
pub(super) fn sizes(line: Line<'_>, count: usize) -> Try<Vec<usize>> {
    numbers(line, count)?.into_iter().map(Field::count).collect()
}

fn numbers(line: Line<'_>, count: usize) -> Try<Vec<Field<'_>>> {
    let fields = Vec::from_iter(listing::placed(line).take(count + 1));
    let cause = || format!("{:?} should be {count} numbers", listing::shown(line.1.trim()));
    if fields.len() == count { Ok(fields) } else { Err((line.0, cause())) }
}

fn index(field: Field<'_>) -> Try<usize> {
    field.count()?.checked_sub(1).ok_or_else(|| field.fault("is no index: they count from 1"))
}
