//! Sets of positions, masks and constraints.

use super::numbers::{self, Number};
use super::{Fault, Importer};
use crate::Constraint;

pub(super) fn info_set(importer: &Importer, text: &str) -> Result<Vec<usize>, Fault> {
    set(importer, text, importer.data, "k and the CRC need", "the frozen set; use --frozen-set")
}

pub(super) fn frozen_set(importer: &Importer, text: &str) -> Result<Vec<usize>, Fault> {
    let expected = importer.length - importer.data;
    if expected == 0 && numbers::lines(text).all(|(_, line)| numbers::is_heading(line)) {
        return Ok((0..importer.length).collect());
    }
    let mut frozen =
        set(importer, text, expected, "this code freezes", "the information set; use --info-set")?;
    frozen.sort_unstable();
    Ok((0..importer.length).filter(|position| frozen.binary_search(position).is_err()).collect())
}

/// The numbers of a file, without the row numbers that pandas or R put before `expected` values.
fn values(text: &str, expected: usize) -> Result<Vec<Number>, Fault> {
    let all = numbers::read(numbers::lines(text))?;
    Ok(numbers::after_row_numbers(&all).filter(|column| column.len() == expected).unwrap_or(all))
}

fn last_line(numbers: &[Number]) -> usize {
    numbers.last().map_or(1, |number| number.line)
}

fn set(
    importer: &Importer,
    text: &str,
    expected: usize,
    need: &str,
    opposite: &str,
) -> Result<Vec<usize>, Fault> {
    let numbers = values(text, expected)?;
    let found = numbers.len();
    if found == importer.length && found > 2 && numbers.iter().all(|number| number.value <= 1) {
        let cause = format!("{found} zeros and ones: this looks like a mask; use --frozen-mask");
        return Err((numbers[0].line, cause));
    }
    let positions = distinct(importer, &numbers, importer.length)?;
    let hint = if found == expected {
        return Ok(positions);
    } else if found == importer.length {
        "this looks like a ranking of all positions; use --ranking".into()
    } else if found == importer.length - expected {
        format!("this may be {opposite}")
    } else if found == expected + 1 {
        "check -k and --crc, or remove a count or a numeric header at the start".into()
    } else {
        "check -k, and --crc, whose bits take positions too".into()
    };
    Err((last_line(&numbers), format!("{found} positions, but {need} {expected}; {hint}")))
}

/// Counts a position from zero, and checks that it is below `length`.
fn position(
    importer: &Importer,
    Number { value, line }: Number,
    length: usize,
) -> Result<usize, Fault> {
    let (first, last) = (importer.base, length - 1 + importer.base);
    let hint = match value {
        _ if (first..=last).contains(&value) => return Ok(value - first),
        0 => "the file counts from zero, so leave out --one-based",
        _ if value == length => "if the file counts from one, as MATLAB does, add --one-based",
        _ => "is the file for a longer code?",
    };
    Err((line, format!("position {value} is outside {first} to {last}; {hint}")))
}

pub(super) fn distinct(
    importer: &Importer,
    numbers: &[Number],
    length: usize,
) -> Result<Vec<usize>, Fault> {
    let mut seen = vec![None; length];
    let check = |&number: &Number| {
        let position = position(importer, number, length)?;
        let Some(earlier) = seen[position].replace(number.line) else { return Ok(position) };
        let cause = format!(
            "position {} is a duplicate of line {earlier}; look for a repeated row, a second column \
             or a decimal comma",
            number.value
        );
        Err((number.line, cause))
    };
    numbers.iter().map(check).collect()
}

pub(super) fn frozen_mask(importer: &Importer, text: &str) -> Result<Vec<usize>, Fault> {
    let Importer { length, data, .. } = *importer;
    // A string of digits, with nothing between them, is a mask too.
    let is_digits =
        |field: &str| field.len() > 1 && field.bytes().all(|digit| matches!(digit, b'0' | b'1'));
    let spaced = text.lines().map(|line| match numbers::fields(line).all(is_digits) {
        true => line.chars().flat_map(|digit| [digit, ' ']).chain(['\n']).collect(),
        false => format!("{line}\n"),
    });
    let flags = values(&spaced.collect::<String>(), length)?;
    if let Some(Number { value, line }) = flags.iter().find(|flag| flag.value > 1) {
        return Err((
            *line,
            format!("{value} is not 0 or 1; for a list of positions use --frozen-set"),
        ));
    }
    let open: Vec<usize> =
        (0..flags.len()).filter(|&position| flags[position].value == 0).collect();
    let cause = if flags.len() != length {
        format!("{} flags, but the mother code has {length} positions; check -n", flags.len())
    } else if open.len() == data {
        return Ok(open);
    } else {
        let inverted = open.len() == length - data;
        let hint = if inverted {
            "the mask looks inverted: 1 must mean frozen"
        } else {
            "check -k and --crc"
        };
        format!("{} positions are not frozen, but k and the CRC need {data}; {hint}", open.len())
    };
    Err((last_line(&flags), cause))
}

pub(super) fn constraints(importer: &Importer, text: &str) -> Result<Vec<Constraint>, Fault> {
    let mut constraints = Vec::new();
    let mut seen = vec![None; importer.length];
    for (line, text) in numbers::lines(text) {
        // A plus sign joins terms, except in an exponent.
        let text = text.to_lowercase().replace("one", " one ").replace("e+", "e");
        let text = text.replace(['=', ':', '+', '^'], " ");
        if constraints.is_empty() && numbers::is_heading(&text.replace("one", "1")) {
            continue;
        }
        let (ones, fields): (Vec<_>, Vec<_>) =
            numbers::fields(&text).partition(|field| *field == "one");
        let read = |field| position(importer, numbers::whole(field, line)?, importer.length);
        let positions: Vec<usize> = fields.into_iter().map(read).collect::<Result<_, _>>()?;
        let cause = match positions.split_first() {
            None => "the line names no position".into(),
            Some((target, sources)) if sources.iter().any(|source| source >= target) => {
                "the frozen position must come first, and be greater than those that sum to it"
                    .into()
            }
            Some((&target, sources)) => match seen[target].replace(line) {
                Some(earlier) => format!("line {earlier} already constrains this position"),
                None => {
                    constraints.push(Constraint::new(
                        target,
                        sources.to_vec(),
                        ones.len() % 2 == 1,
                    ));
                    continue;
                }
            },
        };
        return Err((line, cause));
    }
    if constraints.is_empty() {
        return Err((1, "the file has no constraints; write each as in `12 = 3 + 5`".into()));
    }
    Ok(constraints)
}
