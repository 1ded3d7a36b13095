//! What reading a stream found.

use std::fmt;
use std::ops::Range;
use std::path::PathBuf;
use std::str::FromStr;

/// The name that all packets of a stream carry. As text it is 16 hexadecimal digits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct StreamId(pub u64);

impl fmt::Display for StreamId {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:016x}", self.0)
    }
}

/// Text that is not a [`StreamId`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("a stream's ID is 16 hexadecimal digits")]
#[non_exhaustive]
pub struct NotAStreamId;

impl FromStr for StreamId {
    type Err = NotAStreamId;

    fn from_str(text: &str) -> Result<Self, NotAStreamId> {
        let fits = text.len() == 16 && !text.starts_with('+');
        u64::from_str_radix(text, 16).ok().filter(|_| fits).map(Self).ok_or(NotAStreamId)
    }
}

/// How unpacking or repairing ended.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// Whether the whole file was written and its hash matches. Nothing else is a success.
    pub verified: bool,
    /// The file's length, unless every packet of its last block was lost.
    pub length: Option<u64>,
    /// The ranges of the file that were not recovered. With no `length`, the last ends at
    /// `u64::MAX`. If there is none and the file is not verified, `hash` says why.
    pub missing: Vec<Range<u64>>,
    /// What became of the check of the whole file.
    pub hash: HashCheck,
    /// Sound packets found, repeats included.
    pub packets: u64,
    /// Those among them that belong to other streams, and were ignored.
    pub foreign_packets: u64,
    /// Bytes that were not part of a sound packet.
    pub damaged_bytes: u64,
    /// Blocks of version 1 whose code is not the one that this reader builds for their size.
    pub unknown_codes: u64,
    /// Blocks that lie so far into the file that the output would have had to hold gigabytes of
    /// zeros before them. They are `missing`. A file with holes takes them.
    pub out_of_reach: u64,
    /// The stream that was taken, unless no packet was found.
    pub stream: Option<StreamId>,
    /// The other streams, in the order in which they were met.
    pub others: Vec<Candidate>,
    /// The state of each input that was read. An [`Unpacker`](crate::Unpacker) has none.
    pub inputs: Vec<InputReport>,
    /// Why the temporary file could not hold all waiting packets. Some were then given up.
    pub spool_error: Option<String>,
    /// Where an unverified or interrupted file was kept, if the output was a [path](crate::Output::path).
    pub partial: Option<PathBuf>,
}

/// What became of the check of a file's hash.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum HashCheck {
    /// All blocks were decoded, and the file has its hash.
    Matches,
    /// All blocks were decoded, but the file has another hash: a packet was forged.
    Differs,
    /// The hash, which follows the file in its last block, was not recovered.
    Lost,
    /// The file could not be hashed, since some block was never whole.
    #[default]
    Unchecked,
}

impl fmt::Display for HashCheck {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Matches => "matches",
            Self::Differs => "does not match",
            Self::Lost => "was lost",
            Self::Unchecked => "could not be checked",
        })
    }
}

/// A stream that was met in the input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Candidate {
    /// Its name.
    pub stream: StreamId,
    /// Its sound packets, repeats included.
    pub packets: u64,
    /// The length of its file, if a packet of the last block was met.
    pub length: Option<u64>,
    /// Whether its file can be rebuilt. This is not tried if another stream was asked for.
    pub verified: bool,
}

impl fmt::Display for Candidate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{}: {} packets", self.stream, self.packets)?;
        self.length.map_or(Ok(()), |length| write!(formatter, ", a file of {length} bytes"))
    }
}

/// Where one input is damaged. Positions count from its start.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct InputReport {
    /// The input's name.
    pub name: String,
    /// The bytes that were read or skipped.
    pub bytes: u64,
    /// The ranges that are not part of a sound packet. After 65,536 of them, the last takes in the
    /// rest.
    pub damaged: Vec<Range<u64>>,
    /// Whether one of them lies between two packets of one stream, and so is no mere padding.
    pub damaged_within: bool,
    /// The sectors that could not be read, and were skipped.
    pub unreadable: Vec<Range<u64>>,
    /// The first error of reading. On a pipe, it ended the input.
    pub read_error: Option<String>,
}

/// The state of a stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// Every packet is there, and the file's hash matches.
    Intact,
    /// Packets are missing, but the file can be rebuilt and its hash matches.
    Repairable,
    /// The file cannot be rebuilt.
    Lost,
}

impl fmt::Display for Status {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Intact => "intact",
            Self::Repairable => "repairable",
            Self::Lost => "lost",
        })
    }
}

/// What all inputs together hold of one stream.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Health {
    /// Its name.
    pub stream: StreamId,
    /// Whether it is whole, or can be made so.
    pub status: Status,
    /// Its different sound packets.
    pub packets: u64,
    /// The packets that were written, in the rounds of which any was met. A block that left no trace
    /// is taken to be like its neighbour, and a lost end to be one block.
    pub packets_expected: u64,
    /// The packets that the weakest block has beyond its source packets; negative if it is short.
    /// Decoding seldom needs more than 0, and in version 1 about 2.
    pub margin: i64,
    /// As [`Summary::length`].
    pub length: Option<u64>,
    /// As [`Summary::missing`].
    pub missing: Vec<Range<u64>>,
    /// As [`Summary::hash`].
    pub hash: HashCheck,
    /// Whether it is lost because its packets are of two files, as with
    /// [`Error::Conflict`](crate::Error::Conflict). Each may be whole by itself.
    pub conflict: bool,
}

/// What [`Job::verify`](crate::Job::verify) found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Verification {
    /// Each stream, in the order in which they were met.
    pub streams: Vec<Health>,
    /// The state of each input.
    pub inputs: Vec<InputReport>,
    /// As [`Summary::spool_error`]. A stream may then be called lost though it is not.
    pub spool_error: Option<String>,
}

impl Verification {
    /// Whether there is a stream, each one is intact, and no input is unreadable, damaged within a
    /// stream or without a sound packet.
    pub fn is_intact(&self) -> bool {
        let is_sound = |input: &InputReport| {
            let has_no_packet =
                input.bytes == 0 || input.damaged.first() == Some(&(0..input.bytes));
            input.read_error.is_none() && !input.damaged_within && !has_no_packet
        };
        !self.streams.is_empty()
            && self.streams.iter().all(|health| health.status == Status::Intact)
            && self.inputs.iter().all(is_sound)
    }
}
