//! Reading results back, from any of the forms that they are written in.

use std::path::{Path, PathBuf};

use super::fault::{Fault, parse_file};
use super::{aff3ct, document, sheet};
use crate::plot::{self, Curve};
use crate::{Error, Row};

/// Reads a folder of results, its JSON or CSV file, or the saved output of `--json`.
pub fn read(path: &Path) -> Result<Vec<Row>, Error> {
    parse_file(&file_of(path), rows)
}

/// Reads what [`read`] does, or a result file of AFF3CT, for plotting.
pub fn read_curves(path: &Path) -> Result<Vec<Curve>, Error> {
    parse_file(&file_of(path), |text| match aff3ct::is_trace(text) {
        true => Ok(vec![aff3ct::curve(text)?]),
        false => Ok(plot::curves(&rows(text)?)),
    })
}

fn file_of(path: &Path) -> PathBuf {
    if path.is_dir() { path.join(document::NAME) } else { path.into() }
}

/// Skips a title, or anything else before the first object or the names of the columns.
fn rows(text: &str) -> Result<Vec<Row>, Fault> {
    let is_json = |line: &str| line.trim_start().starts_with('{');
    let Some(skipped) = text.lines().position(|line| is_json(line) || sheet::is_header(line))
    else {
        return Err((1, "this is not a result file of polarfec".into()));
    };
    let body = text.splitn(skipped + 1, '\n').last().unwrap_or(text);
    match if is_json(body) { document::read(body) } else { sheet::read(body) } {
        Ok(rows) if rows.is_empty() => Err((skipped + 1, "the file has no results".into())),
        rows => rows.map_err(|(line, cause)| (skipped + line, cause)),
    }
}
