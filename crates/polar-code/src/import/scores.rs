//! A score for each position, such as a Bhattacharyya parameter or a mean LLR.

use std::str::FromStr;

use super::numbers::{self, Fault, Field, Listing};
use super::positions::Numbering;
use crate::Error;

/// Which scores the more reliable positions have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Better {
    /// As for a Bhattacharyya parameter or an error probability. It parses from `lower`.
    Lower,
    /// As for a mean LLR or a capacity. It parses from `higher`.
    Higher,
}

impl FromStr for Better {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "lower" => Ok(Self::Lower),
            "higher" => Ok(Self::Higher),
            _ => Err(Error::syntax(text, "a direction of scores", "use lower or higher")),
        }
    }
}

/// The positions from least to most reliable. Of two equals, the higher position is the better.
pub(super) fn read(
    code: Numbering,
    listing: &Listing<'_>,
    better: Better,
) -> Result<Vec<usize>, Fault> {
    let with_points = with_decimal_points(code, listing)?;
    let fields = with_points.as_ref().unwrap_or(listing).fields(is_score)?;
    let mut scored = by_position(code, &fields).ok_or_else(|| {
        let cause = format!(
            "{} scores, but the mother code has {} positions, and each needs one; check -n, and \
             look for an empty cell or a mark between thousands",
            fields.len(),
            code.length
        );
        (numbers::end(&fields), cause)
    })?;
    if let Some((_, field)) = scored.iter().find(|(_, field)| score(field.text).is_nan()) {
        return Err((field.place, format!("{} is not a score", field.shown())));
    }
    if scored.len() > 1
        && scored.iter().all(|(_, field)| score(field.text) == score(scored[0].1.text))
    {
        let cause = "all scores are equal, so they rank nothing; save more digits, or logarithms";
        return Err((numbers::end(&fields), cause.into()));
    }
    let counts_from = |first: u32| {
        (first..).zip(&scored).all(|(count, (_, field))| score(field.text) == f64::from(count))
    };
    if scored.len() > 4 && (counts_from(0) || counts_from(1)) {
        let cause = "these numbers only count the rows; is the column of scores missing?";
        return Err((numbers::end(&fields), cause.into()));
    }
    let sign = if better == Better::Higher { 1.0 } else { -1.0 };
    // Adding zero turns -0 into 0, which `total_cmp` would tell apart.
    let mut ranked: Vec<(f64, usize)> = scored
        .drain(..)
        .map(|(position, field)| (sign * score(field.text) + 0.0, position))
        .collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    Ok(ranked.into_iter().map(|(_, position)| position).collect())
}

/// An infinite score is sound: it is the logarithm of zero, or the LLR of a perfect channel.
fn is_score(field: &str) -> bool {
    numbers::is_number(field) || field.parse::<f64>().is_ok()
}

fn score(field: &str) -> f64 {
    numbers::value(field).or(field.parse().ok()).unwrap_or(f64::NAN)
}

/// Each position with its score, from scores in order or from rows of an index and a score.
fn by_position<'t>(code: Numbering, fields: &[Field<'t>]) -> Option<Vec<(usize, Field<'t>)>> {
    if fields.len() == code.length {
        // Half as many scores, with row numbers, are for another code.
        if code.length > 4 && numbers::after_row_numbers(fields).is_some() {
            return None;
        }
        return Some(
            (0..code.length).map(|index| code.natural(index)).zip(fields.to_vec()).collect(),
        );
    }
    let rows = numbers::pairs(fields).filter(|rows| rows.len() == code.length)?;
    let indices: Vec<_> = rows.iter().map(|row| row[0].whole().ok()).collect::<Option<_>>()?;
    // A column of all indices shows by itself where it starts.
    let base = usize::from(indices.iter().all(|index| index.value > 0));
    let positions = Numbering { base, ..code }.distinct(&indices).ok()?;
    Some(positions.into_iter().zip(rows.iter().map(|row| row[1])).collect())
}

/// The listing with a point for each comma, if its commas are decimal ones: `0,996;0,879`.
fn with_decimal_points<'t>(
    code: Numbering,
    listing: &Listing<'t>,
) -> Result<Option<Listing<'t>>, Fault> {
    let is_heading = |line| numbers::is_heading_of(line, is_score);
    let headings = listing.lines().take_while(|(_, line)| is_heading(line)).count();
    let data = listing.lines().skip(headings);
    let cells = data.clone().flat_map(|(place, line)| {
        let cells = line.split(|c: char| c.is_whitespace() || ";|\"".contains(c));
        let between_quotes = if line.contains('"') { &[','][..] } else { &[] };
        cells.map(move |cell| Field { text: cell.trim_matches(between_quotes), place })
    });
    let mut with_commas = cells.clone().filter(|cell| cell.text.contains(','));
    let is_decimal = |cell: Field<'_>| {
        !cell.text.ends_with(',') && cell.text.replace(',', ".").parse::<f64>().is_ok()
    };
    let Some(first) = with_commas.clone().next() else { return Ok(None) };
    let has_two_columns = listing.lines().take(headings).last().is_some_and(|(_, header)| {
        header.matches(',').count() == 1 && numbers::fields(header).count() == 2
    });
    let is_indexed = || {
        let fields = listing.fields(is_score).unwrap_or_default();
        fields.len() == 2 * code.length && by_position(code, &fields).is_some()
    };
    if !with_commas.clone().all(is_decimal)
        || cells.clone().any(|cell| cell.text.contains('.'))
        || has_two_columns && !data.clone().any(|(_, line)| line.contains('"'))
        || is_indexed()
    {
        return Ok(None);
    }
    let could_be_thousands = |cell: Field<'_>| {
        let (before, after) = cell.text.trim_start_matches('-').split_once(',').unwrap_or_default();
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
    };
    // If every number has the comma, either reading gives the same ranking.
    if with_commas.all(could_be_thousands)
        && cells.clone().any(|cell| !cell.text.is_empty() && !cell.text.contains(','))
    {
        let cause = format!(
            "the comma in {} may be a decimal one or mark thousands; save the scores with \
             decimal points, and nothing between thousands",
            first.shown()
        );
        return Err((first.place, cause));
    }
    let cells = cells.filter(|cell| !cell.text.is_empty()).take(numbers::MAX_NUMBERS + 1);
    let lines = cells.map(|cell| (cell.place, cell.text.replace(',', ".").into())).collect();
    Ok(Some(Listing { lines, free: false }))
}
