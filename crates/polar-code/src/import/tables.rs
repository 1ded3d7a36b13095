//! The arrays that a plain text names: columns under a header, blocks under a label, and Octave's
//! variables.

use super::choice::{Choice, Kind, digits};
use super::numbers::{self, Listing, MAX_NUMBERS, Place};

type Line<'t> = (Place, &'t str);

fn offer<'t>(choice: &mut Choice<'t>, name: &str, place: Place, lines: &[Line<'t>]) {
    let data = lines.iter().filter(|(_, line)| !numbers::is_heading(line));
    let mut fields = data.flat_map(|(_, line)| numbers::fields(line));
    let kind = match (fields.next(), fields.next(), lines) {
        (Some(_), Some(_), _) => Kind::List,
        (Some(only), None, _) => Kind::Scalar(digits(only)),
        (None, _, [(_, only)]) => Kind::Text(digits(only)),
        (None, ..) => Kind::Other,
    };
    choice.offer(name, place, kind, || Listing::free(lines.iter().copied()));
}

/// Offers the numbers under each label such as `info =` or `info:`, as MATLAB prints them and YAML
/// holds them, if there are at least `least` such blocks.
pub(super) fn blocks<'t>(text: &'t str, least: usize, choice: &mut Choice<'t>) -> bool {
    let label = |line: &'t str| line.trim().strip_suffix(['=', ':']).map(str::trim_end);
    let lines: Vec<Line<'t>> = numbers::lines(text).take(4 * MAX_NUMBERS).collect();
    let blocks = lines.chunk_by(|_, next| label(next.1).is_none()).filter_map(|block| {
        let last = block.iter().rposition(|(_, line)| !numbers::is_heading(line))?;
        Some((label(block[0].1)?, block[0].0, block.get(1..=last)?))
    });
    let is_enough = lines.len() < 4 * MAX_NUMBERS && blocks.clone().count() >= least;
    if is_enough {
        blocks.for_each(|(name, place, lines)| offer(choice, name, place, lines));
    }
    is_enough
}

/// Offers the variables of a file that Octave's `save` wrote as text, if this is one.
pub(super) fn octave<'t>(text: &'t str, choice: &mut Choice<'t>) -> bool {
    const START: &str = "# name: ";
    let mut lines = (1..).map(Place::Line).zip(text.lines()).peekable();
    let mut found = false;
    while let Some((place, line)) = lines.next() {
        let Some(name) = line.strip_prefix(START) else { continue };
        let Some(kind) = lines.peek().and_then(|(_, line)| line.strip_prefix("# type: ")) else {
            continue;
        };
        found = true;
        let (mut data, mut is_size) = (Vec::new(), false);
        while let Some((place, line)) = lines.next_if(|(_, line)| !line.starts_with(START)) {
            let is_data = !line.starts_with('#') && !line.trim().is_empty() && !is_size;
            data.extend((is_data && data.len() <= 2 * MAX_NUMBERS).then_some((place, line)));
            is_size = line.starts_with("# ndims");
        }
        if ["range", "sparse", "diagonal", "permutation"].iter().any(|form| kind.contains(form)) {
            let cause = "Octave saved this as a rule, and not as numbers; use save -v7";
            choice.offer(name.trim(), place, Kind::List, || Err((place, cause.into())));
        } else {
            offer(choice, name.trim(), place, &data);
        }
    }
    found
}

/// A table with a header. NumPy writes that as a comment.
pub(super) struct Table<'t> {
    text: &'t str,
    header: Line<'t>,
    separator: Option<char>,
}

impl<'t> Table<'t> {
    pub(super) fn of(text: &'t str) -> Option<Self> {
        let (start, _) = numbers::lines(text).find(|(_, line)| !numbers::is_heading(line))?;
        let before = (1..).map(Place::Line).zip(text.lines()).take_while(|line| line.0 < start);
        let (place, header) =
            before.filter(|(_, line)| numbers::fields(line).next().is_some()).last()?;
        let header = header.trim_start_matches(['#', '%']);
        let separator = [';', '\t', ',', '|'].into_iter().find(|&mark| header.contains(mark));
        let table = Self { text, header: (place, header), separator };
        let width = table.cells(header).take(MAX_COLUMNS + 1).count();
        let first = table.cells(table.rows().next()?.1).take(MAX_COLUMNS + 1).count();
        (width == first && width <= MAX_COLUMNS).then_some(table)
    }

    fn rows(&self) -> impl Iterator<Item = Line<'t>> + use<'t> {
        let header = self.header.0;
        numbers::lines(self.text).filter(move |(place, _)| *place > header)
    }

    fn cells(&self, line: &'t str) -> impl Iterator<Item = &'t str> + use<'t> {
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

    /// Offers each column. One may be shorter than the others.
    pub(super) fn columns(&self, choice: &mut Choice<'t>) {
        for (index, name) in self.cells(self.header.1).enumerate() {
            let cells =
                self.rows().filter_map(|(place, row)| Some((place, self.cells(row).nth(index)?)));
            let column = || Listing::free(cells.filter(|(_, cell)| !cell.is_empty()));
            if !name.is_empty() {
                choice.offer(name, self.header.0, Kind::List, column);
            }
        }
    }
}

/// More words than this above the numbers are no header.
const MAX_COLUMNS: usize = 1024;
