//! NumPy's and MATLAB's binary files.
//!
//! The crates for these formats allocate whatever a header claims, inflate without a limit, and
//! bring a parser generator with them. So the containers are read here, and `miniz_oxide` inflates.

mod bytes;
mod elements;
mod mat;
mod mat4;
mod npy;
mod npz;

use super::choice::Choice;
use super::numbers::{Fault, Place};

/// Offers the arrays of `file`, and returns whether it is of one of these formats.
pub(super) fn arrays(file: &[u8], choice: &mut Choice<'_>) -> Result<bool, Fault> {
    let (format, read) = if file.starts_with(npy::MAGIC) {
        (".npy", npy::offer("", file, choice))
    } else if let Some(members) = npz::members(file) {
        (".npz", npz::offer(&members, choice))
    } else if mat::is_one(file) {
        (".mat", mat::offer(file, choice))
    } else if let Some(variables) = mat4::variables(file) {
        variables.into_iter().for_each(|(name, array)| array.offer(&name, choice));
        return Ok(true);
    } else {
        return Ok(false);
    };
    read.map(|()| true).map_err(|cause| (Place::File, format!("this {format} file {cause}")))
}
