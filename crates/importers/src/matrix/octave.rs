//! The text that Octave's `save` writes: for each variable some `# key: value` lines, and its entries.

use super::entries::{self, Order};
use super::{Found, Grid};
use crate::array::{Array, Form};
use crate::listing::{Field, Line, Try};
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
        let value = |&(place, line): &Line<'_>| {
            Some(Field { text: line.strip_prefix(key)?.trim(), place }.count())
        };
        lines.iter().find_map(value).transpose()
    };
    // With `ndims`, the sizes follow, and the entries go down the columns.
    let (sizes, dense) = match (key("# rows:")?, key("# columns:")?) {
        (Some(rows), Some(columns)) => (vec![rows, columns], Order::ByRows),
        _ => (entries::sizes(data.next().unwrap_or((start, "")), 2)?, Order::ByColumns),
    };
    let order = key("# nnz:")?.map_or(dense, |count| Order::Listed { count, width: 3 });
    entries::read(data, ([sizes[0], sizes[1]], start), order, false)
}
