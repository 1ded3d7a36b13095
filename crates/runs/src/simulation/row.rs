//! One decoder at one erasure probability: the unit of every result file.
//!
//! The functions are for the readers of files. As methods, they would join the stable interface.

use std::ops::Add;

use pcm_format::MAX_LENGTH;
use serde::{Deserialize, Serialize};

use super::DecoderKind;
use crate::bounds;
use crate::run::Span;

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
    /// The mean n_r, for `ml` and `ml:random`.
    pub mean_references: Option<f64>,
    /// The mean n_e, for the same.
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
    /// The options of `pcm-compiler build` that made the code. Empty if they were not recorded.
    #[serde(default)]
    pub options: String,
    /// Counts of different revisions are never added. It is 1 for SC and SCL on a shortened code,
    /// where revision 0 wrongly took the shortened bits for erased, and otherwise 0.
    #[serde(default)]
    pub revision: u32,
}

/// What is wrong with revision 0.
pub(crate) const OLD_REVISION: &str = "come from an earlier polarfec, whose SC and SCL counts on \
    shortened codes are wrong";

impl Row {
    /// What to tell the user of a row that [may be wrong](Self::may_be_wrong).
    pub const CAVEAT: &str = "an earlier polarfec made these SC or SCL counts, which are wrong if \
        the code is shortened; in that case simulate them again";

    /// Its counts.
    pub fn counts(&self) -> Counts {
        let Self { frames, frame_errors, guess_errors, bit_errors, references, equations, .. } =
            *self;
        let seconds = self.decoder_seconds;
        Counts { frames, frame_errors, guess_errors, bit_errors, references, equations, seconds }
    }

    /// Whether it counts every frame that `other` does, with the same code and decoder.
    pub fn includes(&self, other: &Self) -> bool {
        let [own, others] =
            [self, other].map(|row| Span::parse_all(&row.spans).unwrap_or_default());
        (self.erasure, &self.decoder, &self.code_identity)
            == (other.erasure, &other.decoder, &other.code_identity)
            && self.revision >= other.revision
            && others.iter().all(|part| part.is_within(&own))
    }

    /// Whether these may be the wrong counts of [`revision`](Self::revision) 0. A row does not say
    /// whether its code is shortened, but only one whose length is no power of two can be.
    pub fn may_be_wrong(&self) -> bool {
        self.cancels_successively()
            && self.revision == 0
            && self.options.is_empty()
            && !self.n.is_power_of_two()
    }

    pub(crate) fn cancels_successively(&self) -> bool {
        self.decoder.parse().is_ok_and(DecoderKind::cancels_successively)
    }
}

/// Names a value that no run can have written.
pub fn check(row: &Row) -> Result<(), String> {
    let Row { erasure, frames, frame_errors, guess_errors, n, spans, .. } = row;
    Err(if !(0.0..=1.0).contains(erasure) {
        format!("erasure is {erasure}, which is not from 0 to 1")
    } else if frame_errors > frames {
        format!("frame_errors is {frame_errors}, which is more than the {frames} frames")
    } else if guess_errors > frames {
        format!("guess_errors is {guess_errors}, which is more than the {frames} frames")
    } else if !(1..=MAX_LENGTH).contains(n) {
        format!("n is {n}, which is not from 1 to {MAX_LENGTH}")
    } else {
        return Span::parse_all(spans).map(drop);
    })
}

/// Sets `frames` and `seed` to what `spans` says.
pub fn read_spans(row: &mut Row) -> Result<(), String> {
    let spans = Span::parse_all(&row.spans)?;
    (row.frames, row.seed) = (Span::total(&spans, super::kind(row.n).chunk), spans[0].seed);
    Ok(())
}

/// Adds counts, and updates the rates.
pub fn add(row: &mut Row, counts: Counts) {
    let total = row.counts() + counts;
    Counts {
        frames: row.frames,
        frame_errors: row.frame_errors,
        guess_errors: row.guess_errors,
        bit_errors: row.bit_errors,
        references: row.references,
        equations: row.equations,
        seconds: row.decoder_seconds,
    } = total;
    let mean = |sum: u64| sum as f64 / total.frames.max(1) as f64;
    (row.fer, row.fer_guess) = (mean(total.frame_errors), mean(total.guess_errors));
    (row.fer_low, row.fer_high) = bounds::interval(total.frame_errors, total.frames);
    row.ber = mean(total.bit_errors) / row.k.max(1) as f64;
    let counted = row.decoder.parse().is_ok_and(DecoderKind::counts_references);
    row.mean_references = counted.then_some(mean(total.references));
    row.mean_equations = counted.then_some(mean(total.equations));
    row.frames_per_second =
        if total.seconds > 0.0 { total.frames as f64 / total.seconds } else { 0.0 };
}

/// The sums behind a [`Row`], whose fields of the same names describe them.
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
