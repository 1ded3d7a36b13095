//! What a receiver tells its user: as text, and with serde as the objects of `--json`.

use std::fmt;
use std::net::SocketAddr;
use std::path::PathBuf;

use packet_stream::StreamId;
use serde::{Serialize, Serializer};

use crate::Rate;

/// Something that happened at a receiver. Its text has nothing from the wire that a terminal obeys.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(tag = "event", rename_all = "snake_case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Event {
    /// The socket is open on this `address`, with a `buffer` of so many bytes.
    #[non_exhaustive]
    Listening { address: SocketAddr, buffer: usize, has_key: bool },
    /// A file has come or was given up, or a stream to a writer has ended.
    File(FileReport),
    /// Bytes are left out of what a writer gets.
    Gap(Gap),
    /// The figures of each second.
    Second(Second),
    /// Something that the user should mend. Each `kind` comes at most once a minute.
    #[non_exhaustive]
    Warning { kind: Warning, message: String },
    /// The last event.
    End(Totals),
}

/// What became of a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum FileStatus {
    /// All of it was written, and its hash matches.
    Complete,
    /// It was given up.
    Incomplete,
    /// It is larger than the limit.
    Refused,
}

/// A file, or a stream to a writer.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FileReport {
    /// What became of it.
    pub status: FileStatus,
    /// The ID of its stream.
    #[serde(serialize_with = "as_text")]
    pub stream: StreamId,
    /// The sender's name for it, made safe; without one, `stream-` and the ID.
    pub name: String,
    /// Where it is in a folder, or where what was recovered is.
    #[serde(serialize_with = "as_lossy_text")]
    pub path: Option<PathBuf>,
    /// Its length, if that is known.
    pub length: Option<u64>,
    /// The bytes of it that were written.
    pub recovered: u64,
    /// The start and end of its first 1000 gaps in a folder. An unknown end is `None`.
    pub missing: Vec<(u64, Option<u64>)>,
    /// Whether the folder already had this very file, so that no copy was added.
    pub was_there: bool,
    /// Why it is not complete.
    pub cause: Option<String>,
}

impl FileReport {
    /// That of a stream with no name, of which nothing is known.
    pub(super) fn new(status: FileStatus, stream: u64) -> Self {
        let (path, length, recovered, missing, was_there, cause) = Default::default();
        let (name, stream) = (unnamed(stream), StreamId(stream));
        Self { status, stream, name, path, length, recovered, missing, was_there, cause }
    }
}

/// Bytes of a stream that a writer does not get.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Gap {
    /// The ID of the stream.
    #[serde(serialize_with = "as_text")]
    pub stream: StreamId,
    /// The offset of the first.
    pub start: u64,
    /// The offset after the last.
    pub end: u64,
    /// Whether they were sent before the receiver joined. That is no loss.
    pub before_joining: bool,
}

/// The figures of about a second.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Second {
    /// Its end, since the receiver's start.
    pub seconds: f64,
    /// Of the packets that were accepted in it.
    pub bits_per_second: f64,
    /// The share of its packets that the link lost.
    pub loss: f64,
    /// How many more packets its weakest block could have lost in a round; negative if that fell short.
    /// For a block that is still being sent, this is a forecast.
    pub margin: Option<i64>,
    /// What would be safe, if a margin was thin: 0.5 is 50%.
    pub advised_redundancy: Option<f64>,
    /// The streams that are under way.
    pub unfinished: usize,
    /// About how many of their bytes have come.
    pub received: u64,
    /// How many they have in all, if all have said.
    pub expected: Option<u64>,
    /// The counts since the start.
    #[serde(flatten)]
    pub totals: Totals,
}

/// Counts since a receiver's start.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Totals {
    /// Files that came whole, or streams that a writer got to their end.
    pub files: u64,
    /// Files and streams that were seen to begin, and of which something was lost.
    pub failures: u64,
    /// Datagrams that were accepted.
    pub datagrams: u64,
    /// Those that the link lost, by the senders' own counts.
    pub lost: u64,
    /// Those that reached this host, and were dropped there because it was too slow.
    pub dropped: u64,
    /// Those that were no sound packet, or lacked the key's tag.
    pub rejected: u64,
}

/// The kinds of warning.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Warning {
    /// The system gave a smaller receive buffer than was asked.
    SmallBuffer,
    /// This host dropped datagrams.
    Dropped,
    /// A block came close to being lost, or was.
    ThinMargin,
    /// Packets lacked the key's tag.
    WrongTag,
    /// Packets had a tag, and the receiver has no key.
    UncheckedTag,
    /// Packets had another version of the format.
    Format,
    /// A disk is full or faulty.
    Disk,
    /// A limit was reached, or there were too many failures to report each.
    Crowded,
}

pub(super) fn unnamed(stream: u64) -> String {
    format!("stream-{}", StreamId(stream))
}

fn as_text<S: Serializer>(value: &impl fmt::Display, serializer: S) -> Result<S::Ok, S::Error> {
    serializer.collect_str(value)
}

fn as_lossy_text<S: Serializer>(path: &Option<PathBuf>, serializer: S) -> Result<S::Ok, S::Error> {
    path.as_ref().map(|path| path.to_string_lossy()).serialize(serializer)
}

impl fmt::Display for Event {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Listening { address, has_key, .. } => {
                let warning = ", with no key: anyone who can reach it can write here";
                write!(out, "listening on {address}{}", if *has_key { "" } else { warning })
            }
            Self::File(file) => file.fmt(out),
            Self::Gap(Gap { stream, start, end, before_joining }) => {
                let cause = if *before_joining { ", since this receiver joined late" } else { "" };
                write!(out, "stream {stream}: bytes {start}-{} are missing{cause}", end - 1)
            }
            Self::Second(second) => second.fmt(out),
            Self::Warning { message, .. } => message.fmt(out),
            Self::End(Totals { files, failures, datagrams, lost, dropped, rejected }) => write!(
                out,
                "{files} received, {failures} with loss; datagrams: {datagrams} accepted, {lost} lost \
                on the link, {dropped} dropped on this host, {rejected} rejected"
            ),
        }
    }
}

impl fmt::Display for FileReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        const LISTED: usize = 5;
        let Self { name, path, recovered, .. } = self;
        let cause = self.cause.as_deref().unwrap_or_default();
        let place = path.as_ref().map_or(name.clone(), |path| path.display().to_string());
        match self.status {
            FileStatus::Complete if self.was_there => {
                return write!(out, "received {name}, which is already there as {place}");
            }
            FileStatus::Complete => return write!(out, "received {place} ({recovered} bytes)"),
            FileStatus::Refused => return write!(out, "{name} is refused: {cause}"),
            FileStatus::Incomplete => write!(out, "{name} is incomplete: {cause}")?,
        }
        for gap in self.missing.iter().take(LISTED) {
            match gap {
                (start, Some(end)) => write!(out, "\n  missing bytes {start}-{}", end - 1),
                (start, None) => {
                    write!(out, "\n  missing bytes {start} to the end, which is unknown")
                }
            }?;
        }
        if self.missing.len() > LISTED {
            write!(out, "\n  and more")?;
        }
        if path.is_some() {
            write!(out, "\n  {recovered} bytes were recovered, and are in {place}")?;
        }
        Ok(())
    }
}

impl fmt::Display for Second {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "{}, loss {:.1}%", Rate(self.bits_per_second), self.loss * 100.0)?;
        self.margin.iter().try_for_each(|margin| write!(out, ", margin {margin}"))?;
        if self.totals.dropped > 0 {
            write!(out, ", {} dropped on this host", self.totals.dropped)?;
        }
        write!(out, ", {} received", self.totals.files)
    }
}
