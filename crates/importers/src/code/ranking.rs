//! Rankings of all positions by reliability.
//!
//! AFF3CT's `.pc` files have the length, the channel and its noise, each on a line, and then the
//! most reliable position first. Sionna's have row numbers, and the least reliable first.

use super::Reader;
use crate::array::Layout;
use crate::listing::{self, Fault, Field, Listing, Place};

/// The positions from least to most reliable.
pub(super) fn read(
    code: Reader,
    listing: &Listing<'_>,
    stated: Option<bool>,
) -> Result<Vec<usize>, Fault> {
    let aff3ct = aff3ct(listing)?;
    let all = aff3ct.as_ref().unwrap_or(listing).fields(listing::is_number)?;
    let (fields, best_first) = match listing::after_row_numbers(&all) {
        _ if aff3ct.is_some() => (all, Some(true)),
        Some(column) => (column, stated.or(Some(false))),
        None => (all, stated),
    };
    let refuse = |cause: &str| Err((listing::end(&fields[..1]), cause.into()));
    let (found, needed) = (fields.len(), code.length);
    let mut ranking =
        Reader { length: found.next_power_of_two().max(needed), ..code }.distinct(&fields)?;
    if found < needed || !found.is_power_of_two() {
        let cause = format!(
            "{found} positions, but a ranking lists all of a code of length {needed} or a greater \
             power of two; is it cut short, or for a shorter code?"
        );
        return Err((listing::end(&fields), cause + &listing.heading_hint()));
    }
    match best_first {
        None => {
            return refuse(
                "a bare list does not say which end is reliable; add --ranking-order \
             most-reliable-first or --ranking-order least-reliable-first",
            );
        }
        Some(true) if stated == Some(false) => {
            return refuse(
                "an AFF3CT file lists the most reliable first; leave out --ranking-order",
            );
        }
        Some(true) => ranking.reverse(),
        Some(false) => {}
    }
    // The last input is the best on every channel, and the first the worst.
    if stated.is_none() && ranking[0] == found - 1 && ranking[found - 1] == 0 {
        return refuse(
            "the ranking runs the other way from what its layout implies; save it as a bare list \
             and state --ranking-order",
        );
    }
    Ok(ranking)
}

/// The ranking, if `listing` starts as AFF3CT's files do.
fn aff3ct<'l>(listing: &'l Listing<'_>) -> Result<Option<Listing<'l>>, Fault> {
    let mut lines = listing.lines().skip_while(|(_, line)| listing::is_heading(line));
    let (Some((place, first)), Some((_, channel))) = (lines.next(), lines.next()) else {
        return Ok(None);
    };
    let (&[text], true) = (
        &listing::fields(first).take(2).collect::<Vec<_>>()[..],
        listing.free && listing::is_heading(channel),
    ) else {
        return Ok(None);
    };
    let (length, list) = (Field { text, place }.whole()?, Listing::free(lines.skip(1))?);
    let fields = list.fields(listing::is_number)?;
    if let found = fields.len()
        && found != length
    {
        let cause =
            format!("{found} positions, but {place} announces {length}; is the file cut short?");
        return Err((listing::end(&fields), cause));
    }
    Ok(Some(list))
}

/// What to say of AFF3CT's file that could not be read, if it lacks a line or is not for this use.
pub(super) fn explain(text: &str, layout: Layout) -> Option<Fault> {
    let is_channel =
        |text: &str| ["awgn", "bec", "bsc", "rayleigh"].contains(&&*text.to_lowercase());
    let is_noise = |text: &str| text == "*" || listing::is_number(text);
    let is_title = |line| {
        listing::is_heading(line)
            && !listing::fields(line).all(|text| is_channel(text) || is_noise(text))
    };
    let lines = listing::lines(text).skip_while(|(_, line)| is_title(line));
    let fields = lines
        .flat_map(|(place, line)| listing::fields(line).map(move |text| Field { text, place }));
    let fields: Vec<_> = fields.take(listing::MAX_NUMBERS).collect();
    let is_ranking = |list: &[Field<'_>]| {
        list.len() > 1 && list.len().is_power_of_two() && listing::indices(list).is_some()
    };
    let count = (1..=3).find(|&count| fields.get(count..).is_some_and(is_ranking))?;
    fields[..=count].windows(2).all(|pair| pair[0].place < pair[1].place).then_some(())?;

    let is_length = |text: &str| listing::value(text) == Some((fields.len() - count) as f64);
    let mut header = fields[..count].iter().map(|line| line.text).peekable();
    let parts = [
        header.next_if(|text| is_length(text)).map_or("the length", |_| ""),
        header.next_if(|text| is_channel(text)).map_or("the channel", |_| ""),
        header.next_if(|text| is_noise(text)).map_or("the noise", |_| ""),
    ];
    let missing: Vec<_> = parts.into_iter().filter(|part| !part.is_empty()).collect();
    let cause = match missing.is_empty() {
        _ if header.next().is_some() => return None,
        true if layout == Layout::Sequence => return None,
        true => "this is an AFF3CT .pc file, which ranks all positions; use --ranking".into(),
        false => format!(
            "this looks like an AFF3CT .pc file whose header lacks the line with {}; start it \
             with three lines, such as `1024`, `awgn` and `0.5`, or keep only the list and give \
             --ranking with --ranking-order most-reliable-first",
            missing.join(" and that with ")
        ),
    };
    Some((Place::Line(1), cause))
}
