//! Reading rows back, from any of the forms that they are written in.

use std::path::{Path, PathBuf};

use polarfec_io::without_comment;
use serde::Deserialize;

use super::{FORMAT, JSON_NAME, VERSION, aff3ct};
use crate::plot::{self, Curve};
use crate::span::Span;
use crate::{Error, Row};

const MAX_FILE_BYTES: u64 = 256 << 20;

/// A line, and what is wrong on it.
pub(super) type Fault = (usize, String);

/// Reads a folder of results, its JSON or CSV file, or the saved output of `--json`.
pub fn read(path: &Path) -> Result<Vec<Row>, Error> {
    with_text(path, rows)
}

/// Reads what [`read`] does, or a result file of AFF3CT, for plotting.
pub fn read_curves(path: &Path) -> Result<Vec<Curve>, Error> {
    with_text(path, |text| match aff3ct::is_trace(text) {
        true => Ok(vec![aff3ct::curve(text)?]),
        false => Ok(plot::curves(&rows(text)?)),
    })
}

fn with_text<T>(path: &Path, parse: impl FnOnce(&str) -> Result<T, Fault>) -> Result<T, Error> {
    let path: PathBuf = if path.is_dir() { path.join(JSON_NAME) } else { path.into() };
    let text = polarfec_io::read_text(&path, MAX_FILE_BYTES).map_err(Error::io(&path))?;
    parse(&text).map_err(|(line, cause)| Error::File { path, line, cause })
}

fn rows(text: &str) -> Result<Vec<Row>, Fault> {
    let starts = |line: &str| line.trim_start().starts_with('{') || line.contains("frame_errors");
    let Some(skipped) = text.lines().position(starts) else {
        return Err((1, "this is not a result file of polarfec".into()));
    };
    let body = text.splitn(skipped + 1, '\n').last().unwrap_or(text);
    let rows = if body.trim_start().starts_with('{') { from_json(body) } else { from_csv(body) };
    let rows = rows.map_err(|(line, cause)| (skipped + line, cause))?;
    let sound = |row: &Row| {
        (0.0..=1.0).contains(&row.erasure)
            && row.frame_errors.max(row.guess_errors) <= row.frames
            && (1..=65536).contains(&row.n)
            && Span::parse_all(&row.spans).is_some_and(|spans| !spans.is_empty())
    };
    match rows.iter().position(|row| !sound(row)) {
        _ if rows.is_empty() => Err((skipped + 1, "the file has no results".into())),
        Some(index) => Err((skipped + 1, format!("point {} has impossible values", index + 1))),
        None => Ok(rows),
    }
}

fn from_json(text: &str) -> Result<Vec<Row>, Fault> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<String>,
        version: Option<u64>,
    }
    #[derive(Deserialize)]
    struct Document {
        points: Vec<Row>,
    }
    let fault = |error: serde_json::Error| {
        (error.line(), format!("not a result file of polarfec: {error}"))
    };
    let values = || serde_json::Deserializer::from_str(text);
    match Header::deserialize(&mut values()).map_err(fault)? {
        Header { format: Some(format), version: Some(version) }
            if format == FORMAT && version > VERSION =>
        {
            Err((
                1,
                format!(
                    "the results have version {version}, but this reader knows {VERSION}; use a newer polarfec"
                ),
            ))
        }
        Header { format: Some(_), .. } => {
            Ok(serde_json::from_str::<Document>(text).map_err(fault)?.points)
        }
        Header { format: None, .. } => {
            values().into_iter().collect::<Result<_, _>>().map_err(fault)
        }
    }
}

fn from_csv(text: &str) -> Result<Vec<Row>, Fault> {
    let header = text.lines().next().unwrap_or(text);
    let delimiter = header.bytes().find(|byte| b",;\t|".contains(byte)).unwrap_or(b',');
    let is_faulty = |line: &str| line.starts_with('#') && !without_comment(line).is_empty();
    if let Some(index) = text.lines().position(is_faulty) {
        return Err((index + 1, "the first cell holds a spreadsheet's error value".into()));
    }
    let mut builder = csv::ReaderBuilder::new();
    let mut reader = builder
        .delimiter(delimiter)
        .comment(Some(b'#'))
        .trim(csv::Trim::All)
        .flexible(true)
        .from_reader(text.as_bytes());
    let fault = |error: csv::Error| {
        (error.position().map_or(1, |at| at.line() as usize), error.to_string())
    };
    let (names, mut rows) = (reader.headers().map_err(fault)?.clone(), Vec::new());
    for record in reader.records() {
        let record = record.map_err(fault)?;
        if record.iter().any(|field| !field.is_empty()) {
            let mut row: Row = record.deserialize(Some(&names)).map_err(fault)?;
            for text in [&mut row.code, &mut row.command, &mut row.decoder, &mut row.code_identity]
            {
                *text = text.strip_prefix('\'').unwrap_or(text).into();
            }
            rows.push(row);
        }
    }
    Ok(rows)
}
