//! A score for each position, such as a Bhattacharyya parameter or a mean LLR.

use super::{Read, Reader};
use crate::listing::{self, Field, Listing, Try, is_score};

/// Ranks the positions. Of two equals, the higher position is the better.
pub(super) fn read(code: Reader, listing: &Listing, higher_is_better: bool) -> Try<Read> {
    let (length, with_points) = (code.length, with_decimal_points(listing, code.length)?);
    let fields = with_points.as_ref().unwrap_or(listing).fields(is_score)?;
    let Some((indices, scores)) = by_position(&fields, length) else {
        let cause = format!("{} scores, but the mother code has {length} positions", fields.len());
        let cure = "check -n, and look for an empty cell or a mark between thousands";
        return Err(listing.miscount(&fields, format!("{cause}, and each needs one; {cure}")));
    };
    let key =
        |at| listing.order.get(at).map_or_else(|| exact(scores[at]), |&order| (order, vec![]));
    let mut ranked: Vec<_> = (0..length).map(|at| (key(at), code.natural(indices[at]))).collect();
    let by_score = |a: &Key, b: &Key| if higher_is_better { a.cmp(b) } else { b.cmp(a) };
    ranked.sort_by(|a, b| by_score(&a.0, &b.0).then(a.1.cmp(&b.1)));
    let cause = if let Some(field) = scores.iter().find(|it| it.text.parse().is_ok_and(f64::is_nan))
    {
        return Err(field.fault("is not a score"));
    } else if length > 4 && listing::counts_rows(&scores) {
        "these numbers only count the rows; is the column of scores missing?"
    } else if length > 1 && ranked[0].0 == ranked[length - 1].0 {
        "all scores are equal, so they rank nothing; save more digits, or logarithms"
    } else {
        let mut levels = vec![0; length];
        for (level, equals) in ranked.chunk_by(|a, b| a.0 == b.0).enumerate() {
            equals.iter().for_each(|&(_, position)| levels[position] = level);
        }
        let positions = ranked.iter().map(|&(_, position)| position).collect();
        return Ok(Read { positions, levels, warnings: Vec::new() });
    };
    Err((listing::end(&fields), cause.into()))
}

/// In the order of the numbers: the sign with the power of ten, and then the digits.
type Key = (i128, Vec<i8>);

/// With all digits: an `f64` would round those of a `long double`, and take 1e-400 for zero.
fn exact(Field { text, .. }: Field<'_>) -> Key {
    let other = listing::value(text).filter(|_| text.parse::<f64>().is_err());
    let text = other.map_or(text.to_lowercase(), |value| value.to_string());
    let sign: i8 = if text.starts_with('-') { -1 } else { 1 };
    let text = text.trim_start_matches(['-', '+']);
    let text = if text.starts_with("inf") { "1e9999999999999999999" } else { text };
    let (digits, exponent) = text.split_once('e').unwrap_or((text, "0"));
    let fraction = digits.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    let digits = digits.trim_start_matches(['0', '.']).replace('.', "");
    let exponent = exponent.parse().unwrap_or(0.0) as i64;
    let power = (1 << 70) + i128::from(exponent) + digits.len() as i128 - fraction as i128;
    let signed = digits.trim_end_matches('0').bytes().map(|digit| sign * digit as i8);
    (if digits.is_empty() { 0 } else { i128::from(sign) * power }, signed.chain([0]).collect())
}

/// The index of each score and the scores, from scores in order or from rows of the two.
fn by_position<'t>(fields: &[Field<'t>], length: usize) -> Option<(Vec<usize>, Vec<Field<'t>>)> {
    if fields.len() == length {
        // Half as many scores, with row numbers, are for another code.
        let is_half = length > 4 && listing::after_row_numbers(fields).is_some();
        return (!is_half).then(|| ((0..length).collect(), fields.to_vec()));
    }
    let [left, right] = listing::two_columns(fields).filter(|[left, _]| left.len() == length)?;
    Some((listing::indices(&left)?, right))
}

/// The listing with a point for each comma, if its commas are decimal ones: `0,996;0,879`.
fn with_decimal_points(listing: &Listing, length: usize) -> Try<Option<Listing>> {
    let (rows, mut cells) = (listing.rows(is_score), Vec::new());
    for (place, row) in rows.clone() {
        let between_quotes = if row.contains('"') { &[','][..] } else { &[] };
        let row = row.split(|c: char| c.is_whitespace() || ";|\"".contains(c));
        let row = row.map(|cell| Field { text: cell.trim_matches(between_quotes), place });
        cells.extend(row.filter(|cell| !cell.text.is_empty()));
    }
    let commas: Vec<_> = cells.iter().filter(|cell| cell.text.contains(',')).collect();
    let is_decimal = |text: &str| !text.ends_with(',') && is_score(&text.replace(',', "."));
    let header = listing.above(cells.first().map(|cell| cell.place)).map_or("", |(_, line)| line);
    let has_two_names = header.matches(',').count() == 1 && listing::fields(header).count() == 2;
    let fields = listing.fields(is_score).unwrap_or_default();
    if commas.is_empty()
        || !commas.iter().all(|cell| is_decimal(cell.text))
        || cells.iter().any(|cell| cell.text.contains('.'))
        || has_two_names && !rows.clone().any(|(_, row)| row.contains('"'))
        || fields.len() == 2 * length && by_position(&fields, length).is_some()
    {
        return Ok(None);
    }
    let could_be_thousands = |text: &str| {
        let (before, after) = text.trim_start_matches('-').split_once(',').unwrap_or_default();
        (1..=3).contains(&before.len()) && !before.starts_with('0') && after.len() == 3
    };
    // If every number has the comma, either reading gives the same ranking.
    if commas.len() < cells.len() && commas.iter().all(|cell| could_be_thousands(cell.text)) {
        let cure = "save the scores with decimal points, and nothing between thousands";
        return Err(commas[0].fault(&format!("may have a decimal comma or mark thousands; {cure}")));
    }
    Ok(Some(Listing::of(cells.iter().map(|it| (it.place, it.text.replace(',', "."))).collect())))
}
