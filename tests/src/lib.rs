//! Where the tests' files are.
#![forbid(unsafe_code)]

use std::path::{Path, PathBuf};

/// A file of `tests/data`.
pub fn data(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("data").join(name)
}

/// A file of the outside material, whose folder `POLARFEC_SHARED` names.
pub fn shared(name: &str) -> PathBuf {
    Path::new(&std::env::var_os("POLARFEC_SHARED").expect("set POLARFEC_SHARED")).join(name)
}

/// The README's examples run as doc tests.
#[cfg(doctest)]
#[doc = include_str!("../../README.md")]
struct Readme;

/// So does the program of the page on packets.
#[cfg(doctest)]
#[doc = include_str!("../../docs/packets.md")]
struct Packets;
