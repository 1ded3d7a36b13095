//! What the tests and the fuzz targets share.
//!
//! This crate is optimised and the tests are not, so a loop over millions of bits belongs here.
//!
//! 1. `codes` and `matrices` make codes, and `text` their frames.
//! 2. `oracle` gives the right answers, and `exact` the right rates. `literal`, `tree`, `plain` and
//!    `fountain` are the decoders as a textbook has them.
//! 3. `forgery` spoils artifacts, and `flash` cuts the power.
#![forbid(unsafe_code)]

pub mod codes;
pub mod exact;
pub mod flash;
#[cfg(feature = "verify")]
pub mod forgery;
pub mod fountain;
pub mod literal;
pub mod matrices;
pub mod oracle;
pub mod plain;
pub mod text;
pub mod tree;

use rand::SeedableRng;

/// The tests' generator.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;

/// A generator with a fixed seed.
pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}
