//! Rows as CSV, also after a spreadsheet has saved them again.
//!
//! The counts are read, and the rates and bounds are worked out again, since a spreadsheet rounds
//! them. Where they differ from the file's by more than rounding, a value was damaged.

use std::collections::HashMap;
use std::io;

use csv::StringRecord;
use polarfec_io::without_comment;
use polarfec_runs::simulation::row;
use serde::Serialize;

use super::fault::Fault;
use super::number::Number;
use crate::{Counts, DecoderKind, Row, bounds};

const SEPARATORS: [char; 4] = [',', ';', '\t', '|'];

/// A column for each field.
pub(super) fn table(rows: &[impl Serialize]) -> io::Result<Vec<u8>> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    rows.iter().try_for_each(|row| writer.serialize(row))?;
    writer.into_inner().map_err(|error| error.into_error())
}

pub(super) fn write(rows: &[Row]) -> io::Result<Vec<u8>> {
    let mut rows = rows.to_vec();
    for Row { code, command, decoder, code_identity, options, .. } in &mut rows {
        // A spreadsheet would round this.
        if code_identity.parse::<f64>().is_ok() {
            code_identity.insert(0, '\'');
        } else {
            keep_as_text(code_identity);
        }
        [code, command, decoder, options].into_iter().for_each(keep_as_text);
    }
    table(&rows)
}

/// A spreadsheet would run these as formulas.
fn keep_as_text(text: &mut String) {
    if text.starts_with(['=', '+', '-', '@', '\t', '\r', '\'']) {
        text.insert(0, '\'');
    }
}

fn column_name(cell: &str) -> String {
    cell.trim().trim_matches(['"', '\u{feff}']).to_ascii_lowercase().replace([' ', '-'], "_")
}

pub(super) fn is_header(line: &str) -> bool {
    line.split(SEPARATORS).any(|cell| column_name(cell) == "frame_errors")
}

/// Reads a text whose first line names the columns.
pub(super) fn read(text: &str) -> Result<Vec<Row>, Fault> {
    let is_faulty = |line: &str| {
        // A number that is too wide for its column is shown, and may be saved, as a row of `#`.
        let first = line.split(SEPARATORS).next().unwrap_or(line);
        let overflowed =
            first.len() < line.len() && first.len() > 2 && first.bytes().all(|c| c == b'#');
        line.starts_with('#') && (overflowed || !without_comment(line).is_empty())
    };
    if let Some(index) = text.lines().position(is_faulty) {
        return Err((index + 1, "the first cell holds a spreadsheet's error value".into()));
    }
    let separator = text.chars().find(|c| SEPARATORS.contains(c)).unwrap_or(',');
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(separator as u8)
        .comment(Some(b'#'))
        .trim(csv::Trim::All)
        .flexible(true)
        .from_reader(text.as_bytes());
    let line = |at: Option<&csv::Position>| at.map_or(1, |at| at.line() as usize);
    let fault = |error: csv::Error| (line(error.position()), error.to_string());
    let names: Vec<String> = reader.headers().map_err(fault)?.iter().map(column_name).collect();

    let (mut rows, mut bounds) = (Vec::new(), HashMap::new());
    for record in reader.records() {
        let record = record.map_err(fault)?;
        // Files that were joined have their names again.
        let is_names = record.iter().map(column_name).eq(names.iter().cloned());
        if !is_names && record.iter().any(|cell| !cell.is_empty() && cell != "```") {
            let row = Cells { names: &names, record: &record }.row(&mut bounds);
            rows.push(row.map_err(|cause| (line(record.position()), cause))?);
        }
    }
    Ok(rows)
}

/// Both bounds, for each n, k and erasure probability.
type Bounds = HashMap<(usize, usize, u64), [f64; 2]>;

struct Cells<'a> {
    names: &'a [String],
    record: &'a StringRecord,
}

impl Cells<'_> {
    fn row(&self, bounds: &mut Bounds) -> Result<Row, String> {
        let erasure = self.number("erasure")?.value;
        let decoder: DecoderKind = self
            .required("decoder")?
            .parse()
            .map_err(|_| self.damaged("decoder", "not a decoder"))?;
        let mut row = Row::default();
        row.erasure = erasure;
        row.decoder = decoder.to_string();
        // Until the spans have been read.
        row.frames = u64::MAX;
        row.frame_errors = self.whole("frame_errors")?;
        row.guess_errors = self.whole("guess_errors")?;
        row.bit_errors = self.whole("bit_errors")?;
        row.references = self.whole("references")?;
        row.equations = self.whole("equations")?;
        row.decoder_seconds = self.number("decoder_seconds")?.value;
        row.seconds = self.number("seconds")?.value;
        row.code = self.text("code").into();
        row.code_identity = self.required("code_identity")?.to_ascii_lowercase();
        row.n = self.whole("n")?;
        row.k = self.whole("k")?;
        row.spans = self.required("spans")?.into();
        row.command = self.text("command").into();
        row.options = self.text("options").into();
        row.revision = if self.text("revision").is_empty() { 0 } else { self.whole("revision")? };
        let identity = &row.code_identity;
        if identity.len() != 16 || !identity.bytes().all(|byte| byte.is_ascii_hexdigit()) {
            return Err(self.damaged("code_identity", "not 16 hexadecimal digits"));
        }
        row::check(&row)?;
        row::read_spans(&mut row)?;
        self.compare("frames", row.frames as f64, "spans")?;
        self.compare("seed", row.seed as f64, "spans")?;
        row::check(&row)?;

        let Row { n, k, erasure, .. } = row;
        [row.singleton_bound, row.berlekamp_bound] =
            *bounds.entry((n, k, erasure.to_bits())).or_insert_with(|| {
                [bounds::singleton(n, k, erasure), bounds::berlekamp(n, k, erasure)]
            });
        row::add(&mut row, Counts::default());
        let derived = [
            ("fer", Some(row.fer), "frame_errors"),
            ("fer_low", Some(row.fer_low), "frame_errors"),
            ("fer_high", Some(row.fer_high), "frame_errors"),
            ("fer_guess", Some(row.fer_guess), "guess_errors"),
            ("ber", Some(row.ber), "bit_errors"),
            ("mean_references", row.mean_references, "references"),
            ("mean_equations", row.mean_equations, "equations"),
            ("berlekamp_bound", Some(row.berlekamp_bound), "erasure"),
            ("singleton_bound", Some(row.singleton_bound), "erasure"),
        ];
        for (name, exact, source) in derived {
            exact.map_or(Ok(()), |exact| self.compare(name, exact, source))?;
        }
        if !self.text("frames_per_second").is_empty() {
            self.number("frames_per_second")?;
        }
        Ok(row)
    }

    fn text(&self, name: &str) -> &str {
        let column = self.names.iter().position(|known| known == name);
        let cell = column.and_then(|column| self.record.get(column)).unwrap_or("");
        cell.strip_prefix('\'').unwrap_or(cell)
    }

    fn required(&self, name: &str) -> Result<&str, String> {
        match self.text(name) {
            "" if self.names.iter().any(|known| known == name) => Err(format!("{name} is empty")),
            "" => Err(format!("the column {name} is missing")),
            text if text.starts_with('#') => Err(self.damaged(name, "a spreadsheet's error value")),
            text => Ok(text),
        }
    }

    fn number(&self, name: &str) -> Result<Number, String> {
        // These are at most 1, so a comma in them groups nothing.
        let has_comma =
            ["erasure", "fer_low", "fer_high"].map(|rate| self.text(rate).contains(','));
        let decimal_mark = if has_comma.contains(&true) { ',' } else { '.' };
        Number::parse(self.required(name)?, decimal_mark)
            .ok_or_else(|| self.damaged(name, "not a number of 0 or more"))
    }

    fn whole<T: TryFrom<u64>>(&self, name: &str) -> Result<T, String> {
        let whole = self.text(name).parse().ok().or(self.number(name)?.whole());
        whole
            .and_then(|whole| whole.try_into().ok())
            .ok_or_else(|| self.damaged(name, "not a whole number with all its digits"))
    }

    /// Holds a column, if it is there, to what follows from the column `source`.
    fn compare(&self, name: &str, exact: f64, source: &str) -> Result<(), String> {
        if self.text(name).is_empty() || self.number(name)?.shows(exact) {
            return Ok(());
        }
        let shown = if exact.fract() == 0.0 { format!("{exact}") } else { format!("{exact:.5e}") };
        Err(self.damaged(name, &format!("but {source} {:?} gives {shown}", self.text(source))))
    }

    fn damaged(&self, name: &str, cause: &str) -> String {
        format!(
            "{name} is {:?}, {cause}; the file is damaged, so use results.json",
            self.text(name)
        )
    }
}
