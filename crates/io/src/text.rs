//! Text in the encodings that editors, shells and spreadsheets write.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use encoding_rs::{UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

/// Streams `source` as UTF-8 with no byte-order mark.
///
/// UTF-16 is recognised by its mark, or by the zero byte in its first character. Any other bytes
/// pass unchanged, so a legacy code page only garbles titles and comments.
pub fn utf8_reader(mut source: impl Read) -> io::Result<impl Read> {
    let mut start = Vec::new();
    source.by_ref().take(2).read_to_end(&mut start)?;
    if start == [0xff, 0xfe] {
        source.by_ref().take(2).read_to_end(&mut start)?;
    }
    let unmarked = match start[..] {
        [0xff, 0xfe, 0, 0] | [0, 0] => {
            let cause = "this is UTF-32 or binary data; save it as UTF-8 text";
            return Err(io::Error::new(io::ErrorKind::InvalidData, cause));
        }
        [_, 0] => Some(UTF_16LE),
        [0, _] => Some(UTF_16BE),
        _ => None,
    };
    let mut builder = DecodeReaderBytesBuilder::new();
    builder.encoding(unmarked).utf8_passthru(true).strip_bom(true);
    Ok(builder.build(Cursor::new(start).chain(source)))
}

/// Reads a whole file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> io::Result<Vec<u8>> {
    let file = File::open(path)?;
    let mut bytes = Vec::new();
    let fits = file.metadata()?.len() <= limit
        && file.take(limit.saturating_add(1)).read_to_end(&mut bytes)? as u64 <= limit;
    if !fits {
        let cause = format!("the file is larger than the limit of {} MiB", limit >> 20);
        return Err(io::Error::new(io::ErrorKind::FileTooLarge, cause));
    }
    Ok(bytes)
}

/// The text that [`utf8_reader`] finds in `bytes`, with every line ended by `\n`, and no colours.
pub fn decode_text(bytes: &[u8]) -> io::Result<String> {
    let mut text = Vec::new();
    utf8_reader(bytes)?.read_to_end(&mut text)?;
    Ok(without_colours(&String::from_utf8_lossy(&text)).replace("\r\n", "\n").replace('\r', "\n"))
}

/// A log of a terminal keeps the codes that colour it, such as `ESC[1;32m`, and `ESC(B` to reset it.
fn without_colours(text: &str) -> String {
    let mut parts = text.split('\x1b');
    let mut plain = String::from(parts.next().unwrap_or_default());
    for part in parts {
        let is_number = |c: char| c.is_ascii_digit() || c == ';';
        let code = part.strip_prefix('[').map(|code| code.trim_start_matches(is_number));
        match code.map_or(part.strip_prefix("(B"), |end| end.strip_prefix(['m', 'K'])) {
            Some(after) => plain += after,
            None => plain.extend(["\x1b", part]),
        }
    }
    plain
}

/// Reads a whole text file of at most `limit` bytes, with every line ended by `\n`.
pub fn read_text(path: &Path, limit: u64) -> io::Result<String> {
    decode_text(&read_bytes(path, limit)?)
}

/// The part of a line before a comment, which starts at `#` or `%`.
///
/// A spreadsheet's error value, such as `#N/A`, starts none: its row is data with a fault in it.
pub fn without_comment(line: &str) -> &str {
    let is_error_value = |after: &str| {
        let name = |c: char| c.is_uppercase() || c == '/' || c == '0';
        let rest = after.trim_start_matches(name);
        let ends_cell = |rest: &str| rest.chars().next().is_none_or(|c| ",;|\"\t".contains(c));
        match rest.strip_prefix(['!', '?']) {
            Some(after_mark) => rest.len() < after.len() && ends_cell(after_mark.trim_end()),
            None => after.starts_with("N/A") || after.starts_with("NV") && ends_cell(rest),
        }
    };
    let mut marks = line.match_indices(['#', '%']);
    let comment = marks.find(|&(at, mark)| mark == "%" || !is_error_value(&line[at + 1..]));
    comment.map_or(line, |(at, _)| &line[..at])
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(bytes: &[u8], limit: u64) -> io::Result<String> {
        let file = tempfile::NamedTempFile::new()?;
        std::fs::write(&file, bytes)?;
        read_text(file.path(), limit)
    }

    #[test]
    fn every_encoding_and_line_end_reads_the_same() {
        for text in ["3 5\n6\n", "\u{feff}3 5\r\n6\r\n", "3 5\r6\r", "\x1b[1;32m3 5\x1b[m\n6\n"] {
            let little: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            for bytes in [text.as_bytes(), &little, &big] {
                assert_eq!(read(bytes, 100).unwrap(), "3 5\n6\n", "{bytes:?}");
            }
        }
    }

    #[test]
    fn a_spreadsheets_error_is_not_a_comment() {
        for line in ["#N/A,1", "#DIV/0!;1", "0,#REF!", "#NAME?\t1", "\"#WERT!\",0", "#NV;1"] {
            assert_eq!(without_comment(line), line);
        }
        for comment in ["# N/A", "#N=512", "#NOTE! see above", "#!/bin/cat", "#", "%REF!"] {
            assert_eq!(without_comment(&format!("1 0 {comment}")), "1 0 ");
        }
    }

    #[test]
    fn short_large_and_foreign_files() {
        assert_eq!(read(b"", 9).unwrap(), "");
        assert_eq!(read(b"7", 9).unwrap(), "7");
        assert_eq!(read(b"0123456789", 9).unwrap_err().kind(), io::ErrorKind::FileTooLarge);
        assert!(read(b"\xff\xfe\0\x007\0\0\0", 9).unwrap_err().to_string().contains("UTF-32"));
    }
}
