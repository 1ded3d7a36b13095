//! Adding up the shards of an estimate.

use super::{Estimate, KIND, Record};
use crate::probabilities::{MAX_POINTS, distinct};
use crate::run::Span;
use crate::run::merge::{add_spans, different_codes};
use crate::{Error, Result, Shard};

/// Sums the counts. Estimates for different codes are refused, and so are those that have a sample
/// in common. Runs with different seeds have none.
pub fn merge(parts: impl IntoIterator<Item = Estimate>) -> Result<Estimate> {
    let mut parts = parts.into_iter().map(|part| part.0);
    let mut total =
        parts.next().ok_or_else(|| Error::Setting("there is nothing to merge".into()))?;
    let mut spans = total.spans();
    for part in parts {
        if part.subject() != total.subject() {
            return Err(different_codes([&total, &part].map(|it| (&*it.code, &*it.code_identity))));
        }
        add_spans(KIND, &mut spans, part.spans(), "")?;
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
        let samples = Span::total(&own, KIND.chunk);
        match own.iter().all(|span| span.end <= samples) {
            true => vec![Span { seed, shard: Shard::default(), end: samples }],
            false => own,
        }
    };
    distinct(spans.iter().map(|span| span.seed)).into_iter().flat_map(of_seed).collect()
}
