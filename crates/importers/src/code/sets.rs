//! Sets of positions.

use super::Reader;
use crate::listing::{self, Fault, Listing};

pub(super) fn info_set(code: Reader, listing: &Listing<'_>) -> Result<Vec<usize>, Fault> {
    set(code, listing, code.data, "k and the CRC need", "the frozen set; use --frozen-set")
}

pub(super) fn frozen_set(code: Reader, listing: &Listing<'_>) -> Result<Vec<usize>, Fault> {
    let expected = code.length - code.data;
    if expected == 0 && listing.start().is_none() {
        return Ok((0..code.length).collect());
    }
    let mut frozen =
        set(code, listing, expected, "this code freezes", "the information set; use --info-set")?;
    frozen.sort_unstable();
    Ok((0..code.length).filter(|position| frozen.binary_search(position).is_err()).collect())
}

fn set(
    code: Reader,
    listing: &Listing<'_>,
    expected: usize,
    need: &str,
    opposite: &str,
) -> Result<Vec<usize>, Fault> {
    let fields = listing::without_row_numbers(listing.fields(listing::is_number)?, expected);
    let numbers: Vec<_> = fields.iter().map(|field| field.whole()).collect::<Result<_, _>>()?;
    let found = numbers.len();
    let use_mask = "this looks like a mask; use --info-mask or --frozen-mask";
    if found == code.length && found > 2 && numbers.iter().all(|&number| number <= 1) {
        return Err((listing::end(&fields[..1]), format!("{found} zeros and ones: {use_mask}")));
    }
    if let [only] = fields[..]
        && expected > 1
        && let digits = listing::prefixed(only.text).map_or(only.text, |(_, digits)| digits)
        && [digits.len(), 4 * digits.len()].contains(&code.length)
        && digits.len() > 1
    {
        return Err((only.place, format!("one number of {} digits: {use_mask}", digits.len())));
    }
    let positions = code.distinct(&fields)?;
    let hint = if found == expected {
        return Ok(positions);
    } else if found == code.length {
        "this looks like a ranking of all positions; use --ranking".into()
    } else if found == code.length - expected {
        format!("this may be {opposite}")
    } else if found == expected + 1 {
        "check -k and --crc, or remove a count or a numeric header at the start".into()
    } else {
        format!("check -k, and --crc, whose bits take positions too{}", listing.heading_hint())
    };
    Err((listing::end(&fields), format!("{found} positions, but {need} {expected}; {hint}")))
}
