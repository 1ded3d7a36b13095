//! A score for each position, such as a Bhattacharyya parameter or a mean LLR.

use super::{Read, Reader};
use crate::listing::{self, Fault, Field, Listing, is_score};

/// Ranks the positions. Of two equals, the higher position is the better.
pub(super) fn read(
    code: Reader,
    listing: &Listing<'_>,
    higher_is_better: bool,
) -> Result<Read, Fault> {
    let with_points = with_decimal_points(code, listing)?;
    let fields = with_points.as_ref().unwrap_or(listing).fields(is_score)?;
    let refuse = |cause: String| Err((listing::end(&fields), cause));
    let Some((indices, scores)) = by_position(code, &fields) else {
        return refuse(format!(
            "{} scores, but the mother code has {} positions, and each needs one; check -n, and \
             look for an empty cell or a mark between thousands{}",
            fields.len(),
            code.length,
            listing.heading_hint()
        ));
    };
    if let Some(field) = scores.iter().find(|field| field.text.parse().is_ok_and(f64::is_nan)) {
        return Err((field.place, format!("{} is not a score", field.text)));
    } else if scores.len() > 4 && listing::counts_rows(&scores) {
        return refuse(
            "these numbers only count the rows; is the column of scores missing?".into(),
        );
    }
    let key = |at: usize| {
        listing.order.get(at).map_or_else(|| exact(scores[at].text), |&order| (order, Vec::new()))
    };
    let mut ranked: Vec<_> =
        (0..code.length).map(|at| (key(at), code.natural(indices[at]))).collect();
    ranked.sort_by(|a, b| {
        if higher_is_better { a.0.cmp(&b.0) } else { b.0.cmp(&a.0) }.then(a.1.cmp(&b.1))
    });
    if ranked.len() > 1 && ranked[0].0 == ranked[ranked.len() - 1].0 {
        return refuse(
            "all scores are equal, so they rank nothing; save more digits, or logarithms".into(),
        );
    }
    let mut levels = vec![0; code.length];
    for (level, equals) in ranked.chunk_by(|a, b| a.0 == b.0).enumerate() {
        equals.iter().for_each(|&(_, position)| levels[position] = level);
    }
    Ok(Read {
        positions: ranked.iter().map(|&(_, position)| position).collect(),
        levels,
        ..Read::default()
    })
}

/// A key in the order of the numbers, with all their digits: an `f64` would round those of a
/// `long double`, and take 1e-400 for zero. It is the signed magnitude, and then the digits.
fn exact(score: &str) -> (i128, Vec<i8>) {
    let score = match listing::value(score) {
        Some(value) if score.parse::<f64>().is_err() => value.to_string(),
        _ => score.to_lowercase(),
    };
    let sign: i8 = if score.starts_with('-') { -1 } else { 1 };
    let (digits, exponent) = score
        .trim_start_matches(['-', '+'])
        .split_once('e')
        .unwrap_or((score.trim_start_matches(['-', '+']), "0"));
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let all = format!("{whole}{fraction}");
    let significant = all.trim_start_matches('0');
    let magnitude = match exponent.parse::<f64>() {
        _ if significant.is_empty() => return (0, Vec::new()),
        _ if digits.starts_with("inf") => return (i128::from(sign) << 100, Vec::new()),
        exponent => {
            i128::from(exponent.unwrap_or(0.0) as i64) + significant.len() as i128
                - fraction.len() as i128
        }
    };
    let digits = significant.trim_end_matches('0').bytes().map(|digit| sign * digit as i8);
    (i128::from(sign) * ((1 << 70) + magnitude), digits.chain([0]).collect())
}

/// The index of each score and the scores, from scores in order or from rows of the two.
fn by_position<'t>(code: Reader, fields: &[Field<'t>]) -> Option<(Vec<usize>, Vec<Field<'t>>)> {
    if fields.len() == code.length {
        // Half as many scores, with row numbers, are for another code.
        let is_half = code.length > 4 && listing::after_row_numbers(fields).is_some();
        return (!is_half).then(|| ((0..code.length).collect(), fields.to_vec()));
    }
    let [indices, scores] =
        listing::two_columns(fields).filter(|[left, _]| left.len() == code.length)?;
    Some((listing::indices(&indices)?, scores))
}

/// The listing with a point for each comma, if its commas are decimal ones: `0,996;0,879`.
fn with_decimal_points<'t>(
    code: Reader,
    listing: &Listing<'t>,
) -> Result<Option<Listing<'t>>, Fault> {
    let data = listing.rows(is_score);
    let start = data.clone().next().map(|(place, _)| place);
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
    let has_two_columns =
        listing.lines().rfind(|(place, _)| Some(*place) < start).is_some_and(|(_, header)| {
            header.matches(',').count() == 1 && listing::fields(header).count() == 2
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
            listing::shown(first.text)
        );
        return Err((first.place, cause));
    }
    let cells = cells.filter(|cell| !cell.text.is_empty()).take(listing::MAX_NUMBERS + 1);
    let lines = cells.map(|cell| (cell.place, cell.text.replace(',', ".").into())).collect();
    Ok(Some(Listing::of(lines)))
}
