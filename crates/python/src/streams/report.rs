//! What a job found, as JSON.

use std::ops::Range;

use packet_stream::{Candidate, Error, Health, InputReport, Packed, Summary, Verification};
use serde_json::{Value, json};

/// An end that is not known is null.
fn ranges(ranges: &[Range<u64>]) -> Value {
    ranges
        .iter()
        .map(|range| json!([range.start, (range.end < u64::MAX).then_some(range.end)]))
        .collect()
}

fn inputs(inputs: &[InputReport]) -> Value {
    let input = |input: &InputReport| {
        json!({
            "name": input.name,
            "bytes": input.bytes,
            "damaged": ranges(&input.damaged),
            "unreadable": ranges(&input.unreadable),
            "read_error": input.read_error,
        })
    };
    inputs.iter().map(input).collect()
}

fn candidates(streams: &[Candidate]) -> Value {
    let candidate = |candidate: &Candidate| {
        let Candidate { stream, packets, length, .. } = candidate;
        json!({"stream": stream.to_string(), "packets": packets, "length": length})
    };
    streams.iter().map(candidate).collect()
}

pub(super) fn packed(packed: &Packed) -> Value {
    let Packed { file_bytes, packets, longest_burst, .. } = packed;
    json!({"length": file_bytes, "packets": packets, "longest_burst": longest_burst})
}

pub(super) fn summary(summary: &Summary) -> Value {
    json!({
        "verified": summary.verified,
        "stream": summary.stream.map(|stream| stream.to_string()),
        "length": summary.length,
        "packets": summary.packets,
        "missing": ranges(&summary.missing),
        "hash": summary.hash.to_string(),
        "out_of_reach": summary.out_of_reach,
        "others": candidates(&summary.others),
        "inputs": inputs(&summary.inputs),
        "spool_error": summary.spool_error,
        "partial_path": summary.partial.as_ref().map(|path| path.to_string_lossy()),
    })
}

pub(super) fn verification(found: &Verification) -> Value {
    let health = |health: &Health| {
        json!({
            "stream": health.stream.to_string(),
            "status": health.status.to_string(),
            "packets": health.packets,
            "packets_expected": health.packets_expected,
            "margin": health.margin,
            "length": health.length,
            "missing": ranges(&health.missing),
            "conflict": health.conflict,
        })
    };
    json!({
        "streams": found.streams.iter().map(health).collect::<Value>(),
        "intact": found.is_intact(),
        "inputs": inputs(&found.inputs),
        "spool_error": found.spool_error,
    })
}

fn errno(error: &std::io::Error) -> Option<i32> {
    error.raw_os_error().or_else(|| errno(error.get_ref()?.downcast_ref()?))
}

/// The message, and the `kind` of exception with what that needs.
pub(super) fn error(error: &Error) -> Value {
    let cause =
        std::error::Error::source(error).and_then(|cause| cause.downcast_ref::<std::io::Error>());
    let (kind, mut report) = match error {
        Error::CutShort { summary: so_far, .. } => ("value", summary(so_far)),
        Error::SeveralStreams { streams } => ("several", json!({"streams": candidates(streams)})),
        Error::Exists { .. } => ("exists", json!({})),
        Error::Changed => ("os", json!({})),
        _ => ("value", json!({})),
    };
    let (kind, message) =
        cause.map_or((kind, error.to_string()), |it| ("os", format!("{error}: {it}")));
    report["error"] = json!({"kind": kind, "errno": cause.and_then(errno), "message": message});
    report
}
