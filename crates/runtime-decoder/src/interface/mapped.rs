//! Artifacts in memory-mapped files.
#![allow(unsafe_code, reason = "mapping a file")]

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};

use memmap2::Mmap;

use crate::{Artifact, Fountain, LoadError, Stored, StoredFountain};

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
        open(path.as_ref(), Stored::new).map(Self)
    }

    /// Borrows the artifact, in constant time.
    pub fn artifact(&self) -> Artifact<'_> {
        self.0.artifact()
    }
}

/// A fountain code's file, mapped and validated. It may be replaced as a [`MappedArtifact`] may.
#[derive(Debug)]
pub struct MappedFountain(StoredFountain<Mmap>);

impl MappedFountain {
    /// Maps and validates the file at `path`.
    pub fn open(path: impl AsRef<Path>) -> Result<Self, OpenError> {
        open(path.as_ref(), StoredFountain::new).map(Self)
    }

    /// Borrows the code, without validating it again.
    pub fn fountain(&self) -> Fountain<'_> {
        self.0.fountain()
    }
}

fn open<T>(path: &Path, validate: fn(Mmap) -> Result<T, LoadError>) -> Result<T, OpenError> {
    let map = map(path).map_err(|cause| OpenError::Io { path: path.into(), cause })?;
    validate(map).map_err(|cause| OpenError::Invalid { path: path.into(), cause })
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
