//! Sets of positions.

use super::Reader;
use crate::listing::{self, Listing, Try};

/// The positions that carry data, from those that do or from the others.
pub(super) fn read(code: Reader, listing: &Listing, is_frozen: bool) -> Try<Vec<usize>> {
    let Reader { length, data, .. } = code;
    let (expected, need, opposite) = match is_frozen {
        true => (length - data, "this code freezes", "information set; use --info-set"),
        false => (data, "k and the CRC need", "frozen set; use --frozen-set"),
    };
    if is_frozen && expected == 0 && listing.start().is_none() {
        return Ok((0..length).collect());
    }
    // `[1, 4]` is no table of one row.
    let rows = if listing.free || expected > 1 { expected } else { 0 };
    let fields = listing::without_row_numbers(listing.fields(listing::is_number)?, rows);
    let numbers: Vec<_> = fields.iter().map(|field| field.whole()).collect::<Try<_>>()?;
    let (found, first) = (numbers.len(), fields[0].text);
    let digits = listing::prefixed(first).map_or(first, |(_, digits)| digits).len();
    if found == length && found > 2 && numbers.iter().all(|&number| number <= 1)
        || found == 1 && expected > 1 && digits > 1 && [digits, 4 * digits].contains(&length)
    {
        let cause = "this looks like a mask; use --info-mask or --frozen-mask";
        return Err((listing::end(&fields[..1]), cause.into()));
    }
    let mut positions = code.distinct(&fields)?;
    let hint = if found == expected && is_frozen {
        positions.sort_unstable();
        return Ok((0..length).filter(|input| positions.binary_search(input).is_err()).collect());
    } else if found == expected {
        return Ok(positions);
    } else if found == length {
        "this looks like a ranking of all positions; use --ranking"
    } else if found == length - expected {
        &format!("this may be the {opposite}")
    } else if found == expected + 1 {
        "check -k and --crc, or remove a count or a numeric header at the start"
    } else {
        "check -k, and --crc, whose bits take positions too"
    };
    Err(listing.miscount(&fields, format!("{found} positions, but {need} {expected}; {hint}")))
}
