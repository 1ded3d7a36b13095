//! From a file of any kind to the one array in it that is wanted.

use std::borrow::Cow;

use super::choice::{Choice, Kind};
use super::columns::Table;
use super::numbers::{self, Fault, Field, Listing, Place};
use super::source::{self, Language, Remainder};
use super::{aff3ct, blocks, foreign};

/// What the array is read as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// A mask of this length.
    Mask(usize),
    Ranking,
    Scores,
    Set,
}

/// Which array is wanted.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'w> {
    pub(super) field: Option<&'w str>,
    pub(super) language: Language,
    pub(super) purpose: Use,
}

impl Wanted<'_> {
    fn choice<'t>(self) -> Choice<'t> {
        Choice::new(
            self.field,
            if let Use::Mask(length) = self.purpose { Some(length) } else { None },
        )
    }
}

/// Gives the wanted array of a file to `parse`.
pub(super) fn from_bytes<T>(
    bytes: &[u8],
    wanted: Wanted<'_>,
    parse: impl Fn(&Listing<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    #[cfg(feature = "array-files")]
    {
        let mut choice = wanted.choice();
        if super::binary::arrays(bytes, &mut choice)? {
            return parse_chosen(choice, parse);
        }
    }
    from_text(&text(bytes)?, wanted, parse)
}

/// The text of a file that is of no other known format.
pub(super) fn text(bytes: &[u8]) -> Result<String, Fault> {
    foreign::check_signature(bytes)?;
    if bytes.starts_with(b"\x93NUMPY") || bytes.starts_with(b"MATLAB 5.0") {
        let cause = match cfg!(feature = "array-files") {
            true => "a .npy or .mat file cannot hold this; write it as text",
            false => "reading .npy and .mat files needs the cargo feature `array-files`",
        };
        return Err((Place::File, cause.into()));
    }
    polarfec_io::decode_text(bytes).map_err(|_| foreign::binary_data("UTF-32 text or binary data"))
}

pub(super) fn from_text<T>(
    text: &str,
    wanted: Wanted<'_>,
    parse: impl Fn(&Listing<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    select(text, wanted, parse).map_err(|fault| {
        let other = foreign::explain(text);
        other.or_else(|| aff3ct::explain(text, wanted.purpose == Use::Ranking)).unwrap_or(fault)
    })
}

/// A text is source code if it names an array and has no numbers beside its statements. Otherwise
/// what looks like a statement is a title, as `code = (8, 4)` above a table is.
fn select<T>(
    text: &str,
    wanted: Wanted<'_>,
    parse: impl Fn(&Listing<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let mut choice = wanted.choice();
    if blocks::octave(text, &mut choice) {
        return parse_chosen(choice, parse);
    }
    let Some(Remainder { has_loose_numbers, is_open }) =
        source::arrays(text, wanted.language, &mut choice)
    else {
        let cause = format!("more than {} words, numbers and marks", source::MAX_TOKENS);
        return Err((Place::File, format!("{cause}; put the array in a file of its own")));
    };
    let is_source = match choice.kind() {
        Some(Kind::List) => {
            !has_loose_numbers || wanted.language != Language::Unknown || wanted.field.is_some()
        }
        None if wanted.field.is_none() => false,
        _ => !has_loose_numbers && (!is_open || wanted.field.is_some()),
    };
    if is_source {
        return parse_chosen(choice, parse);
    }

    let plain = without_block_comments(text);
    let (mut named, table) = (wanted.choice(), Table::of(&plain, wanted.field));
    let by_position = matches!(wanted.purpose, Use::Mask(_) | Use::Scores);
    if wanted.field.is_some() {
        blocks::labelled(&plain, 1, &mut named);
        table.inspect(|table| table.offer(by_position, &mut named));
        let is_in_statement = named.kind().is_none() && choice.kind().is_some();
        return parse_chosen(if is_in_statement { choice } else { named }, parse);
    } else if has_loose_numbers && blocks::labelled(&plain, 2, &mut named) {
        return parse_chosen(named, parse);
    }
    let listing = Listing::free(numbers::lines(&plain))?;
    parse(&listing).or_else(|(place, cause)| {
        if !has_loose_numbers && choice.kind().is_some() {
            return parse_chosen(choice, parse);
        }
        let column = table.as_ref().and_then(|table| table.only_data(by_position));
        let parsed = column.and_then(|column| parse(&column).ok());
        parsed.ok_or_else(|| (place, cause + &hint(&listing, table.as_ref())))
    })
}

/// What else a plain text that did not read may have meant.
fn hint(listing: &Listing<'_>, table: Option<&Table<'_>>) -> String {
    let names: Vec<_> = table.iter().flat_map(|table| table.names()).take(40).collect();
    let headings = listing.lines().take_while(|(_, line)| numbers::is_heading(line));
    let is_name = |line: &str| {
        line.trim().chars().all(char::is_alphabetic) && line.trim().parse::<f64>().is_err()
    };
    match headings.enumerate().last() {
        // Under another heading, or unlike a name, it may be the first number and damaged.
        Some((index, (place, line)))
            if index + 1 < listing.lines.len()
                && names.len() < 2
                && (index > 0 || !is_name(line)) =>
        {
            format!(
                "; {place}, {:?}, was taken for a heading",
                Field { text: line.trim(), place }.shown()
            )
        }
        _ if names.len() > 1 => {
            format!(
                "; to read one of the columns {}, give --field",
                names.join(", ").escape_debug()
            )
        }
        _ => String::new(),
    }
}

fn parse_chosen<T>(
    choice: Choice<'_>,
    parse: impl Fn(&Listing<'_>) -> Result<T, Fault>,
) -> Result<T, Fault> {
    let (name, listing) = choice.finish()?;
    listing.and_then(|listing| parse(&listing)).map_err(|(place, cause)| match &*name {
        "" => (place, cause),
        name => (place, format!("in `{}`: {cause}", name.escape_debug())),
    })
}

/// The text without C's `/* */` and MATLAB's `%{ %}`, on the same lines.
fn without_block_comments(text: &str) -> Cow<'_, str> {
    let mut text = Cow::from(text);
    for (open, close) in [("/*", "*/"), ("%{\n", "%}")] {
        let (mut kept, mut rest) = (String::new(), &*text);
        while let Some((before, inside)) = rest.split_once(open)
            && let Some((comment, after)) = inside.split_once(close)
        {
            kept.extend(
                [before, " "].into_iter().chain(open.matches('\n')).chain(comment.matches('\n')),
            );
            rest = after;
        }
        if !kept.is_empty() {
            text = (kept + rest).into();
        }
    }
    text
}
