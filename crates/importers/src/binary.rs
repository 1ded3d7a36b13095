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

use crate::array::Array;
use crate::listing::{Place, Try};

/// The arrays of `file`, if it is of one of these formats.
pub(crate) fn arrays(file: &[u8]) -> Try<Option<Vec<Array>>> {
    let (format, read) = if file.starts_with(npy::MAGIC) {
        (".npy", npy::array("", file).map(|array| vec![array]))
    } else if let Some(members) = npz::members(file) {
        (".npz", npz::arrays(&members))
    } else if mat::is_one(file) {
        (".mat", mat::arrays(file))
    } else {
        return Ok(mat4::arrays(file));
    };
    read.map(Some).map_err(|cause| (Place::File, format!("this {format} file {cause}")))
}
