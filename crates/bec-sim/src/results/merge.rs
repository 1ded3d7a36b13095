//! Adding up the shards of a run.

use std::collections::HashMap;

use crate::row::OLD_REVISION;
use crate::span::{Span, chunk_frames};
use crate::{Counts, Error, Row};

/// Sums the rows of the same erasure probability and decoder. Rows for different codes or of
/// different [revisions](Row::revision) are refused, and so are rows that have a frame in common.
/// Runs with different seeds have none.
pub fn merge(rows: impl IntoIterator<Item = Row>) -> Result<Vec<Row>, Error> {
    let mut merged: Vec<Row> = Vec::new();
    let mut places: HashMap<(u64, String), (usize, Vec<Span>)> = HashMap::new();
    let mut revision = None;
    for row in rows {
        if let Some(first) = merged.first().filter(|first| first.code_identity != row.code_identity)
        {
            let [one, other] =
                [first, &row].map(|row| format!("{} ({})", row.code, row.code_identity));
            return Err(Error::Mismatch(format!(
                "cannot merge results for different codes: {one} and {other}"
            )));
        }
        if row.cancels_successively() && *revision.get_or_insert(row.revision) != row.revision {
            return Err(Error::Mismatch(format!(
                "cannot merge the results for {}: some {OLD_REVISION}; simulate those again",
                row.code
            )));
        }
        let spans = Span::parse_all(&row.spans)
            .ok_or_else(|| Error::Mismatch(format!("{:?} names no frames", row.spans)))?;
        let (place, counted) = places
            .entry((row.erasure.to_bits(), row.decoder.clone()))
            .or_insert((merged.len(), Vec::new()));
        for span in spans {
            if let Some(twin) =
                counted.iter().find(|counted| counted.overlaps(span, chunk_frames(row.n)))
            {
                return Err(Error::Mismatch(format!(
                    "cannot merge overlapping shards: {} and {} of seed {} share frames at erasure {}",
                    twin.shard, span.shard, span.seed, row.erasure
                )));
            }
            counted.push(span);
        }
        match merged.get_mut(*place) {
            Some(total) => {
                total.add(row.counts());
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
    merged.iter_mut().for_each(|row| row.add(Counts::default()));
    Ok(merged)
}
