//! What is plotted.

use polarfec_runs::estimate::{Estimate, FerRow, Record, resolved_erasures};

use crate::Row;

/// The straight pieces of an estimated curve.
const STEPS: u32 = 120;

/// One decoder on one code.
#[derive(Clone, Debug, Default)]
pub struct Curve {
    /// The code, or the tool that the curve is from.
    pub(crate) source: String,
    pub(crate) decoder: String,
    pub(crate) origin: Origin,
    /// n and k, if they are known.
    pub(crate) size: Option<(usize, usize)>,
    /// The identity, the build options, the seed and the command.
    pub(crate) provenance: String,
    pub(crate) points: Vec<Point>,
    /// An estimate has these, by ascending erasure probability, in place of points.
    pub(crate) estimated: Vec<FerRow>,
}

impl Curve {
    /// What a reader must know before relying on the curve, if anything.
    pub fn caveat(&self) -> Option<&'static str> {
        match self.origin {
            Origin::MayBeWrong => Some(Row::CAVEAT),
            Origin::BareTable => Some(
                "the file does not name its channel; AFF3CT's EP is an erasure probability only \
                 with --chn-type BEC",
            ),
            _ => None,
        }
    }
}

/// The curve spans the erasure probabilities that the run asked for. Unless it asked for several,
/// it also spans all that is resolved. That of a fountain code is empty.
impl From<&Estimate> for Curve {
    fn from(estimate: &Estimate) -> Self {
        let record = Record::of(estimate);
        let mut spanned = record.erasures.clone();
        if spanned.len() < 2 && !record.fountain {
            spanned.extend(resolved_erasures(estimate));
        }
        let left = spanned.iter().copied().fold(1.0, f64::min);
        let right = spanned.iter().copied().fold(0.0, f64::max);
        let erasure =
            |step| (left + (right - left) * f64::from(step) / f64::from(STEPS)).min(right);
        let Record { code_identity, options, seed, command, .. } = record;
        Self {
            source: record.code.clone(),
            decoder: "ML, estimated".into(),
            origin: Origin::Estimated,
            size: Some((record.n, record.k)),
            provenance: provenance(code_identity, options, *seed, command),
            points: Vec::new(),
            estimated: estimate
                .curve(&Vec::from_iter((0..=STEPS).map(erasure)))
                .unwrap_or_default(),
        }
    }
}

/// How a curve was made, which decides what it can be compared with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Origin {
    #[default]
    Simulated,
    MayBeWrong,
    Aff3ct,
    /// AFF3CT's, from a file that does not name its channel.
    BareTable,
    Estimated,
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

fn provenance(identity: &str, options: &str, seed: u64, command: &str) -> String {
    let options = if options.is_empty() { String::new() } else { format!(" ({options})") };
    format!("code {identity}{options}, seed {seed}: {command}")
}

/// A curve for each code and decoder among `rows`.
pub fn curves(rows: &[Row]) -> Vec<Curve> {
    let mut keys: Vec<(&str, &str)> = Vec::new();
    let mut curves: Vec<Curve> = Vec::new();
    for row in rows.iter().filter(|row| row.frames > 0) {
        let key = (row.code_identity.as_str(), row.decoder.as_str());
        let index = keys.iter().position(|known| *known == key).unwrap_or_else(|| {
            keys.push(key);
            let name = row.decoder.to_uppercase().replace(":RANDOM", ", random references");
            curves.push(Curve {
                source: row.code.clone(),
                decoder: name.replace(":QUICKEST", ", quickest").replace(':', "-"),
                origin: if row.may_be_wrong() { Origin::MayBeWrong } else { Origin::Simulated },
                size: Some((row.n, row.k)),
                provenance: provenance(&row.code_identity, &row.options, row.seed, &row.command),
                ..Curve::default()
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
