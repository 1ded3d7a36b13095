//! The kinds of input.

use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::Builder;

use polarfec_io::{Blocking, is_stored, standard_input};

use super::medium::Medium;
use super::progress::{Reporter, TICK};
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
    Seekable(Medium<'a>),
    Pipe(Box<dyn Read + Send>),
}

impl Reader<'_> {
    fn of(mut file: File) -> Self {
        let is_stored = file.metadata().is_ok_and(|about| is_stored(&about));
        match is_stored && file.stream_position().is_ok() {
            true => Self::Seekable(Medium::of_file(file)),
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
            Ok(file) => {
                Ok(Self { about: file.metadata().ok(), ..Self::of(name, Reader::of(file)) })
            }
            Err(source) => Err(Error::Open { name, source }),
        }
    }

    /// A reader that can seek, from where it stands. Sectors that it fails to read are skipped, and
    /// its packets never need a temporary file.
    pub fn seekable(name: impl Into<String>, reader: impl Read + Seek + 'a) -> Self {
        Self::of(name.into(), Reader::Seekable(Medium::of_reader(reader)))
    }

    /// A reader that may have to be waited for. It is read on another thread, a little ahead. If
    /// the work ends early, that thread ends with its next read. A non-blocking reader is tried
    /// again until it has something.
    pub fn pipe(name: impl Into<String>, reader: impl Read + Send + 'static) -> Self {
        Self::of(name.into(), Reader::Pipe(Box::new(reader)))
    }

    fn of(name: String, reader: Reader<'a>) -> Self {
        Self { name, about: None, path: None, reader: Some(reader) }
    }

    /// Its name in messages and reports.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it can be read again, as a file or a disk can and a pipe cannot.
    pub fn can_seek(&self) -> bool {
        match &self.reader {
            Some(reader) => matches!(reader, Reader::Seekable(_)),
            None => self.about.as_ref().is_some_and(is_stored),
        }
    }

    /// The reader, which is to be given back with [`close`](Self::close) if it can seek.
    pub(crate) fn open(&mut self, reporter: &mut Reporter<'_>) -> Result<Reader<'a>, Error> {
        let file = match (self.reader.take(), &self.path) {
            (Some(reader), _) => return Ok(reader),
            (None, Some(path)) if self.can_seek() => File::open(path),
            (None, Some(path)) => open_fifo(path, reporter)?,
            (None, None) => Err(io::ErrorKind::NotSeekable.into()),
        };
        file.map(Reader::of).map_err(|source| self.failure(source))
    }

    pub(crate) fn close(&mut self, reader: Medium<'a>) {
        self.reader = self.path.is_none().then_some(Reader::Seekable(reader));
    }

    pub(crate) fn failure(&self, source: io::Error) -> Error {
        Error::Open { name: self.name.clone(), source }
    }
}

/// Opening a FIFO waits for its writer, so another thread does it, and the caller can still stop.
fn open_fifo(path: &Path, reporter: &mut Reporter<'_>) -> Result<io::Result<File>, Error> {
    let ((hand_over, opened), path) = (mpsc::channel(), path.to_owned());
    if let Err(error) = Builder::new().spawn(move || hand_over.send(File::open(path))) {
        return Ok(Err(error));
    }
    loop {
        match opened.recv_timeout(TICK) {
            Ok(file) => return Ok(file),
            Err(RecvTimeoutError::Timeout) if reporter.is_stopped => return Err(Error::Stopped),
            Err(RecvTimeoutError::Timeout) => reporter.tell(0)?,
            Err(error) => return Ok(Err(io::Error::other(error))),
        }
    }
}

impl fmt::Debug for Input<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Input").field("name", &self.name).finish_non_exhaustive()
    }
}
