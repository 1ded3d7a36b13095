//! Reading lines in batches, in bounded memory.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use gf2::bits::words;

use super::symbols;
use crate::streams::{self, Input};

/// Room for the longest frame with each symbol written as a float of 25 characters.
const MAX_LINE_BYTES: usize = 4 << 20;
const MAX_SYMBOLS: usize = 65536;
const READ_BYTES: usize = 256 << 10;
/// The bits in a batch: enough for several threads, few enough to stay in cache.
const BATCH_BITS: usize = 1 << 21;

/// What each line must be.
#[derive(Clone, Copy)]
pub(crate) enum Expected {
    /// This many bits, none erased.
    Message(usize),
    /// This many symbols.
    Frame(usize),
    /// As many symbols as the first line has.
    LikeTheFirst,
}

/// Packed lines of one length.
#[derive(Default)]
pub(crate) struct Lines {
    pub(crate) count: usize,
    pub(crate) length: usize,
    pub(crate) ones: Vec<u64>,
    pub(crate) erased: Vec<u64>,
}

pub(crate) struct Reader {
    name: String,
    expected: Expected,
    line_number: usize,
    /// The first line that was skipped as a heading, while no data has followed.
    heading: Option<anyhow::Error>,
    has_data: bool,
    cleaned: Vec<u8>,
    lines: Lines,
}

impl Reader {
    /// Hands `process` the lines of a file or of standard input, in order. The lines before a bad
    /// one are still processed.
    pub(crate) fn for_each_batch(
        path: Option<&Path>,
        expected: Expected,
        mut process: impl FnMut(&Lines) -> Result<()>,
    ) -> Result<()> {
        let Input { name, reader, .. } = Input::open(path)?;
        let source = polarfec_io::utf8_reader(reader).with_context(|| name.clone())?;
        let mut lines = Lines::default();
        if let Expected::Message(length) | Expected::Frame(length) = expected {
            lines.length = length;
        }
        let mut reader = Self {
            name,
            expected,
            line_number: 0,
            heading: None,
            has_data: false,
            cleaned: Vec::new(),
            lines,
        };
        let ended = reader.read_all(source, &mut process);
        reader.flush(&mut process)?;
        ended?;
        reader.heading.map_or(Ok(()), Err)
    }

    fn read_all(
        &mut self,
        mut source: impl Read,
        process: &mut dyn FnMut(&Lines) -> Result<()>,
    ) -> Result<()> {
        let (mut buffer, mut held, mut after_return) = (Vec::new(), 0, false);
        loop {
            buffer.resize(buffer.len().max(held + READ_BYTES), 0);
            let read = match source.read(&mut buffer[held..held + READ_BYTES]) {
                Ok(0) => return self.line(&buffer[..held]),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                other => other.with_context(|| self.name.clone())?,
            };
            let mut start = 0;
            for end in
                memchr::memchr2_iter(b'\n', b'\r', &buffer[held..held + read]).map(|end| held + end)
            {
                if !(after_return && start == end && buffer[end] == b'\n') {
                    self.line(&buffer[start..end])?;
                }
                (start, after_return) = (end + 1, buffer[end] == b'\r');
                if self.lines.ones.len() * 64 >= BATCH_BITS {
                    self.flush(process)?;
                }
            }
            buffer.copy_within(start..held + read, 0);
            held = held + read - start;
            // A writer that pauses at the end of a line may be waiting for the answer.
            if held == 0 && read < READ_BYTES {
                self.flush(process)?;
            } else if held > MAX_LINE_BYTES {
                bail!(
                    "{}:{}: the line is longer than {} MiB",
                    self.name,
                    self.line_number + 1,
                    MAX_LINE_BYTES >> 20
                );
            }
        }
    }

    fn flush(&mut self, process: &mut dyn FnMut(&Lines) -> Result<()>) -> Result<()> {
        let done = if self.lines.count > 0 { process(&self.lines) } else { Ok(()) };
        self.lines.count = 0;
        self.lines.ones.clear();
        self.lines.erased.clear();
        done
    }

    fn line(&mut self, line: &[u8]) -> Result<()> {
        self.line_number += 1;
        if self.has_data && line.len() == self.lines.length && self.push(line) {
            return Ok(());
        }
        let (line, mut cleaned) =
            (String::from_utf8_lossy(line), std::mem::take(&mut self.cleaned));
        let taken = match symbols::clean(&line, &mut cleaned) {
            Ok(()) => self.take(&cleaned),
            Err((column, field)) => {
                let allowed = if matches!(self.expected, Expected::Message(_)) {
                    "0 or 1"
                } else {
                    "0, 1 or ?"
                };
                let error = anyhow!(
                    "{}:{}: column {column} has {field:?}, but a symbol is {allowed}",
                    self.name,
                    self.line_number
                );
                if self.has_data || !symbols::is_heading(&line, self.lines.length) {
                    return Err(error);
                }
                self.heading.get_or_insert(error);
                Ok(())
            }
        };
        self.cleaned = cleaned;
        taken
    }

    /// Checks a line of nothing but symbols, and keeps it unless it is empty.
    fn take(&mut self, symbols: &[u8]) -> Result<()> {
        let found = symbols.len();
        if matches!(self.expected, Expected::LikeTheFirst) && !self.has_data {
            self.lines.length = found;
        }
        let expected = self.expected;
        // A first line that is a few symbols off is more likely for another code.
        let hint = |what: &str, length: usize| match !self.has_data
            && 8 * found.abs_diff(length) > length
        {
            true => {
                format!("; if a {what} is a column here, transpose the file: each takes one line")
            }
            false => String::new(),
        };
        let cause = match expected {
            _ if found == 0 => return Ok(()),
            Expected::Message(k) if found != k => {
                format!("{found} symbols, but this code's messages have {k}{}", hint("message", k))
            }
            Expected::Frame(n) if found != n => {
                format!("{found} symbols, but this code sends {n}{}", hint("frame", n))
            }
            _ if found > MAX_SYMBOLS => {
                format!("{found} symbols, but a frame has at most {MAX_SYMBOLS}")
            }
            _ if found != self.lines.length => {
                format!("{found} symbols, but the first frame has {}", self.lines.length)
            }
            _ if !self.push(symbols) => "a message cannot have an erased bit, ?".into(),
            _ => {
                if self.heading.take().is_some() {
                    streams::note(format_args!(
                        "{}: skipped the heading before line {}",
                        self.name, self.line_number
                    ));
                }
                self.has_data = true;
                return Ok(());
            }
        };
        bail!("{}:{}: {cause}", self.name, self.line_number)
    }

    /// Keeps a line of the right length, if it has only the symbols that are allowed.
    fn push(&mut self, line: &[u8]) -> bool {
        let Lines { count, ones, erased, .. } = &mut self.lines;
        let (start, end) = (ones.len(), ones.len() + words(line.len()));
        ones.resize(end, 0);
        erased.resize(end, 0);
        let sound = symbols::pack(line, &mut ones[start..], &mut erased[start..])
            && (!matches!(self.expected, Expected::Message(_))
                || erased[start..].iter().all(|&word| word == 0));
        if sound {
            *count += 1;
        } else {
            ones.truncate(start);
            erased.truncate(start);
        }
        sound
    }
}
