//! AFF3CT's `.pc` files: the length, the channel and its noise, each on a line, and then a ranking.

use super::numbers::{self, Fault, Field, Listing, Place};

const CHANNELS: [&str; 4] = ["awgn", "bec", "bsc", "rayleigh"];

/// The ranking, if `listing` starts as such a file does.
pub(super) fn list<'l>(listing: &'l Listing<'_>) -> Result<Option<Listing<'l>>, Fault> {
    let mut lines = listing.lines().skip_while(|(_, line)| numbers::is_heading(line));
    let (Some((place, length)), Some((_, channel))) = (lines.next(), lines.next()) else {
        return Ok(None);
    };
    let length: Vec<&str> = numbers::fields(length).take(2).collect();
    if !listing.free || length.len() != 1 || !numbers::is_heading(channel) {
        return Ok(None);
    }
    let length = Field { text: length[0], place }.whole()?.value;
    let list = Listing::free(lines.skip(1))?;
    let fields = list.fields(numbers::is_number)?;
    if fields.len() != length {
        let found = fields.len();
        let cause =
            format!("{found} positions, but {place} announces {length}; is the file cut short?");
        return Err((numbers::end(&fields), cause));
    }
    Ok(Some(list))
}

/// The header lines that `text` lacks, if it is a whole ranking under at least one of them.
fn missing_lines(text: &str) -> Option<Vec<&'static str>> {
    let is_channel = |text: &str| CHANNELS.iter().any(|name| text.eq_ignore_ascii_case(name));
    let is_header = |text: &str| text == "*" || is_channel(text) || numbers::is_number(text);
    let lines = numbers::lines(text)
        .skip_while(|(_, line)| numbers::is_heading(line) && !numbers::fields(line).all(is_header));
    let fields = lines
        .flat_map(|(place, line)| numbers::fields(line).map(move |text| Field { text, place }));
    let fields: Vec<_> = fields.take(numbers::MAX_NUMBERS).collect();
    let count = (1..=3).find(|&count| is_ranking(fields.get(count..).unwrap_or_default()))?;
    let (header, list) = fields.split_at(count);
    let is_alone = |pair: &[Field<'_>]| pair[0].place < pair[1].place;
    fields[..=count].windows(2).all(is_alone).then_some(())?;

    let is_length = |text: &str| numbers::value(text) == Some(list.len() as f64);
    let is_noise = |text: &str| text == "*" || numbers::is_number(text);
    let mut header = header.iter().map(|line| line.text).peekable();
    let parts = [
        ("the length", header.next_if(|text| is_length(text))),
        ("the channel", header.next_if(|text| is_channel(text))),
        ("the noise", header.next_if(|text| is_noise(text))),
    ];
    let missing = parts.iter().filter(|(_, line)| line.is_none()).map(|(name, _)| *name).collect();
    header.next().is_none().then_some(missing)
}

fn is_ranking(fields: &[Field<'_>]) -> bool {
    let mut seen = vec![false; fields.len()];
    let is_new = |field: &Field<'_>| {
        let slot = field.whole().ok().and_then(|number| seen.get_mut(number.value));
        slot.is_some_and(|slot| !std::mem::replace(slot, true))
    };
    fields.len() > 1 && fields.len().is_power_of_two() && fields.iter().all(is_new)
}

/// What to say of such a file that could not be read, if it lacks a line or is not for this use.
pub(super) fn explain(text: &str, is_wanted: bool) -> Option<Fault> {
    let missing = missing_lines(text)?;
    let cause = match missing.is_empty() {
        true if is_wanted => return None,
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
