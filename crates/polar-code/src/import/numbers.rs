//! Finding the whole numbers in a text, however it is laid out.

use super::Fault;

/// A whole number, and the line that it is on.
#[derive(Clone, Copy)]
pub(super) struct Number {
    pub(super) value: usize,
    pub(super) line: usize,
}

/// The lines that are neither blank nor comments, with their numbers.
pub(super) fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let lines = (1..).zip(text.lines()).map(|(number, line)| {
        let line = polarfec_io::without_comment(line);
        (number, line.split("//").next().unwrap_or(line))
    });
    lines.filter(|(_, line)| fields(line).next().is_some())
}

pub(super) fn fields(line: &str) -> impl Iterator<Item = &str> {
    // Not part of the data: Python's `np.int64(3)`, `dtype=int64` and `shape=(8,)`.
    let line = line.split("dtype=").next().unwrap_or(line);
    let line = line.split("shape=").next().unwrap_or(line);
    let fields =
        line.split(|c: char| c.is_whitespace() || ",;|[](){}\"'\u{feff}\u{1a}".contains(c));
    fields.filter(|field| !field.is_empty() && !field.starts_with("np."))
}

/// The value of a field that is a number or a truth value.
pub(super) fn value(field: &str) -> Option<f64> {
    let flag = ["false", "true"].iter().position(|word| field.eq_ignore_ascii_case(word));
    flag.map(|flag| flag as f64).or(field.parse().ok().filter(|value: &f64| value.is_finite()))
}

pub(super) fn whole(field: &str, line: usize) -> Result<Number, Fault> {
    let shown: String = field.chars().take(32).collect();
    let cause = match value(field) {
        Some(value) if value >= 0.0 && value.fract() == 0.0 => {
            return Ok(Number { value: value as usize, line });
        }
        Some(value) if value < 0.0 => format!("{shown} is negative"),
        Some(_) => format!("{shown} is not a whole number; is this a file of reliabilities?"),
        None if field == "..." => {
            "`...` stands for numbers left out; use numpy.savetxt, not print".into()
        }
        None => format!("{shown:?} is not a number"),
    };
    Err((line, cause))
}

/// Whether a line before the data is a title or a header, and not data with a typing mistake.
pub(super) fn is_heading(line: &str) -> bool {
    let numbers = fields(line).filter(|field| value(field).is_some()).count();
    fields(line).next().is_some_and(|first| value(first).is_none())
        || 2 * numbers <= fields(line).count()
}

/// The numbers in `lines`, after any headings.
pub(super) fn read<'a>(
    lines: impl Iterator<Item = (usize, &'a str)>,
) -> Result<Vec<Number>, Fault> {
    let (mut numbers, mut near_miss) = (Vec::new(), None);
    for (line, mut text) in lines {
        if numbers.is_empty() {
            // `x = [`, `array([` and the like.
            let opened = text
                .split_once(['[', '{'])
                .filter(|(name, _)| name.trim_end().ends_with(['=', '(']));
            text = opened.map_or(text, |(_, rest)| rest);
            if is_heading(text) {
                if fields(text).any(|field| value(field).is_some()) {
                    near_miss = fields(text).find_map(|field| whole(field, line).err());
                }
                continue;
            }
        }
        // MATLAB continues a line with three dots.
        for field in fields(text.trim_end().trim_end_matches("...")) {
            if numbers.len() == 4 * crate::MAX_LENGTH {
                return Err((line, "more numbers than any code has positions".into()));
            }
            numbers.push(whole(field, line)?);
        }
    }
    if numbers.is_empty() {
        return Err(near_miss.unwrap_or((1, "the file has no numbers".into())));
    }
    Ok(numbers)
}

/// The second column, if `numbers` is a table of two whose first counts its rows from 0 or 1.
pub(super) fn after_row_numbers(numbers: &[Number]) -> Option<Vec<Number>> {
    let (pairs, []) = numbers.as_chunks::<2>() else { return None };
    let first = pairs.first()?[0].value;
    let counts = (first..=first.saturating_add(pairs.len()))
        .zip(pairs)
        .all(|(count, [row, entry])| row.value == count && row.line == entry.line);
    let one_a_line = pairs.windows(2).all(|rows| rows[0][0].line < rows[1][0].line);
    (first <= 1 && counts && one_a_line).then(|| pairs.iter().map(|pair| pair[1]).collect())
}
