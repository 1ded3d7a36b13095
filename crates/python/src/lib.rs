//! The native part of the Python package. Its interface is private, and takes bits packed into
//! bytes; `python/polarfec` turns arrays into those.
#![forbid(unsafe_code)]

// The plan:
// 1. Every call crosses `boundary`.
// 2. `compile` makes a `code`, which `frames` and `packets` encode and decode. `fountain` needs no
//    compiling.
// 3. `simulate` and `estimate` run on a code. `streams` and `link` carry files.
mod boundary;
mod code;
mod compile;
mod estimate;
mod fountain;
mod frames;
mod link;
mod packets;
mod simulate;
mod streams;

use pyo3::prelude::*;

#[pymodule]
mod _native {
    #[pymodule_export]
    use crate::code::{Code, catalog_artifact, catalog_names, is_fountain, save};
    #[pymodule_export]
    use crate::compile::compile;
    #[pymodule_export]
    use crate::estimate::Estimator;
    #[pymodule_export]
    use crate::fountain::{FountainCode, FountainDecoder, FountainEncoder, FountainSolver};
    #[pymodule_export]
    use crate::link::{link_receive, link_send};
    #[pymodule_export]
    use crate::packets::{decode_packets, encode_packets};
    #[pymodule_export]
    use crate::simulate::{Simulation, parse_erasures};
    #[pymodule_export]
    use crate::streams::{Channel, Packer, Unpacker, run_job};

    #[pymodule_export]
    const MAX_TOP_UPS: usize = polarfec_fountain::MAX_TOP_UPS;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
