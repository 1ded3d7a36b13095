//! What the readers share: opening a file, knowing its format, and saying where it is wrong.

use std::path::Path;

use serde::Deserialize;

use crate::Error;

pub(super) const NO_RESULT: &str = "this is not a result file of polarfec";

/// A line, and what is wrong on it.
pub(super) type Fault = (usize, String);

pub(super) fn io_error(path: &Path) -> impl FnOnce(std::io::Error) -> Error {
    move |cause| Error::Io { path: path.into(), cause }
}

pub(super) fn parse_file<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, Fault>,
) -> Result<T, Error> {
    let text = super::screen::text_of(path).map_err(io_error(path))?;
    let parsed = text.map_or_else(|| Err((1, NO_RESULT.into())), |text| parse(&text));
    parsed.map_err(|(line, cause)| Error::File { path: path.into(), line, cause })
}

pub(super) fn in_json(error: serde_json::Error) -> Fault {
    (error.line(), format!("not a result file of polarfec: {error}"))
}

/// The `format` of the first object. If it is `own`, a version past `known` is refused.
pub(super) fn format_of(text: &str, own: &str, known: u64) -> Result<Option<String>, Fault> {
    #[derive(Deserialize)]
    struct Header {
        format: Option<String>,
        version: Option<u64>,
    }
    match Header::deserialize(&mut serde_json::Deserializer::from_str(text)).map_err(in_json)? {
        Header { format: Some(format), version: Some(found) } if format == own && found > known => {
            let cause = format!("the results have version {found}, but this reader knows {known}");
            Err((1, cause + "; use a newer polarfec"))
        }
        header => Ok(header.format),
    }
}
