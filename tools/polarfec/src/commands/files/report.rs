//! Saying what is damaged or missing.

use std::ops::Range;

use packet_stream::{HashCheck, InputReport, Summary};

use crate::streams::note;

/// The ranges that are listed before the rest is summed up.
const LISTED: usize = 5;
/// The end of a range that runs to the end of a file of unknown length.
const UNKNOWN: u64 = u64::MAX;

pub(super) const NO_PACKET: &str =
    "no sound packet was found: this is not a polarfec stream, or all of it is damaged";

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

fn bytes_in(ranges: &[Range<u64>]) -> u64 {
    ranges.iter().filter(|range| range.end != UNKNOWN).map(|range| range.end - range.start).sum()
}

/// A line for each range, each after a line break. Unless `all`, a long list ends in a summary.
pub(super) fn ranges(state: &str, ranges: &[Range<u64>], all: bool) -> String {
    let (known, open) = ranges.split_at(ranges.partition_point(|range| range.end != UNKNOWN));
    let (listed, rest) =
        known.split_at(if all || known.len() <= LISTED + 1 { known.len() } else { LISTED });
    let mut lines: String = listed
        .iter()
        .map(|range| format!("\n  {state} bytes {}-{}", range.start, range.end - 1))
        .collect();
    if let [first, .., last] = rest {
        lines += &format!(
            "\n  and {} bytes in {} more ranges from {} to {}; --all-ranges lists them",
            bytes_in(rest),
            rest.len(),
            first.start,
            last.end - 1
        );
    }
    lines
        .extend(open.iter().map(|range| {
            format!("\n  {state} bytes {} to the end, which is unknown", range.start)
        }));
    lines
}

/// What could not be read of an input, if anything.
pub(super) fn unreadable(input: &InputReport, all: bool) -> Option<String> {
    let InputReport { name, bytes, unreadable, .. } = input;
    input.read_error.as_ref().map(|error| match unreadable.len() {
        0 => format!("{name}: cannot read further after {bytes} bytes: {error}"),
        _ => format!(
            "{name}: cannot read {} bytes, and skipped them: {error}{}",
            bytes_in(unreadable),
            ranges("unreadable", unreadable, all)
        ),
    })
}

/// The bytes of an input that hold no sound packet, if any.
pub(super) fn damaged(input: &InputReport, all: bool) -> Option<String> {
    let InputReport { name, bytes, damaged, .. } = input;
    if *bytes == 0 && input.read_error.is_none() {
        return Some(format!("{name}: is empty"));
    }
    (!damaged.is_empty()).then(|| {
        format!(
            "{name}: {} of {bytes} bytes are not part of a sound packet{}",
            bytes_in(damaged),
            ranges("damaged", damaged, all)
        )
    })
}

pub(super) fn spool_error(error: Option<&String>) {
    if let Some(error) = error {
        note(format_args!(
            "a temporary file could not hold the packets that had to wait, so some were given up: {error}"
        ));
        note("an input that is a file needs no temporary one");
    }
}

/// Says that the output is stuck at an offset, or that it no longer is.
pub(super) fn stall(offset: Option<u64>) {
    match offset {
        Some(offset) => note(format_args!(
            "the block at byte {offset} is lost, so the output waits until more of its packets come; \
            unpack to a file to keep what follows"
        )),
        None => note("the missing packets came, and the output goes on"),
    }
}

/// Tells all that went wrong on the way, and what is missing.
pub(super) fn summary(summary: &Summary, all: bool) {
    let Summary { verified, missing, packets, foreign_packets, unknown_codes, others, .. } =
        summary;
    summary.inputs.iter().filter_map(|input| unreadable(input, all)).for_each(note);
    spool_error(summary.spool_error.as_ref());
    if let (Some(stream), 1..) = (summary.stream, foreign_packets) {
        note(format_args!(
            "took stream {stream}, and ignored {foreign_packets} packets of other streams"
        ));
    }
    if *unknown_codes > 0 {
        note(format_args!(
            "{unknown_codes} blocks name a code whose identity does not match, and were not decoded"
        ));
    }
    if let (false, blocks @ 1..) = (verified, summary.out_of_reach) {
        note(format_args!(
            "{blocks} blocks lie further into the file than this output can reach; \
            if they are not forged, unpack to a file system that has sparse files"
        ));
    }
    match missing.len() {
        _ if *verified && summary.partial.is_none() => return,
        _ if *verified => note("the whole file had come, and its hash matches"),
        _ if *packets == 0 => note(NO_PACKET),
        0 if summary.hash == HashCheck::Matches => {
            note("the file was decoded and its hash matches, but the output may differ from it")
        }
        0 => note(format_args!("the file is not verified: its hash {}", summary.hash)),
        count => note(format_args!(
            "the file is incomplete, with {} missing{}",
            counted(count, "byte range"),
            ranges("missing", missing, all)
        )),
    }
    if let Some(whole) = others.iter().find(|other| other.verified) {
        note(format_args!(
            "another stream can be rebuilt, but came too late: use --stream {}",
            whole.stream
        ));
    }
    if let Some(partial) = &summary.partial {
        note(format_args!("what was recovered is in {}", partial.display()));
    }
}
