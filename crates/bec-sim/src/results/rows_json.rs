//! Rows as JSON: `results.json`, and the saved output of `--json`.

use polarfec_runs::simulation::row;
use serde::Deserialize;
use serde_json::json;

use super::fault::{Fault, format_of, in_json};
use crate::{DecoderKind, Row};

pub(super) const NAME: &str = "results.json";
const FORMAT: &str = "polarfec-results";
const VERSION: u64 = 1;

pub(super) fn write(rows: &[Row]) -> String {
    let first = rows.first().cloned().unwrap_or_default();
    let document = json!({
        "format": FORMAT,
        "version": VERSION,
        "code": first.code,
        "code_identity": first.code_identity,
        "options": first.options,
        "seed": first.seed,
        "command": first.command,
        "points": rows,
    });
    format!("{document:#}\n")
}

pub(super) fn read(text: &str) -> Result<Vec<Row>, Fault> {
    #[derive(Deserialize)]
    struct Document {
        points: Vec<Row>,
    }
    let rows: Result<Vec<Row>, _> = match format_of(text, FORMAT, VERSION)? {
        Some(_) => serde_json::from_str(text).map(|document: Document| document.points),
        None => serde_json::Deserializer::from_str(text).into_iter().collect(),
    };
    let mut rows = rows.map_err(in_json)?;
    for (number, row) in (1..).zip(&mut rows) {
        if let Ok(decoder) = row.decoder.parse::<DecoderKind>() {
            row.decoder = decoder.to_string();
        }
        row::check(row).map_err(|cause| (1, format!("in point {number}, {cause}")))?;
    }
    Ok(rows)
}
