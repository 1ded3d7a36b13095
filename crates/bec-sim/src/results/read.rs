//! Reading results back, from any of the forms that they are written in.

use std::path::{Path, PathBuf};

use super::fault::{Fault, NO_RESULT, parse_file};
use super::{aff3ct, estimate_json, rows_csv, rows_json};
use crate::estimate::Estimate;
use crate::plot::{self, Curve};
use crate::{Error, Row};

/// What a file or a folder holds. A folder may have both a simulation and an estimate.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Contents {
    /// The rows of a simulation; none if there is none.
    pub rows: Vec<Row>,
    /// The counts of an estimate.
    pub estimate: Option<Estimate>,
}

/// Reads a folder of results, its JSON or CSV file, or the saved output of `--json`.
pub fn read(path: &Path) -> Result<Vec<Row>, Error> {
    let path = if path.is_dir() { path.join(rows_json::NAME) } else { path.into() };
    parse_file(&path, |text| match contents(text)? {
        Contents { estimate: None, rows } => Ok(rows),
        _ => Err((1, "this is an estimate, not a simulation".into())),
    })
}

/// Reads what [`read`] does, or the folder or the JSON file of an estimate.
pub fn read_contents(path: &Path) -> Result<Contents, Error> {
    let mut all = Contents::default();
    for file in files(path) {
        let Contents { rows, estimate } = parse_file(&file, contents)?;
        all.rows.extend(rows);
        all.estimate = all.estimate.or(estimate);
    }
    Ok(all)
}

/// Reads what [`read_contents`] does, or a result file of AFF3CT, for plotting.
pub fn read_curves(path: &Path) -> Result<Vec<Curve>, Error> {
    let curves = |text: &str| {
        if aff3ct::is_trace(text) {
            return Ok(vec![aff3ct::curve(text)?]);
        }
        let Contents { rows, estimate } = contents(text)?;
        if estimate.as_ref().is_some_and(Estimate::is_of_fountain) {
            let cause = "a fountain code has no curve to plot; its overhead is in estimate.csv";
            return Err((1, cause.into()));
        }
        Ok(plot::curves(&rows).into_iter().chain(estimate.as_ref().map(Curve::from)).collect())
    };
    let each = files(path).into_iter().map(|file| parse_file(&file, curves));
    Ok(each.collect::<Result<Vec<Vec<Curve>>, _>>()?.concat())
}

fn files(path: &Path) -> Vec<PathBuf> {
    let [rows, counts] = [rows_json::NAME, estimate_json::NAME].map(|name| path.join(name));
    match (rows.exists(), counts.exists()) {
        _ if !path.is_dir() => vec![path.into()],
        (true, true) => vec![rows, counts],
        (false, true) => vec![counts],
        (_, false) => vec![rows],
    }
}

/// Skips a title, or anything else before the first object or the names of the columns.
fn contents(text: &str) -> Result<Contents, Fault> {
    let is_json = |line: &str| line.trim_start().starts_with('{');
    let starts = |line: &&str| is_json(line) || rows_csv::is_header(line);
    let first = text.lines().enumerate().find(|(_, line)| starts(line));
    let Some((skipped, _)) = first.filter(|(_, line)| !is_only_derived(line)) else {
        let derived = "these rows do not hold an estimate's counts; give the folder that \
            `polarfec estimate -o` wrote, or its estimate.json";
        let is_derived = text.lines().any(estimate_json::is_derived);
        return Err((1, if is_derived { derived } else { NO_RESULT }.into()));
    };
    let body = text.splitn(skipped + 1, '\n').last().unwrap_or(text);
    let read = || {
        let estimate = if is_json(body) { estimate_json::read(body)? } else { None };
        let rows = match estimate {
            Some(_) => return Ok(Contents { rows: Vec::new(), estimate }),
            None if is_json(body) => rows_json::read(body)?,
            None => rows_csv::read(body)?,
        };
        match rows.is_empty() {
            true => Err((1, "the file has no results".into())),
            false => Ok(Contents { rows, estimate }),
        }
    };
    read().map_err(|(line, cause)| (skipped + line, cause))
}

/// A code's name may have any word in it, so the key of every stored file decides.
fn is_only_derived(line: &str) -> bool {
    estimate_json::is_derived(line) && !line.contains("code_identity")
}
