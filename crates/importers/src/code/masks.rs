//! A flag for each position: as numbers, as binary digits, or in hexadecimal.

use super::{Reader, order};
use crate::listing::{self, Fault, Field, Listing, Place};

/// The positions that carry data, ascending.
pub(super) fn read(
    code: Reader,
    listing: &Listing<'_>,
    marks_data: bool,
) -> Result<Vec<usize>, Fault> {
    let Reader { length, data, .. } = code;
    let (flags, end, word) = match plain(listing, length, marks_data) {
        Ok((flags, end)) => (flags, end, length),
        Err(fault) => hexadecimal(listing, length).ok_or(fault)??,
    };
    let open = |flip: usize| {
        let is_open = |index: &usize| flags[index ^ flip] == marks_data;
        (0..length).filter(is_open).map(|index| code.natural(index)).collect::<Vec<_>>()
    };
    let mut set = open(0);
    if set.len() != data {
        let hint = match marks_data {
            _ if set.len() != length - data => "check -k and --crc",
            false => "the mask looks inverted: if 1 marks data, use --info-mask",
            true => "the mask looks inverted: if 1 means frozen, use --frozen-mask",
        };
        let found = set.len();
        let cause = format!("{found} positions are not frozen, but k and the CRC need {data}");
        return Err((end, format!("{cause}; {hint}")));
    }
    // Programs often pack a mask the other way, which gives as many ones.
    if word < length
        && word.is_power_of_two()
        && order::breaches(&open(word - 1), length, length) == Some(0)
        && order::is_far_better(&open(word - 1), &set, length, length)
    {
        let cause = "these words seem to start at their lowest bit, but here the highest bit is \
                     the first position; save the mask as zeros and ones";
        return Err((end, cause.into()));
    }
    set.sort_unstable();
    Ok(set)
}

/// The digits of a field such as `00010111` or `0b0001_0111`.
fn binary_digits(field: &str) -> Option<&str> {
    match listing::prefixed(field) {
        Some((2, digits)) => Some(digits),
        _ => listing::is_digits(field, 2).then_some(field),
    }
}

fn bits(digits: &str, radix: u32) -> impl Iterator<Item = bool> {
    let digits = digits.chars().filter_map(move |digit| digit.to_digit(radix));
    digits.flat_map(move |digit| (0..radix.ilog2()).rev().map(move |bit| digit >> bit & 1 == 1))
}

/// Exactly `length` flags, from numbers and strings of binary digits, and where they end.
fn plain(
    listing: &Listing<'_>,
    length: usize,
    marks_data: bool,
) -> Result<(Vec<bool>, Place), Fault> {
    let is_value = |field: &str| binary_digits(field).is_some() || listing::is_number(field);
    let fields = listing::without_row_numbers(listing.fields(is_value)?, length);
    let mut flags = Vec::new();
    // With a field for each position, `01` is one flag.
    for field in &fields {
        if let Some(digits) = binary_digits(field.text).filter(|_| fields.len() != length) {
            flags.extend(bits(digits, 2));
            continue;
        }
        let value = field.whole()?;
        if value > 1 {
            let set = if marks_data { "--info-set" } else { "--frozen-set" };
            let cause = format!(
                "{} is not 0 or 1; for a list of positions use {set}, and in hexadecimal this \
                 code's mask has {} digits",
                listing::shown(field.text),
                length.div_ceil(4)
            );
            return Err((field.place, cause));
        }
        flags.push(value == 1);
    }
    let (found, end) = (flags.len(), listing::end(&fields));
    if found != length {
        let cause = format!("{found} flags, but the mother code has {length} positions; check -n");
        return Err((end, cause + &listing.heading_hint()));
    }
    Ok((flags, end))
}

/// The flags, where they end, and how many are in a word that has its own `0x`.
type Words = (Vec<bool>, Place, usize);

/// Reads a mask that is plainly in hexadecimal, or whose digits are as many as that needs.
fn hexadecimal(listing: &Listing<'_>, length: usize) -> Option<Result<Words, Fault>> {
    let words = hexadecimal_words(listing, length)?;
    let is_prefixed = |word: &Field<'_>| matches!(listing::prefixed(word.text), Some((16, _)));
    let flags_of = |word: &Field<'_>| {
        bits(&word.text[if is_prefixed(word) { 2 } else { 0 }..], 16).collect::<Vec<_>>()
    };
    let (flags, end): (Vec<bool>, _) =
        (words.iter().flat_map(flags_of).collect(), listing::end(&words));
    let is_plainly_so = words.iter().any(|word| {
        is_prefixed(word) || !listing::is_number(word.text) && binary_digits(word.text).is_none()
    });
    if flags.len() == length {
        // Single digits with spaces between them are flags or positions, for another code.
        let is_list = words.len() > 1 && words.iter().all(|word| word.text.len() == 1);
        let word = if words.iter().all(is_prefixed) { length / words.len() } else { length };
        return (is_plainly_so || !is_list).then_some(Ok((flags, end, word)));
    }
    let cause = format!(
        "{} hexadecimal digits, but the mother code has {length} positions, four to a digit; \
         check -n, and write the leading zeros too",
        flags.len() / 4
    );
    is_plainly_so.then_some(Err((end, cause)))
}

/// The fields of the last lines, as far back as all of them can be hexadecimal.
fn hexadecimal_words<'l>(listing: &'l Listing<'_>, length: usize) -> Option<Vec<Field<'l>>> {
    let is_word = |text: &str| {
        matches!(listing::prefixed(text), Some((16, _)))
            || listing.free && listing::is_digits(text, 16)
    };
    let (mut rows, mut digits) = (Vec::new(), 0);
    for (place, line) in listing.lines().rev() {
        let line = line.trim_end().trim_end_matches(['.', '\\']);
        let is_data = listing::fields(line).all(is_word);
        // The first digits may follow a label, as in `A = 0001013F`.
        let labelled = line.rsplit_once(['=', ':']).map(|(_, rest)| rest.trim()).filter(|rest| {
            let is_start = (1..length / 4).contains(&digits) && rest.len() >= 4;
            (is_start || listing.lines.len() == 1) && listing::fields(rest).all(is_word)
        });
        let Some(data) = is_data.then_some(line).or(labelled) else {
            (listing.free && listing::is_heading(line)).then_some(())?;
            break;
        };
        digits += listing::fields(data).map(str::len).sum::<usize>();
        (digits <= listing::MAX_NUMBERS).then_some(())?;
        rows.push(listing::fields(data).map(move |text| Field { text, place }));
        if !is_data {
            break;
        }
    }
    (digits > 0).then(|| rows.into_iter().rev().flatten().collect())
}
