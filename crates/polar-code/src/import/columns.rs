//! The columns of a table with a header.

use super::choice::{Choice, Kind};
use super::numbers::{self, Fault, Field, Listing, Place};

/// More words than this above the numbers are no header.
const MAX_COLUMNS: usize = 1024;
/// The header is among so many first lines.
const MAX_HEADINGS: usize = 200;
/// A column is told by so many first cells.
const SAMPLE_ROWS: usize = 64;

pub(super) struct Table<'t> {
    text: &'t str,
    /// It may be a comment, as NumPy writes it.
    header: (Place, &'t str),
    first_row: Place,
    separator: Option<char>,
}

impl<'t> Table<'t> {
    /// The header is the line above the first with a number in a cell, or the one above that if it
    /// names the `field`, since a row of units may come between.
    pub(super) fn of(text: &'t str, field: Option<&str>) -> Option<Self> {
        let lines = (1..).map(Place::Line).zip(text.lines());
        let lines = lines.filter(|(_, line)| numbers::fields(line).next().is_some());
        let lines: Vec<_> = lines.take(MAX_HEADINGS).collect();
        let under = |header: usize, row: usize| {
            let ((place, header), (first_row, row)) = (lines[header], lines[row]);
            let header = header.trim_start_matches(['#', '%']);
            let separator = [';', '\t', ',', '|'].into_iter().find(|&mark| header.contains(mark));
            let table = Self { text, header: (place, header), first_row, separator };
            let row = polarfec_io::without_comment(row);
            let [names, cells] = [header, row].map(|line| table.cells(line).take(MAX_COLUMNS + 1));
            let width = names.clone().count();
            let fits = width <= MAX_COLUMNS && width == cells.clone().count();
            (fits && !names.clone().any(is_number) && cells.clone().any(is_number)).then_some(table)
        };
        let (row, nearest) = (1..lines.len()).find_map(|row| Some((row, under(row - 1, row)?)))?;
        let above = row.checked_sub(2).and_then(|header| under(header, row));
        let above = above.filter(|table| table.names().any(|name| Some(name) == field));
        // Numbers further up are of another table, or this header is a damaged row.
        let is_first = lines[..row]
            .iter()
            .all(|(_, line)| numbers::is_heading(polarfec_io::without_comment(line)));
        is_first.then(|| above.unwrap_or(nearest))
    }

    fn cells(&self, line: &'t str) -> impl Iterator<Item = &'t str> + Clone + use<'t> {
        let (separator, mut quoted) = (self.separator, false);
        let cells = line.split(move |c: char| {
            quoted ^= c == '"';
            !quoted && separator.map_or(c.is_whitespace(), |separator| c == separator)
        });
        let cells = cells.filter(move |cell| separator.is_some() || !cell.is_empty());
        cells.map(|cell| cell.trim().trim_matches('"'))
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'t str> {
        self.cells(self.header.1).filter(|name| !name.is_empty())
    }

    /// It may be shorter than the others.
    fn column(&self, index: usize) -> impl Iterator<Item = Field<'t>> {
        let rows = numbers::lines(self.text).filter(|(place, _)| *place >= self.first_row);
        let cells = rows.filter_map(move |(place, row)| {
            Some(Field { text: self.cells(row).nth(index)?, place })
        });
        cells.filter(|cell| !cell.text.is_empty())
    }

    /// With `by_position`, row number i must be of position i.
    fn listing(&self, index: usize, by_position: bool) -> Result<Listing<'t>, Fault> {
        let is_grouped = |cell: &Field<'_>| {
            let is_spelled = cell
                .text
                .chars()
                .all(|c| c.is_ascii_digit() || c.is_whitespace() || "-,.'".contains(c));
            is_spelled && !is_number(cell.text)
        };
        if let Some(cell) = self.column(index).find(is_grouped) {
            let cause = "is not a number; save the table with nothing between thousands";
            return Err((cell.place, format!("{:?} {cause}", cell.shown())));
        }
        if let Some(place) = self.first_disorder().filter(|_| by_position && index > 0) {
            let cause =
                "the first column has the positions, but not in order; sort the table by it";
            return Err((place, cause.into()));
        }
        Listing::free(self.column(index).map(|cell| (cell.place, cell.text)))
    }

    /// Where the first column leaves its order, if it has each number of a row once.
    fn first_disorder(&self) -> Option<Place> {
        let cells = self.column(0).take(numbers::MAX_NUMBERS);
        let indices: Vec<_> = cells.map(|cell| cell.whole().ok()).collect::<Option<_>>()?;
        let mut sorted: Vec<usize> = indices.iter().map(|index| index.value).collect();
        sorted.sort_unstable();
        let base = usize::from(*sorted.first()? > 0);
        sorted.iter().copied().eq(base..base + sorted.len()).then_some(())?;
        indices
            .iter()
            .zip(sorted)
            .find(|(index, expected)| index.value != *expected)
            .map(|(index, _)| index.place)
    }

    pub(super) fn offer(&self, by_position: bool, choice: &mut Choice<'t>) {
        for (index, name) in
            self.cells(self.header.1).enumerate().filter(|(_, name)| !name.is_empty())
        {
            choice.offer(name, self.header.0, Kind::List, || self.listing(index, by_position));
        }
    }

    /// The one column that neither counts the rows nor holds remarks, if there are others that do.
    pub(super) fn only_data(&self, by_position: bool) -> Option<Listing<'t>> {
        let rows = numbers::lines(self.text).filter(|(place, _)| *place >= self.first_row);
        let width = self.cells(self.header.1).count();
        let rows: Vec<Vec<_>> =
            rows.take(SAMPLE_ROWS).map(|(_, row)| self.cells(row).take(width).collect()).collect();
        let mut data = (0..width).filter(|&index| {
            let cells = rows.iter().map(|row| row.get(index).copied().unwrap_or_default());
            let counts = |first: u32| {
                (first..)
                    .zip(cells.clone())
                    .all(|(count, cell)| numbers::value(cell) == Some(count.into()))
            };
            cells.clone().any(is_number) && !counts(0) && !counts(1)
        });
        match (data.next(), data.next()) {
            (Some(index), None) if width > 1 => self.listing(index, by_position).ok(),
            _ => None,
        }
    }
}

/// Also with a decimal comma, and also if it is infinite.
fn is_number(cell: &str) -> bool {
    numbers::is_number(cell)
        || cell.replacen(',', ".", 1).parse::<f64>().is_ok()
            && !cell.starts_with(char::is_alphabetic)
}
