//! An estimate's counts as JSON: `estimate.json`.

use polarfec_runs::estimate::{Estimate, Record};
use serde_json::json;

use super::fault::{Fault, format_of, in_json};

pub(super) const NAME: &str = "estimate.json";
const FORMAT: &str = "polarfec-estimate";
/// A name of its own makes a reader that would misread those counts refuse them.
const FOUNTAIN_FORMAT: &str = "polarfec-fountain-estimate";
const VERSION: u64 = 1;

/// A key a line, and the tables on the last.
pub(super) fn write(estimate: &Estimate) -> String {
    let format = if estimate.is_of_fountain() { FOUNTAIN_FORMAT } else { FORMAT };
    let header = json!({"format": format, "version": VERSION});
    let record = json!(Record::of(estimate));
    let keys = [&header, &record].into_iter().filter_map(|object| object.as_object()).flatten();
    let lines: Vec<String> = keys.map(|(key, value)| format!("  {key:?}: {value}")).collect();
    format!("{{\n{}\n}}\n", lines.join(",\n"))
}

/// Whether a line names the columns of an estimate's rows, which do not hold its counts.
pub(super) fn is_derived(line: &str) -> bool {
    let line = line.to_ascii_lowercase();
    ["floor_limit", "count_low", "failure_low"].iter().any(|key| line.contains(key))
}

/// None if the JSON is of another format.
pub(super) fn read(text: &str) -> Result<Option<Estimate>, Fault> {
    let is = |own| format_of(text, own, VERSION).map(|found| found.as_deref() == Some(own));
    let fountain = is(FOUNTAIN_FORMAT)?;
    if !fountain && !is(FORMAT)? {
        return Ok(None);
    }
    let record = Record { fountain, ..serde_json::from_str(text).map_err(in_json)? };
    record.checked().map(Some).map_err(|cause| (1, format!("the file is damaged: {cause}")))
}
