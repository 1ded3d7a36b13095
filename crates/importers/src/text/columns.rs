//! The columns of a table with a header.

use crate::array::{Array, Form, Layout, Naming, Wanted};
use crate::listing::{self, Field, Line, Listing, Place};

/// More words than this above the numbers are no header.
const MAX_COLUMNS: usize = 1024;
/// The header is among so many first lines.
const MAX_HEADINGS: usize = 200;

/// `lines` are those of `text` that are no comments.
pub(super) fn of<'t>(text: &'t str, lines: &[Line<'t>], wanted: Wanted<'_>) -> Vec<Array> {
    let Some(((place, header), first_row)) = header(text, wanted.field) else { return Vec::new() };
    let names: Vec<_> = cells(header, header).collect();
    let mut columns = vec![Vec::new(); names.len()];
    for &(place, row) in lines.iter().filter(|(place, _)| *place >= first_row) {
        let row = columns.iter_mut().zip(cells(header, row)).filter(|(_, text)| !text.is_empty());
        row.for_each(|(column, text)| column.push(Field { text, place }));
    }
    let indices = listing::indices(&columns[0]).unwrap_or_default();
    let disorder = indices.iter().enumerate().position(|(row, &index)| row != index);
    let by_position = matches!(wanted.layout, Layout::ByPosition | Layout::Flags);

    let (mut arrays, is_wide) = (Vec::new(), names[1..].iter().any(|name| !name.is_empty()));
    for (at, (name, column)) in names.iter().zip(&columns).enumerate() {
        let numbers_rows =
            at == 0 && by_position && disorder.is_some() || listing::counts_rows(column);
        let is_named_set = wanted.layout == Layout::Set && wanted.naming(name) == Naming::Usual;
        let has_numbers = is_wide && column.iter().any(|cell| is_number(cell.text));
        let listing = if let Some(cell) = column.iter().find(|cell| is_grouped(cell.text)) {
            let cause = "is not a number; save the table with nothing between thousands";
            Err((cell.place, format!("{:?} {cause}", listing::shown(cell.text))))
        } else if let Some(row) = disorder.filter(|_| by_position && at > 0) {
            let cause =
                "the first column has the positions, but not in order; sort the table by it";
            Err((columns[0][row].place, cause.into()))
        } else {
            Listing::free(column.iter().map(|cell| (cell.place, cell.text)))
        };
        if wanted.field.is_some() || has_numbers && (is_named_set || !numbers_rows) {
            arrays.push(Array::new(name, place, Form::Column, listing));
        }
    }
    arrays
}

/// The header and the first row. The header is the line above the first with a number in a cell,
/// or the one above that if it names the `field`, since a row of units may come between. It may be
/// a comment, as NumPy writes it.
fn header<'t>(text: &'t str, field: Option<&str>) -> Option<(Line<'t>, Place)> {
    let lines = listing::numbered(text).filter(|(_, line)| listing::fields(line).next().is_some());
    let lines: Vec<_> = lines.take(MAX_HEADINGS).collect();
    let above = |header: usize, row: usize| {
        let (place, header) = (lines[header].0, lines[header].1.trim_start_matches(['#', '%']));
        let row = polarfec_io::without_comment(lines[row].1);
        let [mut names, mut cells] =
            [header, row].map(|line| cells(header, line).take(MAX_COLUMNS + 1));
        let width = names.clone().count();
        let fits = width <= MAX_COLUMNS
            && width == cells.clone().count()
            && !row.contains(['=', ':', '[']);
        (fits && !names.any(is_number) && cells.any(is_number)).then_some((place, header))
    };
    let (row, nearest) = (1..lines.len()).find_map(|row| Some((row, above(row - 1, row)?)))?;
    let named = row.checked_sub(2).and_then(|header| above(header, row));
    let named = named.filter(|(_, header)| cells(header, header).any(|name| Some(name) == field));
    // Numbers further up are of another table, or this header is a damaged row.
    let is_heading = |(_, line): &Line<'_>| listing::is_heading(polarfec_io::without_comment(line));
    lines[..row].iter().all(is_heading).then_some((named.unwrap_or(nearest), lines[row].0))
}

/// The cells of a `line`, which has the separator of its `header`.
fn cells<'t>(header: &str, line: &'t str) -> impl Iterator<Item = &'t str> + Clone + use<'t> {
    let separator = [';', '\t', ',', '|'].into_iter().find(|&mark| header.contains(mark));
    let mut quoted = false;
    let cells = line.split(move |c: char| {
        quoted ^= c == '"';
        !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
    });
    let cells = cells.filter(move |cell| separator.is_some() || !cell.is_empty());
    cells.map(|cell| cell.trim().trim_matches('"'))
}

/// Also with a decimal comma, and also if it is infinite.
fn is_number(cell: &str) -> bool {
    listing::is_number(cell)
        || cell.replacen(',', ".", 1).parse::<f64>().is_ok()
            && !cell.starts_with(char::is_alphabetic)
}

/// As `1,200.5` is.
fn is_grouped(cell: &str) -> bool {
    let is_spelling = |c: char| c.is_ascii_digit() || c.is_whitespace() || "-,.'".contains(c);
    cell.chars().all(is_spelling) && !is_number(cell)
}
