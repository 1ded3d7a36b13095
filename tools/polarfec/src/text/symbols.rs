//! Between one line's symbols and packed bits.

use gf2::bits::{self, words};

const EACH: u64 = 0x0101_0101_0101_0101;

/// Packs a line that has nothing but symbols, eight at a time. Returns false if it has more.
pub(super) fn pack(line: &[u8], ones: &mut [u64], erased: &mut [u64]) -> bool {
    let (whole, rest) = line.as_chunks::<64>();
    let mut last = [b'0'; 64];
    last[..rest.len()].copy_from_slice(rest);
    let mut strays = 0;
    for (symbols, (ones, erased)) in whole.iter().chain([&last]).zip(ones.iter_mut().zip(erased)) {
        let (mut low, mut marks) = ([0; 8], [0; 8]);
        for (i, &eight) in symbols.as_chunks::<8>().0.iter().enumerate() {
            // `0`, `1` and `?` are 0x30, 0x31 and 0x3f: bit 1 tells the last from the others.
            let word = u64::from_le_bytes(eight);
            let questions = word >> 1 & EACH;
            strays |= word ^ ((EACH * 0x30) | (word & EACH) | (questions * 0x0f));
            (low[i], marks[i]) = (bits::gather(eight), bits::gather(questions.to_le_bytes()));
        }
        *erased = u64::from_le_bytes(marks);
        *ones = u64::from_le_bytes(low) & !*erased;
    }
    strays == 0
}

/// Appends `length` symbols.
pub(crate) fn write(out: &mut Vec<u8>, ones: &[u64], erased: Option<&[u64]>, length: usize) {
    let start = out.len();
    out.resize(start + 64 * words(length), 0);
    let spread = |byte| u64::from_le_bytes(bits::spread(byte));
    for (word, symbols) in out[start..].as_chunks_mut::<64>().0.iter_mut().enumerate() {
        let marks = erased.map_or(0, |erased| erased[word]);
        for (i, eight) in symbols.as_chunks_mut().0.iter_mut().enumerate() {
            let questions = if marks == 0 { 0 } else { spread((marks >> (8 * i)) as u8) * 0x0f };
            *eight =
                ((EACH * 0x30) | spread((ones[word] >> (8 * i)) as u8) | questions).to_le_bytes();
        }
    }
    out.truncate(start + length);
}

/// The fields of a line before any comment, with the column at which each starts.
fn fields(line: &str) -> impl Iterator<Item = (usize, &str)> {
    let data = polarfec_io::without_comment(line);
    let fields = data.split(|c: char| c.is_whitespace() || ",;|[]()\"'\u{feff}\u{1a}".contains(c));
    fields
        .filter(|field| !field.is_empty())
        .map(move |field| (field.as_ptr().addr() - line.as_ptr().addr(), field))
}

fn is_symbol(byte: u8) -> bool {
    matches!(byte, b'0' | b'1' | b'?')
}

/// Reduces a line as NumPy, MATLAB or a spreadsheet writes it to its symbols. An error has the
/// column and the text of the first field that is none.
pub(super) fn clean(line: &str, symbols: &mut Vec<u8>) -> Result<(), (usize, String)> {
    symbols.clear();
    for (offset, field) in fields(line) {
        let Some(stray) = field.bytes().position(|byte| !is_symbol(byte)) else {
            symbols.extend_from_slice(field.as_bytes());
            continue;
        };
        symbols.push(match field.parse::<f64>() {
            Ok(0.0) => b'0',
            Ok(1.0) if !field.starts_with('0') => b'1',
            Ok(number) if number.is_nan() => b'?',
            _ if field.eq_ignore_ascii_case("false") => b'0',
            _ if field.eq_ignore_ascii_case("true") => b'1',
            _ if field.len() > 8 && !field.contains('.') => {
                return Err((
                    line[..offset + stray].chars().count() + 1,
                    field[stray..].chars().take(1).collect(),
                ));
            }
            _ => {
                return Err((line[..offset].chars().count() + 1, field.chars().take(24).collect()));
            }
        });
    }
    Ok(())
}

/// Whether a line that is not symbols is a title or a header, and not data with a mistake in it.
pub(super) fn is_heading(line: &str, expected: usize) -> bool {
    let fields: Vec<&str> = fields(line).map(|(_, field)| field).collect();
    let counts_from =
        |first: usize| (first..).zip(&fields).all(|(count, field)| field.parse() == Ok(count));
    let text = fields.concat();
    let is_words = text.starts_with(char::is_alphabetic)
        && 2 * text.bytes().filter(|&byte| is_symbol(byte)).count() <= text.len()
        && (fields.len() > 1 || text.len() != expected);
    is_words || counts_from(0) || counts_from(1)
}
