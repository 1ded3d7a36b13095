//! The CODE argument: a file, or a name in the catalog.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use runtime_decoder::{Artifact, MappedArtifact, Stored};

/// More than any artifact has.
const MAX_PIPED_BYTES: u64 = 128 << 20;

pub(crate) enum Code {
    Mapped(MappedArtifact),
    Read(Stored<Vec<u8>>),
}

impl Code {
    /// A file wins over a catalog code of the same name. A folder, such as one of results, does not.
    pub(crate) fn open(name: &Path) -> Result<Self> {
        let bytes = match name.to_str().and_then(polarfec_catalog::find) {
            _ if name.is_file() => return Ok(Self::Mapped(MappedArtifact::open(name)?)),
            Some(entry) => entry.bytes.to_vec(),
            None if name.try_exists().is_ok_and(|exists| !exists) => {
                bail!(
                    "{}: no such file, and no code of that name in `polarfec codes`",
                    name.display()
                )
            }
            None => {
                let mut bytes = Vec::new();
                let read = File::open(name)
                    .and_then(|pipe| pipe.take(MAX_PIPED_BYTES).read_to_end(&mut bytes));
                read.with_context(|| name.display().to_string())?;
                bytes
            }
        };
        Ok(Self::Read(Stored::new(bytes).with_context(|| name.display().to_string())?))
    }

    pub(crate) fn artifact(&self) -> Artifact<'_> {
        match self {
            Self::Mapped(mapped) => mapped.artifact(),
            Self::Read(stored) => stored.artifact(),
        }
    }
}
