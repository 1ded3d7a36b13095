//! Why packing or unpacking stopped.

use std::io;

use crate::report::{Candidate, StreamId, Summary};

/// Why packing or unpacking stopped. Lost packets are not an error but part of the
/// [`Summary`].
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    #[error("the packet size is {size} bytes, but it must be from 64 to 65535")]
    PacketSize { size: usize },
    #[error("the redundancy is {}%, but it must be from 0% to 400%", redundancy * 100.0)]
    Redundancy { redundancy: f64 },
    #[error("the format is {version}, but it must be 1 or 2")]
    Format { version: u8 },
    #[error("the round is {round}, but it must be from 1 to 65535")]
    Round { round: u32 },
    #[error("format 1 has only one round")]
    RoundInFormat1,
    #[error(
        "a later round must get the ID of the first, but a long or flushed pipe gets a random one; \
        pack every round from a file"
    )]
    RoundOfPipe,
    #[error("the packets have keyed tags, which a repair cannot make; unpack the file instead")]
    Tagged,
    #[error("cannot read the input")]
    Read(#[source] io::Error),
    #[error("the file changed while it was read; pack it when it is at rest, or pack a snapshot")]
    Changed,
    #[error("cannot write the output")]
    Write(#[source] io::Error),
    #[error("cannot keep waiting packets in a temporary file")]
    Spool(#[source] io::Error),
    #[error(
        "the packets have format version {version}, but this reader knows 1 and 2; use a newer polarfec"
    )]
    Newer { version: u8 },
    #[error("cannot build the ({n},{k}) code: {cause}")]
    Code { n: usize, k: usize, cause: String },
    #[error(transparent)]
    Codec(#[from] runtime_decoder::Error),
    #[error(transparent)]
    Fountain(#[from] polarfec_fountain::Error),
    #[error("{name}")]
    Open { name: String, source: io::Error },
    #[error("cannot write {name}")]
    Create { name: String, source: io::Error },
    #[error("{name} exists")]
    Exists { name: String },
    #[error("{name} is both an input and the output")]
    SameFile { name: String },
    #[error("{name} has what is left of another stream than {stream}, which would take its place")]
    WouldReplace { name: String, stream: StreamId },
    /// `summary` says what had been written by then, and where it is kept.
    #[error("cannot write the output")]
    CutShort { source: io::Error, summary: Box<Summary> },
    #[error("{} streams can be rebuilt:{}", streams.len(), listed(streams))]
    SeveralStreams { streams: Vec<Candidate> },
    #[error(
        "the input has packets of two different files that share the ID {stream}, as files that \
        begin alike may in format 1; give the inputs of one file only"
    )]
    Conflict { stream: StreamId },
    #[error("no packet of stream {stream} was found, but there are others:{}", listed(found))]
    NoSuchStream { stream: StreamId, found: Vec<Candidate> },
    #[error("the input has packets of more than {most} streams; name the one that you want")]
    TooManyStreams { most: usize },
    /// `needed` is a redundancy within the limit that suffices, if one is known.
    #[error("a burst of {burst} bytes {}", advice(*needed, *longest))]
    Burst { burst: u64, needed: Option<f64>, longest: u64 },
    #[error("packets cannot be both sent early and spread against a burst")]
    FlushWithBurst,
    #[error("the stream's code is not the one that this release builds for ({n},{k})")]
    UnknownCode { n: usize, k: usize },
    #[error("the caller stopped the work")]
    Stopped,
}

fn listed(streams: &[Candidate]) -> String {
    const MOST: usize = 50;
    let lines = streams.iter().take(MOST).map(|stream| format!("\n  {stream}"));
    lines
        .chain((streams.len() > MOST).then(|| format!("\n  and {} more", streams.len() - MOST)))
        .collect()
}

fn advice(needed: Option<f64>, longest: u64) -> String {
    match needed {
        Some(needed) => format!(
            "needs a redundancy of {:.0}%; as it is, the stream would survive {longest} bytes",
            needed * 100.0
        ),
        None => format!(
            "is too long: the stream would survive {longest} bytes, and no redundancy within the \
            limit of 400% is known to be enough; ask for a shorter burst"
        ),
    }
}
