//! The native part of the Python package. Its interface is private, and takes bits packed into
//! bytes; `python/polarfec` turns arrays into those.
#![forbid(unsafe_code)]

mod code;
mod compile;
mod packets;
mod simulate;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

fn value_error(cause: impl std::fmt::Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::code::{Code, catalog};
    #[pymodule_export]
    use crate::compile::compile;
    #[pymodule_export]
    use crate::packets::{decode_packets, encode_packets, pack, unpack};
    #[pymodule_export]
    use crate::simulate::{Simulation, parse_erasures};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
