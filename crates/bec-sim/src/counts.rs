//! What is counted of a decoder.

use std::ops::Add;

use serde::{Deserialize, Serialize};

/// The sums behind a [`Row`](crate::Row), whose fields of the same names describe them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "see `Row`")]
pub struct Counts {
    pub frames: u64,
    pub frame_errors: u64,
    pub guess_errors: u64,
    pub bit_errors: u64,
    pub references: u64,
    pub equations: u64,
    /// The time in the decoder.
    pub seconds: f64,
}

impl Add for Counts {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            frames: self.frames.saturating_add(other.frames),
            frame_errors: self.frame_errors.saturating_add(other.frame_errors),
            guess_errors: self.guess_errors.saturating_add(other.guess_errors),
            bit_errors: self.bit_errors.saturating_add(other.bit_errors),
            references: self.references.saturating_add(other.references),
            equations: self.equations.saturating_add(other.equations),
            seconds: self.seconds + other.seconds,
        }
    }
}
