//! Reading a text file, and saying where it is wrong.

use std::path::Path;

use crate::Error;

const MAX_FILE_BYTES: u64 = 256 << 20;

/// A line, and what is wrong on it.
pub(super) type Fault = (usize, String);

pub(super) fn parse_file<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<T, Error> {
    let text = polarfec_io::read_text(path, MAX_FILE_BYTES).map_err(Error::io(path))?;
    parse(&text).map_err(|(line, cause)| Error::File { path: path.into(), line, cause })
}

pub(super) fn in_json(error: serde_json::Error) -> Fault {
    (error.line(), format!("not a result file of polarfec: {error}"))
}

pub(super) fn check_version(found: u64, known: u64) -> Result<(), Fault> {
    let cause = format!(
        "the results have version {found}, but this reader knows {known}; use a newer polarfec"
    );
    if found > known { Err((1, cause)) } else { Ok(()) }
}
