//! Mapping the file at a C string's path.

use core::ffi::CStr;

use runtime_decoder::OpenError;

use crate::boundary::Checked;
use crate::status::{POLARFEC_CANNOT_OPEN, Refusal};

/// Calls `open`, which maps one kind of artifact.
pub(crate) fn map<'a, T>(path: &'a CStr, open: fn(&'a str) -> Result<T, OpenError>) -> Checked<T> {
    match path.to_str().map(open) {
        Ok(Ok(file)) => Ok(file),
        Ok(Err(OpenError::Invalid { cause, .. })) => Err(cause.into()),
        _ => Err(Refusal(POLARFEC_CANNOT_OPEN)),
    }
}
