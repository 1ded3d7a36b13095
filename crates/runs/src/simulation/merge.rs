//! Adding up the shards of a run.

use std::collections::HashMap;

use super::row::{self, Counts, OLD_REVISION, Row};
use crate::run::Span;
use crate::run::merge::{add_spans, different_codes};
use crate::{Error, Result};

/// Sums the rows of the same erasure probability and decoder. Rows for different codes or of
/// different [revisions](Row::revision) are refused, and so are rows that have a frame in common.
/// Runs with different seeds have none.
pub fn merge(rows: impl IntoIterator<Item = Row>) -> Result<Vec<Row>> {
    let mut merged: Vec<Row> = Vec::new();
    let mut places: HashMap<(u64, String), (usize, Vec<Span>)> = HashMap::new();
    let mut revision = None;
    for row in rows {
        if let Some(first) = merged.first().filter(|first| first.code_identity != row.code_identity)
        {
            return Err(different_codes([first, &row].map(|it| (&*it.code, &*it.code_identity))));
        }
        if row.cancels_successively() && *revision.get_or_insert(row.revision) != row.revision {
            return Err(Error::Mismatch(format!(
                "cannot merge the results for {}: some {OLD_REVISION}; simulate those again",
                row.code
            )));
        }
        let (place, counted) = places
            .entry((row.erasure.to_bits(), row.decoder.clone()))
            .or_insert((merged.len(), Vec::new()));
        if !row.spans.trim().is_empty() {
            let spans = Span::parse_all(&row.spans).map_err(Error::Mismatch)?;
            add_spans(super::kind(row.n), counted, spans, &format!(" at erasure {}", row.erasure))?;
        }
        match merged.get_mut(*place) {
            Some(total) => {
                row::add(total, row.counts());
                total.seconds += row.seconds;
                total.spans.extend([" ", &row.spans]);
                if total.options.is_empty() {
                    total.options = row.options;
                }
            }
            None => merged.push(row),
        }
    }
    // The rates follow from the counts, even where a spreadsheet rounded them.
    merged.iter_mut().for_each(|row| row::add(row, Counts::default()));
    Ok(merged)
}
