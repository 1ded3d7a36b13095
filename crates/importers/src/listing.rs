//! The numbers of one array as text, however they are laid out and spelled.

use std::fmt;

/// The most numbers in an array. It leaves room for row numbers beside the longest code's.
pub(crate) const MAX_NUMBERS: usize = 4 * crate::MAX_LENGTH;

pub(crate) const ELISION: &str = "`...` stands for numbers left out; use numpy.savetxt, not print";

/// Among the numbers of a matrix in source code, this follows each row.
pub(crate) const ROW_END: &str = ";";

/// Where something is in its file. Lines and entries count from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Place {
    File,
    Line(usize),
    /// Of an array in a binary file.
    #[cfg_attr(not(feature = "array-files"), expect(dead_code))]
    Entry(usize),
}

impl fmt::Display for Place {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::File => formatter.write_str("the file"),
            Self::Line(line) => write!(formatter, "line {line}"),
            Self::Entry(entry) => write!(formatter, "entry {entry}"),
        }
    }
}

/// What is wrong, and where.
pub(crate) type Fault = (Place, String);
pub(crate) type Try<T> = Result<T, Fault>;
pub(crate) type Line<'t> = (Place, &'t str);

type IsValue = fn(&str) -> bool;

pub(crate) fn too_many(place: Place) -> Fault {
    (place, format!("more than {MAX_NUMBERS} numbers, which is more than any code has positions"))
}

/// As much of a text as a message can show.
pub(crate) fn shown(text: &str) -> String {
    text.chars().take(32).collect()
}

/// Every kind of array is brought to this.
pub(crate) struct Listing {
    pub(crate) lines: Vec<(Place, String)>,
    /// People wrote it as they pleased: it may have headings, and `17` may be hexadecimal.
    /// Otherwise each of the lines is one number.
    pub(crate) free: bool,
    /// For machine numbers, whose text may be rounded: integers that are in the same order.
    pub(crate) order: Vec<i128>,
}

/// What may be a number, as it is written.
#[derive(Clone, Copy)]
pub(crate) struct Field<'t> {
    pub(crate) text: &'t str,
    pub(crate) place: Place,
}

impl Listing {
    pub(crate) fn of(numbers: Vec<(Place, String)>) -> Self {
        Self { lines: numbers, free: false, order: Vec::new() }
    }

    pub(crate) fn free<'t>(lines: impl Iterator<Item = Line<'t>>) -> Try<Self> {
        let lines = lines.take(2 * MAX_NUMBERS + 1).map(|(place, line)| (place, line.into()));
        let listing = Self { free: true, ..Self::of(lines.collect()) };
        let excess = listing.lines.get(2 * MAX_NUMBERS).map(|(place, _)| too_many(*place));
        excess.map_or(Ok(listing), Err)
    }

    pub(crate) fn lines(&self) -> impl DoubleEndedIterator<Item = Line<'_>> + Clone {
        self.lines.iter().map(|(place, line)| (*place, &**line))
    }

    /// The lines from the first that is no heading.
    pub(crate) fn rows(&self, is_value: IsValue) -> impl Iterator<Item = Line<'_>> + Clone {
        // pandas calls a column with no name `0`, beside the row numbers that have none.
        let is_pandas = |at: usize| {
            let mut below = fields(self.lines.get(at + 1).map_or("", |(_, row)| row));
            let is_header = matches!(&*self.lines[at].1, ",0" | ";0" | "\t0");
            is_header && below.next() == Some("0") && below.next().is_some()
        };
        let mut lines = self.lines().enumerate();
        let first = lines.find_map(|(at, (place, line))| {
            // `x = [`, `array([` and the like.
            let (name, rest) = line.split_once(['[', '{']).unwrap_or_default();
            let row = if name.trim_end().ends_with(['=', '(']) { rest } else { line };
            (!self.free || !is_pandas(at) && !is_heading_of(row, is_value)).then_some((place, row))
        });
        first.into_iter().chain(lines.map(|(_, line)| line))
    }

    pub(crate) fn above(&self, place: Option<Place>) -> Option<Line<'_>> {
        self.lines().rfind(|&(other, _)| Some(other) < place)
    }

    /// Where the numbers start.
    pub(crate) fn start(&self) -> Option<Place> {
        self.rows(is_number).next().map(|(place, _)| place)
    }

    /// How many fields there are from there on.
    pub(crate) fn size(&self) -> usize {
        self.rows(is_number).map(|(_, row)| fields(row).count()).sum()
    }

    /// The fields after any headings, each of which `is_value`. There is at least one.
    pub(crate) fn fields(&self, is_value: IsValue) -> Try<Vec<Field<'_>>> {
        let mut found = split(self.rows(is_value));
        if found.is_empty() {
            // The last line with a number in it may be data with a typing mistake.
            found = split(self.lines().rfind(|(_, line)| fields(line).any(is_value)).into_iter());
            found.retain(|field| !is_value(field.text));
        }
        match (found.iter().find(|field| !is_value(field.text)), found.get(MAX_NUMBERS)) {
            (Some(&Field { text: "...", place }), _) => Err((place, ELISION.into())),
            (Some(odd), _) => Err(odd.not_a_number()),
            (_, Some(excess)) => Err(too_many(excess.place)),
            _ if !found.is_empty() => Ok(found),
            _ if self.free => Err((Place::Line(1), "the file has no numbers".into())),
            _ => Err((Place::File, "the array is empty".into())),
        }
    }

    /// The fault of a wrong count. The line above the `fields` may be their first, and damaged.
    pub(crate) fn miscount(&self, fields: &[Field<'_>], mut cause: String) -> Fault {
        let is_name = |line: &str| line.chars().all(char::is_alphabetic) && !is_score(line);
        if let Some((place, line)) = self.above(self.start())
            && (place > self.lines[0].0 || !is_name(line.trim()))
        {
            cause += &format!("; {place}, {:?}, was taken for a heading", shown(line.trim()));
        }
        (end(fields), cause)
    }
}

impl Field<'_> {
    pub(crate) fn fault(self, cause: &str) -> Fault {
        (self.place, format!("{} {cause}", shown(self.text)))
    }

    pub(crate) fn not_a_number(self) -> Fault {
        (self.place, format!("{:?} is not a number", shown(self.text)))
    }

    /// Its value, which may be infinite or none, for the caller to name.
    pub(crate) fn number(self) -> Try<f64> {
        self.text.parse().ok().or_else(|| value(self.text)).ok_or_else(|| self.not_a_number())
    }

    /// As a position.
    pub(crate) fn whole(self) -> Try<usize> {
        self.whole_or("is not a whole number; for a file of reliabilities, use --scores")
    }

    /// As a size or an index of a matrix.
    pub(crate) fn count(self) -> Try<usize> {
        self.text.parse().or_else(|_| self.whole_or("is not a whole number"))
    }

    fn whole_or(self, fraction: &str) -> Try<usize> {
        match value(self.text).ok_or_else(|| self.not_a_number())? {
            value if value < 0.0 => Err(self.fault("is negative")),
            value if value.fract() != 0.0 => Err(self.fault(fraction)),
            value => Ok(value as usize),
        }
    }
}

/// The fields of these lines, up to one more than an array may have.
pub(crate) fn split<'t>(lines: impl Iterator<Item = Line<'t>>) -> Vec<Field<'t>> {
    // MATLAB continues a line with three dots, and C and Python with a backslash.
    let cut = |line: &'t str| line.trim_end().trim_end_matches("...").trim_end_matches('\\');
    lines.flat_map(|(place, line)| placed((place, cut(line)))).take(MAX_NUMBERS + 1).collect()
}

/// The fields of a line, each with its place.
pub(crate) fn placed((place, line): Line<'_>) -> impl Iterator<Item = Field<'_>> + Clone {
    fields(line).map(move |text| Field { text, place })
}

pub(crate) fn numbered(text: &str) -> impl Iterator<Item = Line<'_>> {
    (1..).map(Place::Line).zip(text.lines())
}

/// The lines that are neither blank nor comments, without the comments in them.
pub(crate) fn lines(text: &str) -> impl Iterator<Item = Line<'_>> {
    lines_and_brackets(text).filter(|(_, line)| fields(line).next().is_some())
}

/// The same, and also those that have nothing but brackets.
pub(crate) fn lines_and_brackets(text: &str) -> impl Iterator<Item = Line<'_>> {
    // C's `/* */` and MATLAB's `%{ %}` count where a line starts with them.
    let (mut close, last) = (None, ["*/", "%}"].map(|close| text.rfind(close)));
    let lines = numbered(text).filter_map(move |(place, mut line)| {
        let is_closed =
            |which: usize| last[which] > Some(line.as_ptr().addr() - text.as_ptr().addr());
        close = close.or((line.trim_start().starts_with("/*") && is_closed(0)).then_some("*/"));
        close = close.or((line.trim() == "%{" && is_closed(1)).then_some("%}"));
        if let Some(end) = close {
            (line, close) = (line.split_once(end)?.1, None);
        }
        let line = polarfec_io::without_comment(line);
        let line = line.split("//").next().unwrap_or(line);
        // An item of a list in YAML.
        Some((place, line.trim().strip_prefix("- ").filter(|item| is_number(item)).unwrap_or(line)))
    });
    lines.filter(|(_, line)| {
        let is_blank = fields(line).next().is_none() && !line.contains(['[', ']', '{', '}']);
        !is_blank && !is_caption(line) && !line.starts_with("```")
    })
}

/// MATLAB and Octave print a long row in parts, each under `Columns 1 through 8` or `Column 9`.
pub(crate) fn is_caption(line: &str) -> bool {
    let mut words = line.trim_end().trim_end_matches(':').split_whitespace();
    matches!(words.next(), Some("Column" | "Columns"))
        && words.all(|word| is_number(word) || matches!(word, "through" | "and"))
}

pub(crate) fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    // Not part of the data: Python's `np.int64(3)`, `dtype=int64` and `shape=(8,)`.
    let line = line.split("dtype=").next().unwrap_or(line);
    let line = line.split("shape=").next().unwrap_or(line);
    let fields =
        line.split(|c: char| c.is_whitespace() || ",;|[](){}\"'\u{feff}\u{1a}".contains(c));
    fields.filter(|field| !field.is_empty() && !field.starts_with("np."))
}

/// The base that a prefix states, and the digits after it.
pub(crate) fn prefixed(field: &str) -> Option<(u32, &str)> {
    let (prefix, digits) = field.split_at_checked(2)?;
    let radix = [(16, "0x"), (2, "0b")].iter().find(|it| prefix.eq_ignore_ascii_case(it.1))?.0;
    is_digits(digits, radix).then_some((radix, digits))
}

/// Whether `text` is digits of this base, which underscores may group.
pub(crate) fn is_digits(text: &str, radix: u32) -> bool {
    text.starts_with(|c: char| c.is_digit(radix))
        && text.chars().all(|c| c.is_digit(radix) || c == '_')
}

/// The value of a field that is a finite number or a truth value.
pub(crate) fn value(field: &str) -> Option<f64> {
    let flag = ["false", "true"].iter().position(|word| field.eq_ignore_ascii_case(word));
    let based = prefixed(field).map(|(radix, digits)| {
        let digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
        digits.fold(0.0, |sum, digit| sum * f64::from(radix) + f64::from(digit))
    });
    // C writes `3u`, and R and Python 2 write `3L`.
    let decimal = field.trim_end_matches(['u', 'U', 'L']).parse().ok();
    based.or(flag.map(|flag| flag as f64)).or(decimal).filter(|value| value.is_finite())
}

pub(crate) fn is_number(field: &str) -> bool {
    value(field).is_some()
}

/// An infinite score is sound: it is the logarithm of zero, or the LLR of a perfect channel.
pub(crate) fn is_score(field: &str) -> bool {
    field.parse::<f64>().is_ok() || is_number(field)
}

/// Whether a line before the data is a title or a header, and not data with a typing mistake.
pub(crate) fn is_heading(line: &str) -> bool {
    is_heading_of(line, is_number)
}

fn is_heading_of(line: &str, is_value: IsValue) -> bool {
    fields(line).next().is_none_or(|first| !is_value(first))
        || 2 * fields(line).filter(|field| is_value(field)).count() <= fields(line).count()
}

/// The column counted from zero, if it has the number of each of its rows once, from 0 or from 1.
pub(crate) fn indices(column: &[Field<'_>]) -> Option<Vec<usize>> {
    let mut indices: Vec<usize> =
        column.iter().map(|cell| cell.whole().ok()).collect::<Option<_>>()?;
    let (base, mut seen) = (usize::from(!indices.contains(&0)), vec![false; column.len()]);
    for index in &mut indices {
        *index -= base;
        (!std::mem::replace(seen.get_mut(*index)?, true)).then_some(())?;
    }
    Some(indices)
}

pub(crate) fn counts_rows(column: &[Field<'_>]) -> bool {
    indices(column).is_some_and(|indices| indices.is_sorted())
}

/// The columns of `fields`, if they are a table of two.
pub(crate) fn two_columns<'t>(fields: &[Field<'t>]) -> Option<[Vec<Field<'t>>; 2]> {
    let (pairs, []) = fields.as_chunks::<2>() else { return None };
    let one_a_line = pairs.iter().all(|[left, right]| left.place == right.place)
        && pairs.windows(2).all(|rows| rows[0][0].place < rows[1][0].place);
    one_a_line.then(|| [0, 1].map(|side| pairs.iter().map(|pair| pair[side]).collect()))
}

/// The second column, if `fields` is a table of two whose first counts its rows.
pub(crate) fn after_row_numbers<'t>(fields: &[Field<'t>]) -> Option<Vec<Field<'t>>> {
    two_columns(fields).filter(|[left, _]| counts_rows(left)).map(|[_, right]| right)
}

/// `fields` without the row numbers that pandas or R put before `expected` values.
pub(crate) fn without_row_numbers(fields: Vec<Field<'_>>, expected: usize) -> Vec<Field<'_>> {
    after_row_numbers(&fields).filter(|column| column.len() == expected).unwrap_or(fields)
}

/// Where a fault of all the `fields` is reported, such as a wrong count: on their last line.
pub(crate) fn end(fields: &[Field<'_>]) -> Place {
    let last = fields.last().map(|last| last.place);
    last.filter(|place| matches!(place, Place::Line(_))).unwrap_or(Place::File)
}
