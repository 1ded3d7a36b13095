//! Curves, and their plots as SVG.

mod draw;

use std::fmt;
use std::str::FromStr;

pub use draw::svg;

use crate::{Error, Row};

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
        let found = Self::FIGURE
            .into_iter()
            .chain([Self::FerGuess])
            .find(|metric| metric.to_string() == text);
        found.ok_or_else(|| {
            Error::Setting(format!("{text:?} is not fer, fer_guess, ber, references or equations"))
        })
    }
}

/// One decoder on one code.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    /// The code, or the tool that the curve is from.
    pub(crate) source: String,
    pub(crate) decoder: String,
    /// n and k, if they are known.
    pub(crate) size: Option<(usize, usize)>,
    /// The identity, the seed and the command.
    pub(crate) provenance: String,
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Point {
    pub(crate) erasure: f64,
    pub(crate) fer: f64,
    pub(crate) interval: Option<(f64, f64)>,
    pub(crate) fer_guess: f64,
    pub(crate) ber: f64,
    pub(crate) references: Option<f64>,
    pub(crate) equations: Option<f64>,
}

/// A curve for each code and decoder among `rows`.
pub fn curves(rows: &[Row]) -> Vec<Curve> {
    let mut keys: Vec<(&str, &str)> = Vec::new();
    let mut curves: Vec<Curve> = Vec::new();
    for row in rows.iter().filter(|row| row.frames > 0) {
        let key = (row.code_identity.as_str(), row.decoder.as_str());
        let index = keys.iter().position(|known| *known == key).unwrap_or_else(|| {
            keys.push(key);
            curves.push(Curve {
                source: row.code.clone(),
                decoder: row
                    .decoder
                    .to_uppercase()
                    .replace(":RANDOM", ", random references")
                    .replace(':', "-"),
                size: Some((row.n, row.k)),
                provenance: format!(
                    "code {}, seed {}: {}",
                    row.code_identity, row.seed, row.command
                ),
                points: Vec::new(),
            });
            curves.len() - 1
        });
        curves[index].points.push(Point {
            erasure: row.erasure,
            fer: row.fer,
            interval: Some((row.fer_low, row.fer_high)),
            fer_guess: row.fer_guess,
            ber: row.ber,
            references: row.mean_references,
            equations: row.mean_equations,
        });
    }
    curves
}
