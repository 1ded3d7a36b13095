//! What a panel shows.

use std::fmt;
use std::str::FromStr;

use crate::Error;

/// What a plot shows over the erasure probability.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    /// The frame error rate, with its 95% intervals and the bounds. It parses from `fer`.
    Fer,
    /// The frame error rate when a coin settles ties. It parses from `fer_guess`.
    FerGuess,
    /// The bit error rate. It parses from `ber`.
    Ber,
    /// The mean n_r. It parses from `references`.
    References,
    /// The mean n_e. It parses from `equations`.
    Equations,
}

impl Metric {
    /// The four panels of the paper's figure.
    pub const FIGURE: [Self; 4] = [Self::Fer, Self::Ber, Self::References, Self::Equations];

    pub(super) fn is_rate(self) -> bool {
        !matches!(self, Self::References | Self::Equations)
    }

    pub(super) fn axis(self) -> &'static str {
        match self {
            Self::Fer => "frame error rate",
            Self::FerGuess => "frame error rate, ties guessed",
            Self::Ber => "bit error rate",
            Self::References => "mean reference variables, n_r",
            Self::Equations => "mean equations, n_e",
        }
    }
}

impl fmt::Display for Metric {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Fer => "fer",
            Self::FerGuess => "fer_guess",
            Self::Ber => "ber",
            Self::References => "references",
            Self::Equations => "equations",
        })
    }
}

impl FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut all = Self::FIGURE.into_iter().chain([Self::FerGuess]);
        all.find(|metric| metric.to_string() == text).ok_or_else(|| {
            Error::Setting(format!("{text:?} is not fer, fer_guess, ber, references or equations"))
        })
    }
}
