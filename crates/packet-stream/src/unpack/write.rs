//! Where the decoded parts of a file go.

use std::fs::File;
use std::io::{self, Cursor, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use crate::ends::output::Target;
use crate::error::Error;
use crate::format::block::Block;

/// What can be done with an output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Access {
    /// There is none: streams are only checked.
    Nowhere,
    /// Each part must follow the one before, so nothing is written after a gap.
    InOrder,
    /// Parts go to their places.
    Anywhere,
    /// It can also be emptied, and given another stream.
    Again,
}

pub(crate) trait BlockWriter {
    fn access(&self) -> Access;

    /// How far into the file a block can be put without paying for the gap before it.
    fn reach(&self) -> u64 {
        u64::MAX
    }

    /// Learns the earliest round of which the stream that it is given has had a packet.
    fn note_round(&mut self, _round: u32) {}

    /// Writes the start of a `part` of a block's source packets, and returns how many bytes.
    fn write(&mut self, block: &Block, source: &[u8], part: Range<usize>) -> Result<usize, Error>;

    /// Gives the output the length of the file, or empties it.
    fn end(&mut self, length: u64, verified: bool) -> Result<(), Error>;

    fn flush(&mut self) -> Result<(), Error>;
}

/// The writer that makes the most of an output.
pub(crate) fn writer_for<'t>(target: &'t mut Target<'_>) -> Box<dyn BlockWriter + 't> {
    match target {
        Target::File { pending, .. } => {
            let reach = Reach::OfFileIn(pending.folder().into(), OnceLock::new());
            let writer = FileWriter::in_order(pending.file()).reaching(reach);
            Box::new(writer.again(|file, length| file.set_len(length)))
        }
        Target::Disk(disk) => {
            let reach = Reach::Known(room_on(disk).unwrap_or(0));
            Box::new(FileWriter::in_order(disk).anywhere().reaching(reach))
        }
        Target::Writer(writer) => Box::new(FileWriter::in_order(writer)),
        Target::Memory(bytes) => {
            Box::new(FileWriter::in_order(Cursor::new(&mut **bytes)).again(|cursor, length| {
                cursor.get_mut().resize(length.try_into().map_err(io::Error::other)?, 0);
                Ok(())
            }))
        }
    }
}

/// No output, for streams that are only checked.
pub(crate) fn nowhere() -> impl BlockWriter {
    FileWriter { access: Access::Nowhere, ..FileWriter::in_order(io::sink()) }
}

/// See [`BlockWriter::reach`].
#[derive(Debug)]
pub(crate) enum Reach {
    Known(u64),
    /// It is found out when a block first lies far away.
    OfFileIn(PathBuf, OnceLock<u64>),
}

/// The bytes from where a disk stands to its end.
fn room_on(disk: &mut File) -> io::Result<u64> {
    let (start, end) = (disk.stream_position()?, disk.seek(SeekFrom::End(0))?);
    disk.seek(SeekFrom::Start(start)).map(|_| end.saturating_sub(start))
}

/// The longest file in `folder` that can be one hole. On FAT, which has none, that is 0.
#[cfg(unix)]
fn longest_hole(folder: &Path) -> u64 {
    use std::os::unix::fs::MetadataExt;
    let Ok(file) = crate::ends::temporary_file(Some(folder)) else { return 0 };
    let is_hole = |&length: &u64| {
        let about = file.set_len(length).and_then(|()| file.metadata());
        about.is_ok_and(|about| about.blocks() * 512 < 1 << 20)
    };
    (22..=56).map(|bits| 1 << bits).take_while(is_hole).last().unwrap_or(0)
}

#[cfg(not(unix))]
fn longest_hole(_: &Path) -> u64 {
    0
}

/// The file as bytes, from wherever the writer stood at first.
#[derive(Debug)]
pub(crate) struct FileWriter<W> {
    writer: W,
    access: Access,
    seek: Option<fn(&mut W, SeekFrom) -> io::Result<u64>>,
    resize: Option<fn(&mut W, u64) -> io::Result<()>>,
    reach: Reach,
    position: u64,
    length: u64,
}

impl<W: Write> FileWriter<W> {
    pub(crate) fn in_order(writer: W) -> Self {
        let (access, reach) = (Access::InOrder, Reach::Known(0));
        Self { writer, access, seek: None, resize: None, reach, position: 0, length: 0 }
    }

    pub(crate) fn anywhere(self) -> Self
    where
        W: Seek,
    {
        Self { access: Access::Anywhere, seek: Some(W::seek), ..self }
    }

    fn again(self, resize: fn(&mut W, u64) -> io::Result<()>) -> Self
    where
        W: Seek,
    {
        Self { access: Access::Again, resize: Some(resize), ..self.anywhere() }
    }

    pub(crate) fn reaching(self, reach: Reach) -> Self {
        Self { reach, ..self }
    }

    fn move_to(&mut self, position: u64) -> io::Result<()> {
        if let Some(seek) = self.seek.filter(|_| position != self.position) {
            seek(&mut self.writer, SeekFrom::Current(position as i64 - self.position as i64))?;
            self.position = position;
        }
        Ok(())
    }

    fn write_at(&mut self, position: u64, bytes: &[u8]) -> io::Result<usize> {
        self.move_to(position)?;
        loop {
            match self.writer.write(bytes) {
                Ok(0) => {
                    return Err(io::Error::new(io::ErrorKind::WriteZero, "it takes no more bytes"));
                }
                Ok(written) => {
                    self.position += written as u64;
                    self.length = self.length.max(self.position);
                    return Ok(written);
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
    }
}

impl<W: Write> BlockWriter for FileWriter<W> {
    fn access(&self) -> Access {
        self.access
    }

    fn reach(&self) -> u64 {
        match &self.reach {
            // Nothing is written after a gap.
            _ if self.seek.is_none() => u64::MAX,
            Reach::Known(reach) => *reach,
            Reach::OfFileIn(folder, reach) => *reach.get_or_init(|| longest_hole(folder)),
        }
    }

    fn write(&mut self, block: &Block, source: &[u8], part: Range<usize>) -> Result<usize, Error> {
        if part.is_empty() {
            return Ok(0);
        }
        self.write_at(block.offset + part.start as u64, &source[part]).map_err(Error::Write)
    }

    fn end(&mut self, length: u64, _verified: bool) -> Result<(), Error> {
        match self.resize {
            Some(resize) if length != self.length => resize(&mut self.writer, length),
            // The last byte is written, so that a gap at the end counts towards the length.
            None if self.seek.is_some() && self.length < length => {
                self.write_at(length - 1, &[0]).map(drop)
            }
            _ => Ok(()),
        }
        .and_then(|()| self.move_to(length))
        .map(|()| self.length = length)
        .map_err(Error::Write)
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.writer.flush().map_err(Error::Write)
    }
}
