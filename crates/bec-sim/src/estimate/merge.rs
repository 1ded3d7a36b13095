//! Adding up the shards of an estimate.

use super::record::{CHUNK, Estimate, Record};
use crate::settings::{MAX_POINTS, distinct};
use crate::span::Span;
use crate::{Error, Shard};

/// Sums the counts. Estimates for different codes are refused, and so are those that have a sample
/// in common. Runs with different seeds have none.
pub fn merge(parts: impl IntoIterator<Item = Estimate>) -> Result<Estimate, Error> {
    let mut parts = parts.into_iter().map(|part| part.0);
    let mut total =
        parts.next().ok_or_else(|| Error::Setting("there is nothing to merge".into()))?;
    let mut spans = total.spans();
    for part in parts {
        if part.subject() != total.subject() {
            let [one, other] =
                [&total, &part].map(|part| format!("{} ({})", part.code, part.code_identity));
            return Err(Error::Mismatch(format!(
                "cannot merge estimates for different codes: {one} and {other}"
            )));
        }
        for span in part.spans() {
            if let Some(twin) = spans.iter().find(|counted| counted.overlaps(span, CHUNK)) {
                return Err(Error::Mismatch(format!(
                    "cannot merge overlapping shards: {} and {} of seed {} share samples",
                    twin.shard, span.shard, span.seed
                )));
            }
            spans.push(span);
        }
        total.counts += &part.counts;
        total.listing += &part.listing;
        total.seconds += part.seconds;
        total.erasures = distinct(total.erasures.into_iter().chain(part.erasures));
        total.erasures.truncate(MAX_POINTS);
    }
    let spans: Vec<String> = joined(&spans).iter().map(Span::to_string).collect();
    let samples = total.counts.samples();
    let record = Record { samples, spans: spans.join(" "), default_limit: false, ..total };
    record.checked().map_err(Error::Mismatch)
}

/// The shards of a seed become one span if they leave no gap, so that the whole can be resumed.
fn joined(spans: &[Span]) -> Vec<Span> {
    let of_seed = |seed| {
        let own: Vec<Span> = spans.iter().copied().filter(|span| span.seed == seed).collect();
        let samples = own.iter().map(|span| span.len(CHUNK)).fold(0, u64::saturating_add);
        match own.iter().all(|span| span.end <= samples) {
            true => vec![Span { seed, shard: Shard::default(), end: samples }],
            false => own,
        }
    };
    distinct(spans.iter().map(|span| span.seed)).into_iter().flat_map(of_seed).collect()
}
