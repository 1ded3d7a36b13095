//! Rows of zeros and ones, as people and programs write them.
//!
//! 1. The lines are cut into rows: at their ends, or at brackets and semicolons.
//! 2. Titles, a line of sizes and a header come off the top.
//! 3. Each row is read but for its first field, which may be a name or a row number. Only all the
//!    rows together show which.

use std::borrow::Cow;

use super::grid::{Grid, not_a_bit, too_large};
use crate::listing::{self, ELISION, Field, Line, Listing, Place, Try};

/// The captions such as `Columns 9 through 16`, under each of which MATLAB prints a part of every row.
pub(super) fn parts(text: &str) -> Vec<Place> {
    let captions = listing::numbered(text).filter(|(_, line)| listing::is_caption(line));
    captions.map(|(place, _)| place).take(Grid::MAX_COLUMNS).collect()
}

/// An array of source code, whose rows end at [`ROW_END`](listing::ROW_END), or the lines of a block.
pub(super) fn of_listing(listing: &Listing, parts: &[Place]) -> Try<Grid> {
    let is_end = |(_, text): &(Place, String)| text == listing::ROW_END;
    if !listing.lines.iter().any(is_end) {
        return read(listing.lines(), parts);
    }
    let joined = |row: &[(Place, String)]| {
        let numbers: Vec<&str> = row.iter().map(|(_, number)| &**number).collect();
        Some((row.first()?.0, numbers.join(" ")))
    };
    let rows: Vec<_> = listing.lines.split(is_end).filter_map(joined).collect();
    Table::default().fill(rows.iter().map(|(place, row)| (*place, Cow::from(row))), &[])
}

pub(super) fn read<'t>(lines: impl Iterator<Item = Line<'t>>, parts: &[Place]) -> Try<Grid> {
    let (mut table, mut lines) = (Table::default(), lines.peekable());
    while let Some(&(place, line)) = lines.peek() {
        let cells: Vec<&str> = fields(line).take(Grid::MAX_COLUMNS + 2).collect();
        let sizes = cells.iter().map(|size| size.parse().ok()).collect::<Option<Vec<usize>>>();
        if is_title(&cells) || counts(cells.iter().copied()) && cells.len() > 2 {
            let has_corner = line.trim_start_matches('"').starts_with([',', ';', '\t']);
            table.header = if has_corner { Header::WithCorner } else { Header::Plain };
            table.unnamed = blanks(line);
        } else if let (Some(&[first, second]), None) = (sizes.as_deref(), table.sizes)
            && !cells.iter().all(|cell| is_binary(cell))
        {
            table.sizes = Some((place, [first, second]));
        } else {
            break;
        }
        lines.next();
    }
    let mut cutter = Cutter { lines, rest: None, depth: 0 };
    let grid = table.fill(&mut cutter, parts);
    match cutter.depth > 0 && cutter.next().is_none() {
        true => Err((Place::File, "a bracket is never closed; is the file cut short?".into())),
        false => grid,
    }
}

/// Those of a line, without the marks of a table in TeX.
fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    listing::fields(line).filter(|field| !matches!(*field, "&" | r"\" | r"\\"))
}

fn is_binary(field: &str) -> bool {
    field.bytes().all(|digit| matches!(digit, b'0' | b'1'))
}

/// Whether a line above the rows has words, and is not mostly bits, as a row with a slip in it is.
fn is_title(fields: &[&str]) -> bool {
    let bits =
        |field: &str| match field.bytes().filter(|digit| matches!(digit, b'0' | b'1')).count() {
            digits if digits > 2 && 4 * digits >= 3 * field.len() => digits,
            _ => usize::from(matches!(listing::value(field), Some(0.0 | 1.0))),
        };
    let others = fields.iter().filter(|field| bits(field) == 0).count();
    fields.iter().any(|field| !listing::is_score(field) && !is_binary(field))
        && fields.iter().map(|field| bits(field)).sum::<usize>() <= others
}

/// Whether these are 0, 1, 2 and so on, or the same from 1.
fn counts<'t>(fields: impl Iterator<Item = &'t str> + Clone) -> bool {
    let from = |first| {
        (first..)
            .zip(fields.clone())
            .all(|(at, it): (u32, _)| listing::value(it) == Some(at.into()))
    };
    from(0) || from(1)
}

/// Cuts lines into rows. Within brackets a row ends at a semicolon or a closing bracket, and within
/// two of them it may go on over several lines.
struct Cutter<'t, I> {
    lines: I,
    /// What is left of a line.
    rest: Option<Line<'t>>,
    depth: usize,
}

impl<I> Cutter<'_, I> {
    /// Where the first row of a line ends, if that is before the line does.
    fn end(&mut self, line: &str) -> Option<usize> {
        let mut has_semicolon = false;
        line.bytes().enumerate().position(|(at, mark)| match mark {
            b'[' | b'{' => {
                self.depth += 1;
                false
            }
            b']' | b'}' => {
                self.depth = self.depth.saturating_sub(1);
                // R prints `[1,]` before a row.
                self.depth > 0 || !line[..at].ends_with(',')
            }
            // A list of strings, as in `["0101", "1100"]`.
            b',' if self.depth == 1 => {
                matches!(line.as_bytes()[..at], [.., b'0' | b'1', b'0' | b'1', b'"' | b'\''])
            }
            // With no bracket, it follows a single cell in a spreadsheet, and a row in `1 0 1; 0 1 1`.
            b';' if self.depth == 0 => {
                let mut before = fields(&line[..at]);
                !std::mem::replace(&mut has_semicolon, true)
                    && before.clone().nth(2).is_some()
                    && before.all(is_binary)
            }
            _ => mark == b';',
        })
    }
}

impl<'t, I: Iterator<Item = Line<'t>>> Iterator for Cutter<'t, I> {
    type Item = (Place, Cow<'t, str>);

    fn next(&mut self) -> Option<Self::Item> {
        let mut begun: Option<Self::Item> = None;
        while let Some((place, line)) = self.rest.take().or_else(|| self.lines.next()) {
            let end = self.end(line);
            let piece = &line[..end.unwrap_or(line.len())];
            self.rest = end.map(|end| (place, &line[end + 1..]));
            match &mut begun {
                Some((_, row)) => row.to_mut().extend([" ", piece]),
                None if fields(piece).next().is_some() => begun = Some((place, piece.into())),
                None => {}
            }
            if begun.is_some() && (end.is_some() || self.depth < 2) {
                break;
            }
        }
        begun
    }
}

/// The last line of words or of column numbers above the rows.
#[derive(Default)]
enum Header {
    #[default]
    None,
    Plain,
    /// It starts with an empty cell, as it does above row numbers.
    WithCorner,
}

struct Row {
    place: Place,
    first: String,
    rest: Vec<bool>,
}

#[derive(Default)]
struct Table {
    /// A line of two sizes above the rows.
    sizes: Option<(Place, [usize; 2])>,
    header: Header,
    /// For each cell of the header, whether it is blank.
    unnamed: Vec<bool>,
    /// A field may hold many bits, as in `0101 1100`.
    is_packed: bool,
    /// The empty cells of the first row, which the others must share.
    gaps: Vec<usize>,
    rows: Vec<Row>,
    entries: usize,
}

impl Table {
    fn fill<'t>(
        mut self,
        rows: impl Iterator<Item = (Place, Cow<'t, str>)>,
        parts: &[Place],
    ) -> Try<Grid> {
        for (place, row) in rows {
            self.add(place, &with_decimal_points(&row))?;
        }
        if self.rows.is_empty() {
            return Err((Place::File, "the file has no rows of zeros and ones".into()));
        }
        self.settle_first_fields()?;
        let rows = joined(self.rows, parts)?;
        let (first, columns) = (rows[0].place, rows[0].rest.len());
        let mut grid = Grid::zeros(rows.len(), columns, Place::File)?;
        for (row, Row { place, rest, .. }) in rows.iter().enumerate() {
            if rest.len() != columns {
                let cause = format!("this row has {} entries, but that on {first}", rest.len());
                return Err((*place, format!("{cause} has {columns}")));
            }
            for column in (0..columns).filter(|&column| rest[column]) {
                grid.put((row, column), 1.0, *place)?;
            }
        }
        self.sizes.map_or(Ok(()), |(place, sizes)| check_sizes(&grid, sizes, place))?;
        Ok(grid)
    }

    fn add(&mut self, place: Place, row: &str) -> Try<()> {
        let (mut fields, blanks) = (fields(row), blanks(row));
        if self.rows.is_empty() {
            let long = fields.clone().filter(|field| field.len() > 1 && is_binary(field)).count();
            (self.is_packed, self.gaps) = (2 * long >= fields.clone().count(), gaps(&blanks));
            self.check_named_columns(place, &blanks)?;
        } else if gaps(&blanks) != self.gaps {
            let cause = format!(
                "this row and that on {} have different empty cells; write every 0",
                self.rows[0].place
            );
            return Err((place, cause));
        }
        let (first, mut rest) = (fields.next().unwrap_or_default().to_owned(), Vec::new());
        for text in fields {
            self.bits(Field { text, place }, rest.len() + 2, &mut rest)?;
            if rest.len() > Grid::MAX_COLUMNS {
                break;
            }
        }
        let width = rest.len() + if self.is_packed { first.len().saturating_sub(8) } else { 0 };
        self.entries += width;
        if width > Grid::MAX_COLUMNS
            || self.entries > Grid::MAX_ENTRIES
            || self.rows.len() == Grid::MAX_ROWS
        {
            return Err(too_large(&format!("at least {} x {width}", self.rows.len() + 1), place));
        }
        self.rows.push(Row { place, first, rest });
        Ok(())
    }

    /// Refuses a first row that is blank in a column which the header names. That column may be all
    /// zeros, or no part of the matrix.
    fn check_named_columns(&self, place: Place, blanks: &[bool]) -> Try<()> {
        let is_named = |column: usize| self.unnamed.get(column) == Some(&false);
        // A title does not name every column that has entries.
        let is_header = (1..blanks.len()).all(|column| blanks[column] || is_named(column));
        let lost =
            (0..blanks.len()).find(|&column| is_header && blanks[column] && is_named(column));
        let cause = "has a name but no entry; write every 0, or delete the column";
        lost.map_or(Ok(()), |column| Err((place, format!("column {} {cause}", column + 1))))
    }

    /// Appends the bits of a field, which is the `number`th of its row.
    fn bits(&self, field: Field<'_>, number: usize, bits: &mut Vec<bool>) -> Try<()> {
        if is_binary(field.text) && (self.is_packed || field.text.len() == 1) {
            bits.extend(field.text.bytes().map(|digit| digit == b'1'));
            return Ok(());
        }
        let cause = match field.number() {
            _ if field.text.starts_with("...") => ELISION.into(),
            _ if self.is_packed => {
                format!("{:?} has digits other than 0 and 1", listing::shown(field.text))
            }
            Ok(value @ (0.0 | 1.0)) => {
                bits.push(value == 1.0);
                return Ok(());
            }
            Ok(value) => format!("entry {number} {}", not_a_bit(value)),
            Err(fault) => return Err(fault),
        };
        Err((field.place, cause))
    }

    /// Makes the first fields the first column, unless they name or number the rows.
    fn settle_first_fields(&mut self) -> Try<()> {
        let firsts = self.rows.iter().map(|row| &*row.first);
        let is_name =
            |first: &str| first.starts_with(char::is_alphabetic) && !listing::is_score(first);
        // With less to go by, a column of 0, 1, 2 is likelier a matrix with a wrong entry.
        let fewest = match self.header {
            Header::WithCorner => 1,
            Header::Plain => 3,
            Header::None => 4,
        };
        let is_numbered = self.rows.len() >= fewest && counts(firsts.clone());
        if !self.rows[0].rest.is_empty() && (is_numbered || firsts.clone().all(is_name)) {
            return Ok(());
        }
        for at in 0..self.rows.len() {
            let (row, mut bits) = (&self.rows[at], Vec::new());
            self.bits(Field { text: &row.first, place: row.place }, 1, &mut bits)?;
            self.rows[at].rest.splice(..0, bits);
        }
        Ok(())
    }
}

/// A line above the rows may give N beside their number or beside K, in either order.
fn check_sizes(grid: &Grid, [a, b]: [usize; 2], place: Place) -> Try<()> {
    let (rows, columns) = (grid.rows(), grid.columns());
    let fits =
        |n: usize, other| n == columns && (other == rows || Some(other) == n.checked_sub(rows));
    let cause = format!("are neither bits, nor the sizes of the {rows} x {columns} matrix below");
    if fits(a, b) || fits(b, a) { Ok(()) } else { Err((place, format!("{a} and {b} {cause}"))) }
}

/// The rows of the first part, each followed by the same row of every other part.
fn joined(rows: Vec<Row>, captions: &[Place]) -> Try<Vec<Row>> {
    let part = |row: &Row| captions.partition_point(|&caption| caption < row.place);
    let height = rows.iter().take_while(|row| part(row) == part(&rows[0])).count();
    if let Some(odd) = rows.chunk_by(|a, b| part(a) == part(b)).find(|rows| rows.len() != height) {
        let cause = format!("these columns have {} rows, but the first have {height}", odd.len());
        return Err((odd[0].place, cause));
    }
    let mut whole: Vec<Row> = Vec::new();
    for (at, row) in rows.into_iter().enumerate() {
        match whole.get_mut(at % height) {
            Some(begun) => begun.rest.extend(row.rest),
            None => whole.push(row),
        }
    }
    Ok(whole)
}

/// The row with points for its commas, if they stand within cells such as `1,0;0,0`.
fn with_decimal_points(row: &str) -> Cow<'_, str> {
    let cells = || {
        row.split([';', '\t', ' '])
            .map(|cell| cell.trim_matches('"'))
            .filter(|cell| !cell.is_empty())
    };
    let is_decimal = |cell: &str| {
        cell.contains(',') && !cell.ends_with(',') && cell.replace(',', ".").parse::<f64>().is_ok()
    };
    let is_cell = |cell: &str| !cell.contains(',') || is_decimal(cell);
    match row.contains(',') && cells().nth(1).is_some() && cells().all(is_cell) {
        true => row.replace(',', ".").into(),
        false => row.into(),
    }
}

/// For each cell of a row, whether it is blank. A row with only spaces between its entries has none.
fn blanks(row: &str) -> Vec<bool> {
    let separator = [';', ',', '\t'].into_iter().find(|&mark| row.contains(mark));
    // What comes before a bracket is no cell.
    let row = row.rsplit(['[', '{']).next().unwrap_or(row).trim_start();
    let cells = separator.into_iter().flat_map(|separator| row.split(separator));
    cells.map(|cell| cell.trim().trim_matches('"').is_empty()).take(2 * Grid::MAX_COLUMNS).collect()
}

/// The numbers of the blank cells before the last that is not blank.
fn gaps(blanks: &[bool]) -> Vec<usize> {
    let end = blanks.iter().rposition(|&is_blank| !is_blank).unwrap_or(0);
    (0..end).filter(|&at| blanks[at]).collect()
}

/// A warning, if the last row of a table has a blank cell after an entry. Many programs end each row
/// with a separator, but a spreadsheet that hides its zeros saves a column of them in the same way.
pub(super) fn doubt(text: &str) -> Option<String> {
    let last =
        text.lines().rfind(|line| fields(line).nth(1).is_some() && !listing::is_heading(line))?;
    let (blanks, entries) = (blanks(last), fields(last).count());
    let cells = &blanks[blanks.iter().position(|&is_blank| !is_blank)?..];
    let is_table = cells.iter().filter(|&&is_blank| !is_blank).count() == entries;
    (is_table && cells.len() > entries && !last.contains([']', '}'])).then(|| {
        "blank cells were left out; if they are a column of the matrix, write its zeros".into()
    })
}
