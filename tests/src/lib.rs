//! What the tests and the fuzz targets share.
#![forbid(unsafe_code)]

pub mod codes;
#[cfg(feature = "verify")]
pub mod forgery;
pub mod literal;
pub mod oracle;
pub mod text;

use std::path::{Path, PathBuf};

use rand::SeedableRng;

/// The tests' generator.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A generator with a fixed seed.
pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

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
