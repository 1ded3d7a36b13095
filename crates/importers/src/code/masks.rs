//! A flag for each position: as numbers, as binary digits, or in hexadecimal.

use super::{Reader, order};
use crate::listing::{self, Field, Listing, Try};

/// The positions that carry data, ascending.
pub(super) fn read(code: Reader, listing: &Listing, marks_data: bool) -> Try<Vec<usize>> {
    let Reader { length, data, .. } = code;
    let (flags, fields) = plain(listing, length, marks_data)
        .or_else(|fault| hexadecimal(listing, length).ok_or(fault)?)?;
    let open = |flip: usize| -> Vec<usize> {
        let is_open = |index: &usize| flags[index ^ flip] == marks_data;
        (0..length).filter(is_open).map(|index| code.natural(index)).collect()
    };
    let (mut set, word) = (open(0), length / fields.len());
    // Programs often pack their words the other way, which gives as many ones.
    let is_backwards = (2..length).contains(&word)
        && word.is_power_of_two()
        && length.is_power_of_two()
        && fields.iter().all(|field| digits(field.text, 16).len() < field.text.len())
        && order::breaches(&open(word - 1), length, length) == Some(0)
        && order::is_far_better(&open(word - 1), &set, length, length);
    let count = format!("{} positions are not frozen, but k and the CRC need {data}", set.len());
    let cause = if set.len() == data && !is_backwards {
        set.sort_unstable();
        return Ok(set);
    } else if set.len() == data {
        "these words seem to start at their lowest bit, but here the highest bit is the first \
         position; save the mask as zeros and ones"
            .into()
    } else if set.len() != length - data {
        count + "; check -k and --crc"
    } else {
        let cure = if marks_data { "means frozen, use --frozen" } else { "marks data, use --info" };
        format!("{count}; the mask looks inverted: if 1 {cure}-mask")
    };
    Err((listing::end(&fields), cause))
}

/// Exactly one for each position, and the fields that they are from.
type Flags<'l> = Try<(Vec<bool>, Vec<Field<'l>>)>;

/// The field without the prefix of this base.
fn digits(field: &str, radix: u32) -> &str {
    listing::prefixed(field).filter(|&(its, _)| its == radix).map_or(field, |(_, digits)| digits)
}

fn bits(field: &str, radix: u32) -> impl Iterator<Item = bool> {
    let digits = digits(field, radix).chars().filter_map(move |digit| digit.to_digit(radix));
    digits.flat_map(move |digit| (0..radix.ilog2()).rev().map(move |bit| digit >> bit & 1 == 1))
}

fn is_binary(field: &str) -> bool {
    listing::is_digits(digits(field, 2), 2)
}

/// From numbers, and strings of binary digits.
fn plain(listing: &Listing, length: usize, marks_data: bool) -> Flags<'_> {
    let fields = listing.fields(|field| is_binary(field) || listing::is_number(field))?;
    let (fields, mut flags) = (listing::without_row_numbers(fields, length), Vec::new());
    for field in &fields {
        // With a field for each position, `01` is one flag.
        if is_binary(field.text) && fields.len() != length {
            flags.extend(bits(field.text, 2));
        } else if let flag @ (0 | 1) = field.whole()? {
            flags.push(flag == 1);
        } else {
            let (set, digits) = (if marks_data { "info" } else { "frozen" }, length.div_ceil(4));
            return Err(field.fault(&format!(
                "is not 0 or 1; for a list of positions use --{set}-set, and in hexadecimal this \
                 code's mask has {digits} digits"
            )));
        }
    }
    let cause =
        format!("{} flags, but the mother code has {length} positions; check -n", flags.len());
    if flags.len() == length { Ok((flags, fields)) } else { Err(listing.miscount(&fields, cause)) }
}

/// From a mask that is plainly in hexadecimal, or whose digits are as many as that needs.
fn hexadecimal(listing: &Listing, length: usize) -> Option<Flags<'_>> {
    let is_prefixed = |text: &str| digits(text, 16).len() < text.len();
    let is_word = |text: &str| is_prefixed(text) || listing.free && listing::is_digits(text, 16);
    let is_row = |line: &str| listing::fields(line).all(is_word);
    // Digits look like words, so the rows are sought from the end. The first may follow a label.
    let lines =
        listing.lines().map(|(place, line)| (place, line.trim_end().trim_end_matches(['.', '\\'])));
    let mut rows: Vec<_> = lines.clone().rev().take_while(|(_, line)| is_row(line)).collect();
    if let Some((place, above)) = lines.rev().nth(rows.len()) {
        (listing.free && listing::is_heading(above)).then_some(())?;
        let count: usize =
            rows.iter().flat_map(|(_, row)| listing::fields(row)).map(str::len).sum();
        let rest = above.rsplit_once(['=', ':']).map_or("", |(_, rest)| rest.trim());
        let is_start = (1..length / 4).contains(&count) && rest.len() >= 4 && is_row(rest);
        rows.extend(is_start.then_some((place, rest)));
    }
    let words = listing::split(rows.into_iter().rev());
    let flags = words.iter().flat_map(|word| bits(word.text, 16));
    let flags: Vec<bool> = flags.take(4 * listing::MAX_NUMBERS).collect();
    let is_plain = |text| is_prefixed(text) || !listing::is_number(text) && !is_binary(text);
    let is_plainly_so = words.iter().any(|word| is_plain(word.text));
    // Single digits with spaces between them are flags or positions, for another code.
    if flags.len() == length && (is_plainly_so || words.len() == 1 || words.len() < length / 4) {
        return Some(Ok((flags, words)));
    }
    let cause = format!(
        "{} hexadecimal digits, but the mother code has {length} positions, four to a digit; \
         check -n, and write the leading zeros too",
        flags.len() / 4
    );
    is_plainly_so.then(|| Err((listing::end(&words), cause)))
}
