//! The kinds of input.

use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::PathBuf;

use polarfec_io::{Blocking, is_disk, standard_input};

use super::disk::ReadSeek;
use crate::error::Error;

/// Something to read: a file, a disk, a pipe, or any reader.
pub struct Input<'a> {
    pub(crate) name: String,
    pub(crate) about: Option<Metadata>,
    /// If there is one, the reader is open only while it is in use.
    path: Option<PathBuf>,
    reader: Option<Reader<'a>>,
}

pub(crate) enum Reader<'a> {
    Seekable(Box<dyn ReadSeek + 'a>),
    Pipe(Box<dyn Read + Send>),
}

fn can_seek(about: &Metadata) -> bool {
    about.is_file() || is_disk(about)
}

impl Reader<'_> {
    fn of(mut file: File) -> Self {
        match file.metadata().is_ok_and(|about| can_seek(&about)) && file.stream_position().is_ok()
        {
            true => Self::Seekable(Box::new(file)),
            false => Self::Pipe(Box::new(Blocking::descriptor(file))),
        }
    }
}

impl<'a> Input<'a> {
    /// A file, a disk or a FIFO. It is opened when its turn comes.
    pub fn path(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        let name = path.display().to_string();
        // A file that may not be read should say so before the others are worked through.
        let about = fs::metadata(&path).and_then(|about| match about.is_dir() {
            true => Err(io::Error::new(io::ErrorKind::IsADirectory, "is a folder")),
            false if about.is_file() => File::open(&path).map(|_| about),
            false => Ok(about),
        });
        match about {
            Ok(about) => Ok(Self { name, about: Some(about), path: Some(path), reader: None }),
            Err(source) => Err(Error::Open { name, source }),
        }
    }

    /// Standard input, which can seek if the shell made it a file.
    pub fn stdin() -> Result<Self, Error> {
        let name = String::from("<stdin>");
        match standard_input() {
            Ok(file) => Ok(Self {
                name,
                about: file.metadata().ok(),
                path: None,
                reader: Some(Reader::of(file)),
            }),
            Err(source) => Err(Error::Open { name, source }),
        }
    }

    /// A reader that can seek, from where it stands. Sectors that it fails to read are skipped, and
    /// its packets never need a temporary file.
    pub fn seekable(name: impl Into<String>, reader: impl Read + Seek + 'a) -> Self {
        Self {
            name: name.into(),
            about: None,
            path: None,
            reader: Some(Reader::Seekable(Box::new(reader))),
        }
    }

    /// A reader that may have to be waited for. It is read on another thread, a little ahead. If
    /// the work ends early, that thread ends with its next read. A non-blocking reader is tried
    /// again until it has something.
    pub fn pipe(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self {
            name: name.into(),
            about: None,
            path: None,
            reader: Some(Reader::Pipe(Box::new(reader))),
        }
    }

    /// Its name in messages and reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn can_seek(&self) -> bool {
        match &self.reader {
            Some(reader) => matches!(reader, Reader::Seekable(_)),
            None => self.about.as_ref().is_some_and(can_seek),
        }
    }

    /// The reader, which is to be given back with [`close`](Self::close) if it can seek.
    pub(crate) fn open(&mut self) -> Result<Reader<'a>, Error> {
        let reopen =
            || File::open(self.path.as_ref().ok_or(io::ErrorKind::NotSeekable)?).map(Reader::of);
        self.reader.take().map_or_else(reopen, Ok).map_err(|source| self.failure(source))
    }

    pub(crate) fn close(&mut self, reader: Box<dyn ReadSeek + 'a>) {
        self.reader = self.path.is_none().then_some(Reader::Seekable(reader));
    }

    pub(crate) fn failure(&self, source: io::Error) -> Error {
        Error::Open { name: self.name.clone(), source }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
