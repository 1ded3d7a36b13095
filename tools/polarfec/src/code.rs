//! The CODE argument: a file, or a name in the catalog.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, anyhow, bail};
use pcm_format::{LoadError, Stored, StoredCode};

/// More than any artifact has.
const MAX_BYTES: u64 = 128 << 20;

/// A file wins over a catalog code of the same name. A folder, such as one of results, does not.
///
/// The code is a copy and not a mapping, since the file may be overwritten while a command runs.
pub(crate) fn open(name: &Path) -> Result<StoredCode<Vec<u8>>> {
    let bytes = match name.to_str().and_then(polarfec_catalog::find) {
        Some(entry) if !name.is_file() => entry.bytes.to_vec(),
        None if name.try_exists().is_ok_and(|exists| !exists) => {
            bail!("{}: no such file, and no code of that name in `polarfec codes`", name.display())
        }
        _ => {
            let mut bytes = Vec::new();
            let read =
                File::open(name).and_then(|file| file.take(MAX_BYTES).read_to_end(&mut bytes));
            read.with_context(|| name.display().to_string())?;
            bytes
        }
    };
    StoredCode::new(bytes).with_context(|| name.display().to_string())
}

/// As [`open`], for a command that works on bits.
pub(crate) fn open_binary(name: &Path) -> Result<Stored<Vec<u8>>> {
    match open(name)? {
        StoredCode::Binary(code) => Ok(code),
        StoredCode::Fountain(_) => Err(has_no_frames(name)),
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
