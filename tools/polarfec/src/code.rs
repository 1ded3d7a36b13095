//! The CODE argument: a file, or a name in the catalog.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail};
use runtime_decoder::{Artifact, Stored};

/// More than any artifact has.
const MAX_BYTES: u64 = 128 << 20;

/// A copy and not a mapping, since the file may be overwritten while a command runs.
pub(crate) struct Code(Stored<Vec<u8>>);

impl Code {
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
        Ok(Self(Stored::new(bytes).with_context(|| name.display().to_string())?))
    }

    pub(crate) fn artifact(&self) -> Artifact<'_> {
        self.0.artifact()
    }
}
