//! Python's bytes, paths and file objects as the inputs and outputs of a job.

use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;
use std::sync::Mutex;
use std::sync::mpsc::{self, Receiver, SyncSender};

use packet_stream::{Error, Input, Output};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::boundary::Raised;

#[derive(FromPyObject)]
pub(crate) enum Source {
    Bytes(PyBackedBytes),
    Pipe(Py<Channel>),
    Path(PathBuf),
    Seekable(Py<PyAny>),
}

impl Source {
    pub(super) fn input(self, name: String, raised: &Raised) -> Result<Input<'_>, Error> {
        Ok(match self {
            Self::Bytes(bytes) => Input::seekable(name, Cursor::new(bytes)),
            Self::Pipe(channel) => Input::pipe(name, channel.get().reader()),
            Self::Path(path) => Input::path(path)?,
            Self::Seekable(object) => Input::seekable(name, FileObject { object, raised }),
        })
    }
}

#[derive(FromPyObject)]
pub(crate) enum Destination {
    Path(PathBuf),
    Writer(Py<PyAny>),
}

impl Destination {
    pub(super) fn output(self, force: bool, raised: &Raised) -> Output<'_> {
        match self {
            Self::Path(path) => Output::path(path, force),
            Self::Writer(object) => Output::writer(FileObject { object, raised }),
        }
    }
}

/// A `Seekable` or a `Writer` of `_files.py`. It is used only on the thread that called.
pub(crate) struct FileObject<'r> {
    pub(crate) object: Py<PyAny>,
    pub(crate) raised: &'r Raised,
}

impl Read for FileObject<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let read: PyBackedBytes = self.raised.call(|python| {
            Ok(self.object.bind(python).call_method1("read", (bytes.len(),))?.extract()?)
        })?;
        (&read[..]).read(bytes)
    }
}

impl Seek for FileObject<'_> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let arguments: (i128, u8) = match to {
            SeekFrom::Start(offset) => (offset.into(), 0),
            SeekFrom::Current(offset) => (offset.into(), 1),
            SeekFrom::End(offset) => (offset.into(), 2),
        };
        self.raised.call(|python| {
            let object = self.object.bind(python);
            object.call_method1("seek", arguments)?;
            object.call_method0("tell")?.extract()
        })
    }
}

impl Write for FileObject<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written: usize = self
            .raised
            .call(|python| self.object.bind(python).call_method1("write", (bytes,))?.extract())?;
        Ok(written.min(bytes.len()))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.raised.call(|python| self.object.bind(python).call_method0("flush").map(drop))
    }
}

type Piece = io::Result<Vec<u8>>;

/// Carries what a Python thread reads from a pipe, so that no thread of the job runs Python code.
/// Such a thread may outlive the job, and the interpreter.
#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Channel {
    sender: SyncSender<Piece>,
    receiver: Mutex<Option<Receiver<Piece>>>,
}

impl Channel {
    /// Only the first gets the bytes.
    pub(crate) fn reader(&self) -> impl Read + Send + use<> {
        let pieces = self.receiver.lock().ok().and_then(|mut slot| slot.take());
        Pieces { pieces, current: Cursor::default() }
    }
}

#[pymethods]
impl Channel {
    #[new]
    fn new() -> Self {
        let (sender, receiver) = mpsc::sync_channel(2);
        Self { sender, receiver: Mutex::new(Some(receiver)) }
    }

    /// No bytes end the input. Returns whether the job still reads it.
    fn send(&self, python: Python<'_>, bytes: &[u8]) -> bool {
        python.detach(|| self.sender.send(Ok(bytes.to_vec())).is_ok())
    }

    fn fail(&self, python: Python<'_>, cause: String) {
        python.detach(|| _ = self.sender.send(Err(io::Error::other(cause))));
    }
}

struct Pieces {
    pieces: Option<Receiver<Piece>>,
    current: Cursor<Vec<u8>>,
}

impl Read for Pieces {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        if self.current.position() == self.current.get_ref().len() as u64 {
            let next = self.pieces.as_ref().and_then(|pieces| pieces.recv().ok());
            self.current =
                Cursor::new(next.ok_or_else(|| io::Error::other("its reader has ended"))??);
        }
        self.current.read(bytes)
    }
}
