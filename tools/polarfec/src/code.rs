//! The CODE argument: a file, or a name in the catalog.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use runtime_decoder::{Artifact, LoadError, Shape, Stored, StoredFountain};

/// More than any artifact has.
const MAX_BYTES: u64 = 128 << 20;

/// A binary code. It is a copy and not a mapping, since the file may be overwritten while a command runs.
pub(crate) struct Code(Stored<Vec<u8>>);

/// A code of either kind.
pub(crate) enum AnyCode {
    Binary(Code),
    Fountain(StoredFountain<Vec<u8>>),
}

impl AnyCode {
    /// A file wins over a catalog code of the same name. A folder, such as one of results, does not.
    pub(crate) fn open(name: &Path) -> Result<Self> {
        let bytes = match name.to_str().and_then(polarfec_catalog::find) {
            Some(entry) if !name.is_file() => entry.bytes.to_vec(),
            None if name.try_exists().is_ok_and(|exists| !exists) => {
                bail!(
                    "{}: no such file, and no code of that name in `polarfec codes`",
                    name.display()
                )
            }
            _ => {
                let mut bytes = Vec::new();
                let read =
                    File::open(name).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
                read.with_context(|| name.display().to_string())?;
                bytes
            }
        };
        Self::new(bytes).with_context(|| name.display().to_string())
    }

    pub(crate) fn new(bytes: Vec<u8>) -> Result<Self, LoadError> {
        match Shape::of(&bytes) {
            Err(LoadError::IsAFountain) => StoredFountain::new(bytes).map(Self::Fountain),
            _ => Stored::new(bytes).map(Code).map(Self::Binary),
        }
    }
}

impl Code {
    /// As [`AnyCode::open`], for a command that works on bits.
    pub(crate) fn open(name: &Path) -> Result<Self> {
        match AnyCode::open(name)? {
            AnyCode::Binary(code) => Ok(code),
            AnyCode::Fountain(_) => Err(has_no_frames(name)),
        }
    }

    pub(crate) fn artifact(&self) -> Artifact<'_> {
        self.0.artifact()
    }
}

/// The error for a fountain code where bits are wanted.
pub(crate) fn has_no_frames(name: &Path) -> anyhow::Error {
    anyhow!(
        "{}: {}. Use `polarfec estimate CODE --overhead` to measure it, `polarfec pack` to protect a \
         file, or a binary code from `polarfec codes` for bits",
        name.display(),
        LoadError::IsAFountain
    )
}
