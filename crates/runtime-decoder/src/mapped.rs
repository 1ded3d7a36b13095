//! Artifacts in memory-mapped files.
#![allow(unsafe_code, reason = "mapping a file")]

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use crate::{Artifact, LoadError, Stored};

/// Why a file could not be opened as an artifact.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum OpenError {
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    #[error("{}: {cause}", path.display())]
    Invalid { path: PathBuf, cause: LoadError },
}

/// An artifact's file, mapped and validated. Threads and processes share its pages.
///
/// The file may be replaced or deleted while it is mapped, as `pcm-compiler` replaces it: by a
/// rename. It must not be written in place, which `cp` and `>` do. Where that cannot be ruled
/// out, read the file into a [`Stored`] instead.
#[derive(Debug)]
pub struct MappedArtifact(Stored<Mmap>);

impl MappedArtifact {
    /// Maps and validates the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, OpenError> {
        let path = path.as_ref();
        let map = map(path).map_err(|cause| OpenError::Io { path: path.into(), cause })?;
        Stored::new(map).map(Self).map_err(|cause| OpenError::Invalid { path: path.into(), cause })
    }

    /// Borrows the artifact, in constant time.
    pub fn artifact(&self) -> Artifact<'_> {
        self.0.artifact()
    }
}

fn map(path: &Path) -> io::Result<Mmap> {
    // Asked first, since opening a pipe could block for ever.
    if !path.metadata()?.is_file() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
    }
    let file = File::open(path)?;
    // SAFETY: the map is read-only, and the type's documentation states the one condition that no
    // program can enforce: that no other writes to the file in place.
    unsafe { Mmap::map(&file) }
}
