//! Matrix Market: a banner, comments, the sizes, and the entries.

use super::{Found, Grid, only};
use crate::listing::{self, Field, Line, Place, Try};

/// The matrix, if the text has the banner.
pub(super) fn matrix(text: &str) -> Option<Found> {
    let head = || listing::numbered(text).take(100);
    let is_banner = |(_, line): &Line<'_>| {
        let first = listing::fields(line).next().unwrap_or_default();
        first.starts_with('%') && first.trim_start_matches('%').eq_ignore_ascii_case("MatrixMarket")
    };
    let (place, banner) = head().find(is_banner)?;
    let banner = banner.to_lowercase();
    let says = |word| listing::fields(&banner).any(|field| field == word);
    let lines = listing::lines(text).filter(|line| line.0 > place && !is_banner(line));
    let grid = if says("complex") || says("skew-symmetric") || says("hermitian") {
        Err((place, "a complex or skew-symmetric matrix has entries other than 0 and 1".into()))
    } else if says("coordinate") || says("array") {
        let width = if says("array") { 1 } else { 3 - usize::from(says("pattern")) };
        read(lines, width, says("symmetric"))
    } else {
        Err((place, "the banner says neither `coordinate` nor `array`".into()))
    };
    // These are from the legend of `pcm-compiler export`.
    let doubt = head().filter(|(_, line)| line.starts_with('%')).find_map(|(_, line)| {
        let hidden = "its hidden columns were taken as sent; export it with --without-hidden";
        let affine = "some of its rows sum to 1, but all were taken to sum to 0. That adds one word \
                      to every codeword, and changes no error rate";
        (line.contains("are hidden: treat").then_some(hidden))
            .or(line.contains("sum to 1, not 0").then_some(affine))
    });
    Some(Found { doubt: doubt.map(String::from), ..only(grid) })
}

/// Each entry has `width` numbers: a value alone, going down the columns, or a row and a column
/// and perhaps a value.
fn read<'t>(
    mut lines: impl Iterator<Item = Line<'t>>,
    width: usize,
    is_symmetric: bool,
) -> Try<Grid> {
    let mut last @ (place, _) =
        lines.next().ok_or((Place::File, "the file has no sizes".into()))?;
    let sizes = numbers(last, if width == 1 { 2 } else { 3 })?;
    let sizes = sizes.into_iter().map(Field::count).collect::<Try<Vec<_>>>()?;
    let (rows, columns, mut grid) = (sizes[0], sizes[1], Grid::zeros(sizes[0], sizes[1], place)?);
    let first_row = |column| if is_symmetric { column } else { 0 };
    let mut dense =
        (0..columns).flat_map(|column| (first_row(column)..rows).map(move |row| (row, column)));
    let stated = sizes.get(2).copied().unwrap_or_else(|| dense.clone().count());

    let mut found = 0;
    for line in lines {
        let (at, value) = match numbers(line, width)?[..] {
            [value] => (dense.next().unwrap_or((rows, 0)), value.number()?),
            ref fields => entry(fields)?,
        };
        grid.put(at, value, line.0)?;
        if is_symmetric && at.0 != at.1 {
            grid.put((at.1, at.0), value, line.0)?;
        }
        (found, last) = (found + 1, line);
    }
    if found != stated {
        let cause =
            format!("the file has {found} entries, but {place} says {stated}; is it cut short?");
        return Err((last.0, cause));
    }
    Ok(grid)
}

/// The fields of a line that must have `count`.
pub(super) fn numbers((place, line): Line<'_>, count: usize) -> Try<Vec<Field<'_>>> {
    let fields: Vec<_> =
        listing::fields(line).take(count + 1).map(|text| Field { text, place }).collect();
    match fields.len() == count {
        true => Ok(fields),
        false => {
            Err((place, format!("{:?} should be {count} numbers", listing::shown(line.trim()))))
        }
    }
}

/// A row and a column that count from one, and a value unless it is 1.
pub(super) fn entry(fields: &[Field<'_>]) -> Try<((usize, usize), f64)> {
    let index = |field: Field<'_>| {
        field.count()?.checked_sub(1).ok_or_else(|| field.fault("is no index: they count from 1"))
    };
    Ok(((index(fields[0])?, index(fields[1])?), fields.get(2).map_or(Ok(1.0), |it| it.number())?))
}
