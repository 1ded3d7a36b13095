//! Where a [`Job`](crate::Job) writes.

use std::fmt;
use std::fs::{self, File, Metadata};
use std::io::Write;
use std::path::{Path, PathBuf};

use polarfec_io::{
    Attributes, Blocking, PendingFile, is_disk, is_same_file, open_in_place, standard_output,
    would_replace,
};

use super::input::Input;
use crate::error::Error;

/// Something to write: a file, a disk, a pipe, memory, or any writer.
pub struct Output<'a>(Wish<'a>);

enum Wish<'a> {
    Path { path: PathBuf, overwrite: bool },
    Standard,
    Open(Target<'a>),
}

impl<'a> Output<'a> {
    /// A file, which appears only when it is whole, with the mode, times and owner of the input. If
    /// unpacking fails, what was recovered is kept as `PATH.partial`, with zeros in the gaps.
    ///
    /// A disk, a FIFO or a name such as `/dev/stdout` is written in place. A file or a device that
    /// exists is an error unless `overwrite`.
    pub fn path(path: impl Into<PathBuf>, overwrite: bool) -> Self {
        Self(Wish::Path { path: path.into(), overwrite })
    }

    /// Standard output, as a [`writer`](Self::writer) with no buffer.
    pub fn stdout() -> Self {
        Self(Wish::Standard)
    }

    /// A writer, which gets a file in order and up to its first missing byte. A non-blocking one
    /// is waited for.
    pub fn writer(writer: impl Write + 'a) -> Self {
        Self(Wish::Open(Target::Writer(Box::new(Blocking::retrying(writer)))))
    }

    /// A vector, which is emptied first. Gaps in a file are zeros.
    pub fn memory(bytes: &'a mut Vec<u8>) -> Self {
        bytes.clear();
        Self(Wish::Open(Target::Memory(bytes)))
    }

    /// The number of the input whose place this output would take.
    pub(crate) fn replaced(&self, inputs: &[Input<'_>]) -> Option<usize> {
        let Wish::Path { path, .. } = &self.0 else { return None };
        let own = fs::metadata(path).ok()?;
        inputs
            .iter()
            .position(|input| input.about.as_ref().is_some_and(|about| is_same_file(about, &own)))
    }

    pub(crate) fn open(self, inputs: &[Input<'_>]) -> Result<Target<'a>, Error> {
        let inputs: Vec<Metadata> = inputs.iter().filter_map(|input| input.about.clone()).collect();
        let name = match &self.0 {
            Wish::Path { path, .. } => path.display().to_string(),
            _ => "<stdout>".into(),
        };
        let failed = |source| Error::Create { name: name.clone(), source };
        let file = match self.0 {
            Wish::Open(target) => return Ok(target),
            Wish::Standard => standard_output().map_err(failed)?,
            Wish::Path { path, overwrite: false } if would_replace(&path) => {
                return Err(Error::Exists { name });
            }
            Wish::Path { path, overwrite } => match open_in_place(&path).map_err(failed)? {
                Some(file) => file,
                None => {
                    let pending =
                        PendingFile::create_with(&path, Attributes::of(&inputs)).map_err(failed)?;
                    return Ok(Target::File { pending: Box::new(pending), overwrite, inputs });
                }
            },
        };
        match file.metadata() {
            Ok(about) if inputs.iter().any(|input| is_same_file(input, &about)) => {
                Err(Error::SameFile { name })
            }
            Ok(about) if is_disk(&about) => Ok(Target::Disk(file)),
            _ => Ok(Target::Writer(Box::new(Blocking::descriptor(file)))),
        }
    }
}

impl fmt::Debug for Output<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Output").finish_non_exhaustive()
    }
}

/// An output that is open.
pub(crate) enum Target<'a> {
    File { pending: Box<PendingFile>, overwrite: bool, inputs: Vec<Metadata> },
    Disk(File),
    Writer(Box<dyn Write + 'a>),
    Memory(&'a mut Vec<u8>),
}

impl Target<'_> {
    /// The best place for temporary files, since the system's folder for them may be in memory.
    pub(crate) fn folder(&self) -> Option<PathBuf> {
        if let Self::File { pending, .. } = self { Some(pending.folder().into()) } else { None }
    }

    pub(crate) fn writer(&mut self) -> Box<dyn Write + '_> {
        match self {
            Self::File { pending, .. } => Box::new(pending.file()),
            Self::Disk(disk) => Box::new(disk),
            Self::Writer(writer) => Box::new(writer),
            Self::Memory(bytes) => Box::new(bytes),
        }
    }

    /// Whether it can keep the parts of a file that lie after a gap, beyond the job's end.
    pub(crate) fn is_stored(&self) -> bool {
        matches!(self, Self::File { .. } | Self::Disk(_))
    }

    /// Makes sure that all is written, and gives a file its name if it `is_still_wanted` by then.
    pub(crate) fn commit(mut self, is_still_wanted: &mut dyn FnMut() -> bool) -> Result<(), Error> {
        self.writer().flush().map_err(Error::Write)?;
        let is_done = match self {
            Self::File { pending, overwrite, .. } => {
                pending.commit_or_keep_if(overwrite, is_still_wanted)
            }
            Self::Disk(disk) => disk.sync_all().map(|()| true),
            _ => Ok(true),
        };
        if is_done.map_err(Error::Write)? { Ok(()) } else { Err(Error::Stopped) }
    }

    /// Keeps what there is of a file, and returns its name. It never takes the place of an input.
    pub(crate) fn keep_as_partial(self) -> Option<PathBuf> {
        let Self::File { pending, overwrite, inputs } = self else {
            _ = self.commit(&mut || true);
            return None;
        };
        let is_input = |name: &Path| {
            fs::metadata(name)
                .is_ok_and(|about| inputs.iter().any(|input| is_same_file(input, &about)))
        };
        Some(pending.keep_as_partial(|name| overwrite && !is_input(name)))
    }

    /// Takes back all that can be.
    pub(crate) fn discard(self) {
        if let Self::Memory(bytes) = self {
            bytes.clear();
        }
    }
}
