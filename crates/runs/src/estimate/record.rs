//! What a run leaves behind.

use std::fmt;

use pcm_format::MAX_LENGTH;
use serde::{Deserialize, Serialize};

use super::listing::Listing;
use super::tally::{Origin, Sample, Tally};
use super::{KIND, fountain};
use crate::Result;
use crate::probabilities::{check_erasures, distinct_erasures};
use crate::run::Span;

/// The counts of a run, with all that is needed to resume or merge it. They give the
/// [curve](Self::curve), the [weights](Self::weights) and the [overhead](Self::overhead).
///
/// It displays as a line that names the code, the seed and the number of samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Estimate(pub(crate) Record);

/// An estimate that has not been checked. The field names are the keys of its file.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[allow(missing_docs, reason = "the manual describes the keys")]
pub struct Record {
    pub code: String,
    pub code_identity: String,
    pub options: String,
    pub n: usize,
    pub k: usize,
    /// Whether the code is a fountain code, whose counts mean something else. The file's `format` says.
    #[serde(skip)]
    pub fountain: bool,
    /// For merged runs, that of the first.
    pub seed: u64,
    pub command: String,
    pub erasures: Vec<f64>,
    pub samples: u64,
    pub seconds: f64,
    /// Whether the run was given no limit, so that the same command must finish it.
    pub default_limit: bool,
    /// The samples counted, each span as `SEED:I/N:END`.
    pub spans: String,
    pub counts: Tally,
    /// The first files had none.
    #[serde(default)]
    pub listing: Listing,
}

impl Record {
    /// The contents of an estimate, for its files and plots.
    pub fn of(estimate: &Estimate) -> &Self {
        &estimate.0
    }

    /// Names a value that no run can have written.
    pub fn checked(self) -> Result<Estimate, String> {
        let Self { n, k, samples, .. } = self;
        if !(1..=MAX_LENGTH).contains(&n) || !(1..=n).contains(&k) {
            return Err(format!("n is {n} and k is {k}, which no code has"));
        }
        if !self.erasures.is_empty() {
            check_erasures(&self.erasures).map_err(|error| error.to_string())?;
        }
        let is_impossible = |&Sample { erased, weight, origin }: &Sample| match self.fountain {
            true => {
                (weight, origin) != (0, Origin::Met)
                    || erased as usize > fountain::packets(n, k) - k
            }
            false => weight > erased || erased as usize > n - k + 1,
        };
        if let Some(Sample { erased, weight, .. }) =
            self.counts.entries().map(|entry| entry.0).find(is_impossible)
        {
            return Err(format!(
                "the counts have a word of weight {weight} within {erased} erasures, which no \
                 sample of a ({n},{k}) code ends with"
            ));
        }
        self.listing.check(n, samples)?;
        let spanned = Span::total(&Span::parse_all(&self.spans)?, KIND.chunk);
        match self.counts.samples() {
            counted if counted == samples && spanned == samples => Ok(Estimate(self)),
            counted => Err(format!(
                "samples is {samples}, but the counts add up to {counted} and the spans to {spanned}"
            )),
        }
    }

    /// What tells its code from others.
    pub(super) fn subject(&self) -> (&str, usize, usize, bool) {
        (&self.code_identity, self.n, self.k, self.fountain)
    }

    pub(super) fn spans(&self) -> Vec<Span> {
        Span::parse_all(&self.spans).unwrap_or_default()
    }
}

impl Estimate {
    /// The number of samples.
    pub fn samples(&self) -> u64 {
        self.0.samples
    }

    /// The time that they took.
    pub fn seconds(&self) -> f64 {
        self.0.seconds
    }

    /// The table of counts.
    pub fn tally(&self) -> &Tally {
        &self.0.counts
    }

    /// The codewords that were listed, from which the [weights](Self::weights) come.
    pub fn listing(&self) -> &Listing {
        &self.0.listing
    }

    /// Records the erasure probabilities of interest, for its plot, unless there are none.
    pub fn with_erasures(mut self, erasures: &[f64]) -> Result<Self> {
        if !erasures.is_empty() {
            if self.0.fountain {
                return Err(fountain::only_overhead());
            }
            check_erasures(erasures)?;
            self.0.erasures = distinct_erasures(erasures);
        }
        Ok(self)
    }

    /// Whether it counts every sample that `other` does, of the same code.
    pub fn includes(&self, other: &Self) -> bool {
        let own = self.0.spans();
        let covered = |&part: &Span| Span::total(&[part], KIND.chunk) == 0 || part.is_within(&own);
        self.0.code_identity == other.0.code_identity && other.0.spans().iter().all(covered)
    }
}

impl fmt::Display for Estimate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Record { code, code_identity, n, k, seed, samples, .. } = &self.0;
        let (code, identity) = (code.escape_debug(), code_identity.escape_debug());
        write!(formatter, "{code} (n = {n}, k = {k}, {identity}), seed {seed}, {samples} samples")
    }
}
