//! What keeps the counts of two runs from being added.

use super::{Kind, Span};
use crate::{Error, Result};

/// The error for two codes, each given by its name and its identity.
pub(crate) fn different_codes(codes: [(&str, &str); 2]) -> Error {
    let [one, other] = codes.map(|(name, identity)| format!("{name} ({identity})"));
    Error::Mismatch(format!("cannot merge results for different codes: {one} and {other}"))
}

/// Appends `spans` to those `counted`, unless a trial would count twice. `place` ends the message.
pub(crate) fn add_spans(
    kind: Kind,
    counted: &mut Vec<Span>,
    spans: Vec<Span>,
    place: &str,
) -> Result<()> {
    for span in spans {
        if let Some(twin) = counted.iter().find(|counted| counted.overlaps(span, kind.chunk)) {
            return Err(Error::Mismatch(format!(
                "cannot merge overlapping shards: {} and {} of seed {} share {}{place}",
                twin.shard, span.shard, span.seed, kind.trials
            )));
        }
        counted.push(span);
    }
    Ok(())
}
