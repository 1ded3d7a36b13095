//! NumPy's and MATLAB's binary files.
//!
//! The crates for these formats allocate whatever a header claims, inflate without a limit, and
//! bring a parser generator with them. So the containers are read here, and `miniz_oxide` inflates.
//!
//! 1. [`npy`], [`npz`], [`mat`] and [`mat4`] take a file apart, with [`bytes`].
//! 2. Each gives [`variable`]s, whose numbers are [`elements`].
//! 3. [`lists`] makes arrays of those that are a row or a column. Matrices have their own module.

mod bytes;
mod elements;
mod lists;
mod mat;
mod mat4;
mod npy;
mod npz;
mod variable;

pub(crate) use self::variable::{Shape, Sought, Stored, Value, Variable};

use crate::array::Array;
use crate::listing::{Place, Try};

/// The variables of `file`, if it is of one of these formats.
pub(crate) fn variables(file: &[u8], sought: Sought) -> Try<Option<Vec<Variable>>> {
    let (format, read) = if file.starts_with(npy::MAGIC) {
        (".npy", npy::value(file).map(|value| vec![value.named("")]))
    } else if let Some(members) = npz::members(file) {
        (".npz", npz::variables(&members, sought))
    } else if mat::is_one(file) {
        (".mat", mat::variables(file, sought))
    } else {
        return Ok(mat4::variables(file));
    };
    read.map(Some).map_err(|cause| (Place::File, format!("this {format} file {cause}")))
}

/// The same, each as a list of numbers.
pub(crate) fn arrays(file: &[u8]) -> Try<Option<Vec<Array>>> {
    Ok(variables(file, lists::SOUGHT)?.map(|all| all.into_iter().map(lists::array).collect()))
}
