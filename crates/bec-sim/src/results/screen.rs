//! Refusing a large file that is no result before it is loaded, which takes several times its size.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use super::aff3ct;

const MAX_FILE_BYTES: u64 = 256 << 20;
/// A file of up to this size is loaded, so that its reader can say what is wrong with it.
const WINDOW: usize = 1 << 20;
/// Windows overlap by more than the line that names a table's columns.
const OVERLAP: usize = 4096;
/// Every form of result has this key or column. A spreadsheet may spell it otherwise.
const KEY: [&str; 3] = ["code_identity", "code identity", "code-identity"];

/// The text of a file, unless it is large and surely no result.
pub(super) fn text_of(path: &Path) -> io::Result<Option<String>> {
    let about = fs::metadata(path)?;
    let can_look_first = about.is_file() && about.len() <= MAX_FILE_BYTES;
    if can_look_first && !may_be_result(File::open(path)?)? {
        return Ok(None);
    }
    let bytes = polarfec_io::read_bytes(path, MAX_FILE_BYTES)?;
    let is_worth_it = can_look_first || may_be_result(&bytes[..])?;
    is_worth_it.then(|| polarfec_io::decode_text(&bytes)).transpose()
}

fn may_be_result(source: impl Read) -> io::Result<bool> {
    let (mut reader, mut window) = (polarfec_io::utf8_reader(source)?, Vec::new());
    if (&mut reader).take(WINDOW as u64).read_to_end(&mut window)? < WINDOW {
        return Ok(true);
    }
    loop {
        // All that is sought is ASCII, and nothing else then needs decoding.
        let plain = |&byte: &u8| match byte {
            b'\r' => b'\n',
            0x80.. => b' ',
            _ => byte,
        };
        let mut text = String::from_utf8(window.iter().map(plain).collect()).unwrap_or_default();
        if text.contains("FRA") && aff3ct::is_trace(&text) {
            return Ok(true);
        }
        text.make_ascii_lowercase();
        if KEY.iter().any(|key| text.contains(key)) {
            return Ok(true);
        }
        window.drain(..window.len().saturating_sub(OVERLAP));
        if (&mut reader).take(WINDOW as u64).read_to_end(&mut window)? == 0 {
            return Ok(false);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_file_with_no_sign_of_a_result_is_refused() {
        let passes = |text: &str| may_be_result(text.as_bytes()).unwrap();
        assert!(passes("short"));
        for line in ["a log\n", "{\"frame_errors\": 1}\n", "x"] {
            let log = line.repeat(3 * WINDOW / line.len());
            assert!(!passes(&log));
            // The sign may lie across two windows.
            for sign in ["\"code_identity\"", "Code Identity;", "\r# FRA | FER\r"] {
                assert!(passes(&format!("{}{sign}{log}", &log[..2 * WINDOW - 5])), "{sign}");
            }
        }
    }
}
