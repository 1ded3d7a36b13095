//! Finding the numbers in a text, however it is laid out.

use std::borrow::Cow;
use std::fmt;

/// The most numbers in an array. It leaves room for row numbers beside the longest code's.
pub(super) const MAX_NUMBERS: usize = 4 * crate::MAX_LENGTH;

/// Where something is in its file. Lines and entries count from one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Place {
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
pub(super) type Fault = (Place, String);

pub(super) fn too_many(place: Place) -> Fault {
    (place, format!("more than {MAX_NUMBERS} numbers, which is more than any code has positions"))
}

/// The numbers of one array, as text. Every kind of file is brought to this.
pub(super) struct Listing<'t> {
    pub(super) lines: Vec<(Place, Cow<'t, str>)>,
    /// People wrote it as they pleased: it may have headings, and `17` may be hexadecimal.
    /// Otherwise each of the lines is one number.
    pub(super) free: bool,
}

/// What may be a number, as it is written.
#[derive(Clone, Copy)]
pub(super) struct Field<'t> {
    pub(super) text: &'t str,
    pub(super) place: Place,
}

/// A whole number, and where it is.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) value: usize,
    pub(super) place: Place,
}

impl<'t> Listing<'t> {
    pub(super) fn free(lines: impl Iterator<Item = (Place, &'t str)>) -> Result<Self, Fault> {
        let lines: Vec<_> =
            lines.take(2 * MAX_NUMBERS + 1).map(|(place, line)| (place, line.into())).collect();
        match lines.get(2 * MAX_NUMBERS) {
            Some((place, _)) => Err(too_many(*place)),
            None => Ok(Self { lines, free: true }),
        }
    }

    pub(super) fn lines(&self) -> impl DoubleEndedIterator<Item = (Place, &str)> + Clone {
        self.lines.iter().map(|(place, line)| (*place, &**line))
    }

    /// The fields after any headings, each of which `is_value`. There is at least one.
    pub(super) fn fields(&self, is_value: fn(&str) -> bool) -> Result<Vec<Field<'_>>, Fault> {
        let (mut found, mut near_miss) = (Vec::new(), None);
        for (index, (place, mut line)) in self.lines().enumerate() {
            if found.is_empty() && self.free {
                // pandas calls a column with no name `0`, beside the row numbers that have none.
                let has_rows = self.lines.get(index + 1).is_some_and(|(_, row)| {
                    fields(row).next() == Some("0") && fields(row).nth(1).is_some()
                });
                if matches!(line, ",0" | ";0" | "\t0") && has_rows {
                    continue;
                }
                // `x = [`, `array([` and the like.
                let opened = line
                    .split_once(['[', '{'])
                    .filter(|(name, _)| name.trim_end().ends_with(['=', '(']));
                line = opened.map_or(line, |(_, rest)| rest);
                if is_heading_of(line, is_value) {
                    if fields(line).any(is_value) {
                        let odd = fields(line).find(|text| !is_value(text));
                        near_miss = odd.map(|text| Field { text, place }.not_a_number());
                    }
                    continue;
                }
            }
            // MATLAB continues a line with three dots, and C and Python with a backslash.
            for text in fields(line.trim_end().trim_end_matches("...").trim_end_matches('\\')) {
                if found.len() == MAX_NUMBERS {
                    return Err(too_many(place));
                } else if !is_value(text) {
                    return Err(Field { text, place }.not_a_number());
                }
                found.push(Field { text, place });
            }
        }
        if found.is_empty() {
            let empty = match self.free {
                true => (Place::Line(1), "the file has no numbers".into()),
                false => (Place::File, "the array is empty".into()),
            };
            return Err(near_miss.unwrap_or(empty));
        }
        Ok(found)
    }
}

impl Field<'_> {
    /// As much as an error message can show.
    pub(super) fn shown(self) -> String {
        self.text.chars().take(32).collect()
    }

    fn not_a_number(self) -> Fault {
        let cause = match self.text {
            "..." => "`...` stands for numbers left out; use numpy.savetxt, not print".into(),
            _ => format!("{:?} is not a number", self.shown()),
        };
        (self.place, cause)
    }

    pub(super) fn whole(self) -> Result<Number, Fault> {
        let cause = match value(self.text).ok_or_else(|| self.not_a_number())? {
            value if value < 0.0 => "is negative",
            value if value.fract() != 0.0 => {
                "is not a whole number; for a file of reliabilities, use --scores"
            }
            value => return Ok(Number { value: value as usize, place: self.place }),
        };
        Err((self.place, format!("{} {cause}", self.shown())))
    }
}

pub(super) fn whole(fields: &[Field<'_>]) -> Result<Vec<Number>, Fault> {
    fields.iter().map(|field| field.whole()).collect()
}

/// The lines that are neither blank nor comments.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (Place, &str)> {
    let lines = (1..).zip(text.lines()).map(|(number, line)| {
        let line = polarfec_io::without_comment(line);
        let line = line.split("//").next().unwrap_or(line);
        // An item of a list in YAML.
        let item = line.trim().strip_prefix("- ").filter(|item| is_number(item));
        (Place::Line(number), item.unwrap_or(line))
    });
    lines.filter(|(_, line)| {
        fields(line).next().is_some() && !is_caption(line) && !line.starts_with("```")
    })
}

/// MATLAB and Octave print a long row in parts, each under `Columns 1 through 8` or `Column 9`.
fn is_caption(line: &str) -> bool {
    let mut words = line.trim_end().trim_end_matches(':').split_whitespace();
    matches!(words.next(), Some("Column" | "Columns"))
        && words.all(|word| is_number(word) || matches!(word, "through" | "and"))
}

pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> + Clone {
    // Not part of the data: Python's `np.int64(3)`, `dtype=int64` and `shape=(8,)`.
    let line = line.split("dtype=").next().unwrap_or(line);
    let line = line.split("shape=").next().unwrap_or(line);
    let fields =
        line.split(|c: char| c.is_whitespace() || ",;|[](){}\"'\u{feff}\u{1a}".contains(c));
    fields.filter(|field| !field.is_empty() && !field.starts_with("np."))
}

/// The base that a prefix states, and the digits after it.
pub(super) fn prefixed(field: &str) -> Option<(u32, &str)> {
    let (prefix, digits) = field.split_at_checked(2)?;
    let radix = match prefix {
        "0x" | "0X" => 16,
        "0b" | "0B" => 2,
        _ => return None,
    };
    is_digits(digits, radix).then_some((radix, digits))
}

/// Whether `text` is digits of this base, which underscores may group.
pub(super) fn is_digits(text: &str, radix: u32) -> bool {
    text.starts_with(|c: char| c.is_digit(radix))
        && text.chars().all(|c| c.is_digit(radix) || c == '_')
}

/// The value of a field that is a finite number or a truth value.
pub(super) fn value(field: &str) -> Option<f64> {
    let flag = ["false", "true"].iter().position(|word| field.eq_ignore_ascii_case(word));
    let value = match prefixed(field) {
        Some((radix, digits)) => {
            let digits = digits.chars().filter_map(|digit| digit.to_digit(radix));
            Some(digits.fold(0.0, |sum, digit| sum * f64::from(radix) + f64::from(digit)))
        }
        None => flag.map(|flag| flag as f64).or(field.parse().ok()),
    };
    value.filter(|value| value.is_finite())
}

pub(super) fn is_number(field: &str) -> bool {
    value(field).is_some()
}

/// Whether a line before the data is a title or a header, and not data with a typing mistake.
pub(super) fn is_heading(line: &str) -> bool {
    is_heading_of(line, is_number)
}

pub(super) fn is_heading_of(line: &str, is_value: fn(&str) -> bool) -> bool {
    let numbers = fields(line).filter(|field| is_value(field)).count();
    fields(line).next().is_some_and(|first| !is_value(first)) || 2 * numbers <= fields(line).count()
}

/// The rows of `fields`, if they are a table of two columns.
pub(super) fn pairs<'f, 't>(fields: &'f [Field<'t>]) -> Option<&'f [[Field<'t>; 2]]> {
    let (pairs, []) = fields.as_chunks::<2>() else { return None };
    let one_a_line = pairs.iter().all(|[left, right]| left.place == right.place)
        && pairs.windows(2).all(|rows| rows[0][0].place < rows[1][0].place);
    one_a_line.then_some(pairs)
}

/// The second column, if `fields` is a table of two whose first counts its rows from 0 or 1.
pub(super) fn after_row_numbers<'t>(fields: &[Field<'t>]) -> Option<Vec<Field<'t>>> {
    let pairs = pairs(fields)?;
    let counts_from = |first: u32| {
        (first..).zip(pairs).all(|(count, [row, _])| value(row.text) == Some(count.into()))
    };
    (counts_from(0) || counts_from(1)).then(|| pairs.iter().map(|pair| pair[1]).collect())
}

/// `fields` without the row numbers that pandas or R put before `expected` values.
pub(super) fn without_row_numbers(fields: Vec<Field<'_>>, expected: usize) -> Vec<Field<'_>> {
    after_row_numbers(&fields).filter(|column| column.len() == expected).unwrap_or(fields)
}

/// Where a fault of all the `fields` is reported, such as a wrong count: on their last line.
pub(super) fn end(fields: &[Field<'_>]) -> Place {
    match fields.last() {
        Some(&Field { place: line @ Place::Line(_), .. }) => line,
        _ => Place::File,
    }
}
