//! Rankings of all positions by reliability.
//!
//! AFF3CT's `.pc` files have the length, the channel and its noise, each on a line, and then the
//! most reliable position first. Sionna's have row numbers, and the least reliable first.

use super::Reader;
use crate::array::Layout;
use crate::listing::{self, Fault, Field, Listing, Place, Try};

/// The positions from least to most reliable.
pub(super) fn read(code: Reader, listing: &Listing, stated: Option<bool>) -> Try<Vec<usize>> {
    let aff3ct = aff3ct(listing)?;
    let all = aff3ct.as_ref().unwrap_or(listing).fields(listing::is_number)?;
    let (fields, best_first) = match listing::after_row_numbers(&all) {
        _ if aff3ct.is_some() => (all, Some(true)),
        Some(column) => (column, stated.or(Some(false))),
        None => (all, stated),
    };
    let (found, needed) = (fields.len(), code.length);
    let length = found.next_power_of_two().max(needed);
    let mut ranking = Reader { length, ..code }.distinct(&fields)?;
    if best_first == Some(true) {
        ranking.reverse();
    }
    let cause = if found != length {
        let cause = format!(
            "{found} positions, but a ranking lists all of a code of length {needed} or a greater \
             power of two; is it cut short, or for a shorter code?"
        );
        return Err(listing.miscount(&fields, cause));
    } else if best_first.is_none() {
        "a bare list does not say which end is reliable; add --ranking-order most-reliable-first \
         or --ranking-order least-reliable-first"
    } else if stated.is_some() && stated != best_first {
        "an AFF3CT file lists the most reliable first; leave out --ranking-order"
    } else if stated.is_none() && ranking[0] == found - 1 && ranking[found - 1] == 0 {
        // The last input is the best on every channel, and the first the worst.
        "the ranking runs the other way from what its layout implies; save it as a bare list and \
         state --ranking-order"
    } else {
        return Ok(ranking);
    };
    Err((listing::end(&fields[..1]), cause.into()))
}

/// The ranking, if `listing` starts as AFF3CT's files do.
fn aff3ct(listing: &Listing) -> Try<Option<Listing>> {
    let mut lines = listing.lines().skip_while(|(_, line)| listing::is_heading(line));
    let first = listing::split(lines.next().into_iter());
    let has_channel = lines.next().is_some_and(|(_, line)| listing::is_heading(line));
    let (&[length], true) = (&first[..], listing.free && has_channel) else { return Ok(None) };
    let (place, length, list) = (length.place, length.whole()?, Listing::free(lines.skip(1))?);
    let fields = list.fields(listing::is_number)?;
    let cause = format!("{} positions, but {place} announces {length}", fields.len());
    let fault = (listing::end(&fields), cause + "; is the file cut short?");
    if fields.len() == length { Ok(Some(list)) } else { Err(fault) }
}

/// What to say of AFF3CT's file that could not be read, if it lacks a line or is not for this use.
pub(super) fn explain(text: &str, layout: Layout) -> Option<Fault> {
    const CHANNELS: [&str; 4] = ["awgn", "bec", "bsc", "rayleigh"];
    let is_channel = |text: &str| CHANNELS.contains(&&*text.to_lowercase());
    let is_noise = |text: &str| text == "*" || listing::is_number(text);
    let is_header = |line| listing::fields(line).all(|text| is_channel(text) || is_noise(text));
    let is_title = |line| listing::is_heading(line) && !is_header(line);
    let fields = listing::split(listing::lines(text).skip_while(|(_, line)| is_title(line)));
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
