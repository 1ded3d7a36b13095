//! The text that Octave's `save` writes: for each variable some `# key: value` lines, and its entries.

use super::{Found, Grid, market};
use crate::array::{Array, Form};
use crate::listing::{self, Field, Line, Place, Try};
use crate::text::octave_variables;

/// The variables, if the text is of this kind.
pub(super) fn matrices(text: &str) -> Option<Vec<Found>> {
    octave_variables(text, 2 * Grid::MAX_ROWS * 64, |name, kind, lines| {
        let grid = read(kind, lines);
        let form = if kind.contains("matrix") { Form::List } else { Form::Minor };
        Array::lazy(name, lines[0].0, form, || grid)
    })
}

fn read(kind: &str, lines: &[Line<'_>]) -> Try<Grid> {
    let start = lines[0].0;
    if !kind.contains("matrix")
        || ["complex", "diagonal", "permutation"].iter().any(|it| kind.contains(it))
    {
        return Err((start, format!("a {kind} is not read as a matrix; use save -v7")));
    }
    let mut data =
        lines.iter().copied().filter(|(_, line)| !line.starts_with('#') && !line.trim().is_empty());
    let key = |key| {
        lines
            .iter()
            .find_map(|&(place, line)| Some(Field { text: line.strip_prefix(key)?.trim(), place }))
    };
    // With `ndims`, the sizes follow, and the entries go down the columns.
    let (sizes, by_rows) = match (key("# rows:"), key("# columns:")) {
        (Some(rows), Some(columns)) => (vec![rows, columns], true),
        _ => (market::numbers(data.next().unwrap_or((start, "")), 2)?, false),
    };
    let (rows, columns) = (sizes[0].count()?, sizes[1].count()?);
    let (mut grid, mut found) = (Grid::zeros(rows, columns, start)?, 0);
    let listed = key("# nnz:").map(Field::count).transpose()?;
    for line @ (place, text) in data {
        if listed.is_some() {
            let (at, value) = market::entry(&market::numbers(line, 3)?)?;
            grid.put(at, value, place)?;
            found += 1;
            continue;
        }
        for text in listing::fields(text) {
            let length = if by_rows { columns } else { rows }.max(1);
            let (outer, inner) = (found / length, found % length);
            let at = if by_rows { (outer, inner) } else { (inner, outer) };
            grid.put(at, Field { text, place }.number()?, place)?;
            found += 1;
        }
    }
    match listed.unwrap_or(rows * columns) {
        stated if stated == found => Ok(grid),
        stated => Err((
            cut(lines),
            format!("the matrix has {found} of its {stated} entries; is the file cut short?"),
        )),
    }
}

fn cut(lines: &[Line<'_>]) -> Place {
    lines.last().map_or(Place::File, |last| last.0)
}
