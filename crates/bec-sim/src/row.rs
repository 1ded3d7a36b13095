//! One decoder at one erasure probability: the unit of every result file.

use serde::{Deserialize, Serialize};

use crate::span::Span;
use crate::{Counts, bounds};

/// What one decoder did at one erasure probability, with all that is needed to repeat, resume or
/// merge it. The field names are the keys of the JSON and the columns of the CSV.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Row {
    /// The channel's erasure probability.
    pub erasure: f64,
    /// The decoder's name, such as `ml` or `scl:32`.
    pub decoder: String,
    /// Frames simulated.
    pub frames: u64,
    /// Frames whose message was not uniquely determined.
    pub frame_errors: u64,
    /// Their rate.
    pub fer: f64,
    /// The lower end of its 95% interval.
    pub fer_low: f64,
    /// The upper end.
    pub fer_high: f64,
    /// The frame error rate when a coin settles ties.
    pub fer_guess: f64,
    /// The rate of message bits that were not determined.
    pub ber: f64,
    /// The mean n_r, for ML.
    pub mean_references: Option<f64>,
    /// The mean n_e, for ML.
    pub mean_equations: Option<f64>,
    /// The least frame error rate of any code of this size.
    pub singleton_bound: f64,
    /// The bound for a random code of this size.
    pub berlekamp_bound: f64,
    /// Frames a second of one thread in this decoder.
    pub frames_per_second: f64,
    /// The count behind `fer_guess`.
    pub guess_errors: u64,
    /// The count behind `ber`.
    pub bit_errors: u64,
    /// The sum behind `mean_references`.
    pub references: u64,
    /// The sum behind `mean_equations`.
    pub equations: u64,
    /// The time in this decoder, summed over threads.
    pub decoder_seconds: f64,
    /// The time that the whole point took.
    pub seconds: f64,
    /// The code's name, for legends.
    pub code: String,
    /// The code's fingerprint, as `pcm-compiler inspect` prints it.
    pub code_identity: String,
    /// Bits sent a frame.
    pub n: usize,
    /// Message bits a frame.
    pub k: usize,
    /// The seed; for merged runs, that of the first.
    pub seed: u64,
    /// The frames counted, each span as `SEED:I/N:END`.
    pub spans: String,
    /// What made the row.
    pub command: String,
}

impl Row {
    /// Its counts.
    pub fn counts(&self) -> Counts {
        let Self { frames, frame_errors, guess_errors, bit_errors, references, equations, .. } =
            *self;
        Counts {
            frames,
            frame_errors,
            guess_errors,
            bit_errors,
            references,
            equations,
            seconds: self.decoder_seconds,
        }
    }

    /// Whether it counts every frame that `other` does, with the same code and decoder.
    pub fn includes(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|row| Span::parse_all(&row.spans).unwrap_or_default());
        let covered = |part: &Span| {
            own.iter().any(|span| {
                (span.seed, span.shard) == (part.seed, part.shard) && span.end >= part.end
            })
        };
        (self.erasure, &self.decoder, &self.code_identity)
            == (other.erasure, &other.decoder, &other.code_identity)
            && others.iter().all(covered)
    }

    /// Adds counts, and updates the rates.
    pub(crate) fn add(&mut self, counts: Counts) {
        let total = self.counts() + counts;
        Counts {
            frames: self.frames,
            frame_errors: self.frame_errors,
            guess_errors: self.guess_errors,
            bit_errors: self.bit_errors,
            references: self.references,
            equations: self.equations,
            seconds: self.decoder_seconds,
        } = total;
        let mean = |sum: u64| sum as f64 / total.frames.max(1) as f64;
        (self.fer, self.fer_guess) = (mean(total.frame_errors), mean(total.guess_errors));
        (self.fer_low, self.fer_high) = bounds::interval(total.frame_errors, total.frames);
        self.ber = mean(total.bit_errors) / self.k.max(1) as f64;
        let is_ml = self.decoder.starts_with("ml");
        self.mean_references = is_ml.then_some(mean(total.references));
        self.mean_equations = is_ml.then_some(mean(total.equations));
        self.frames_per_second =
            if total.seconds > 0.0 { total.frames as f64 / total.seconds } else { 0.0 };
    }
}
