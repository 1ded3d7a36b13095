//! Counting the errors of the exact decoder.

use std::ops::Range;

use runtime_decoder::{
    Artifact, BatchDecoder, Options, Outcome, Output, Received, ReferenceRule, Report, Strategy,
    VectorPath,
};

use super::frames::Frames;
use super::{Counts, DecoderKind};
use crate::{Error, Result};

pub(crate) struct Ml<'a> {
    decoder: BatchDecoder<'a>,
    counts_references: bool,
    messages: Vec<u64>,
    unsure: Vec<u64>,
    reports: Vec<Report>,
}

impl<'a> Ml<'a> {
    pub(crate) fn new(code: Artifact<'a>, kind: DecoderKind, path: VectorPath) -> Result<Self> {
        Error::unless(code.shape().has_matrix() || !kind.counts_references(), || {
            format!("{}, which is the decoder ml:quickest", runtime_decoder::Error::WithoutMatrix)
        })?;
        let options = match kind {
            DecoderKind::MlQuickest => Options::new().strategy(Strategy::Quickest),
            DecoderKind::MlRandom => {
                Options::new().reference_rule(ReferenceRule::Random { seed: 0 })
            }
            _ => Options::new(),
        };
        Ok(Self {
            decoder: BatchDecoder::new(code, options.vector_path(path))?,
            counts_references: kind.counts_references(),
            messages: Vec::new(),
            unsure: Vec::new(),
            reports: Vec::new(),
        })
    }

    /// The counts of each part. All are decoded together, which is quicker.
    pub(crate) fn count(
        &mut self,
        frames: &Frames<'_>,
        parts: &[Range<usize>],
    ) -> Result<Vec<Counts>> {
        self.messages.resize(frames.messages.len(), 0);
        self.unsure.resize(frames.messages.len(), 0);
        self.reports.resize(frames.coins.len(), Report::default());
        let output = Output::new(&mut self.messages).message_erased(&mut self.unsure);
        self.decoder.decode(
            Received::new(frames.bits, frames.erased),
            output,
            &mut self.reports,
        )?;
        Ok(parts.iter().map(|part| self.compare(&frames.part(part.clone()), part.start)).collect())
    }

    /// Compares the answers from number `first` on with what was sent.
    fn compare(&self, frames: &Frames<'_>, first: usize) -> Counts {
        let k = frames.messages.len() / frames.coins.len();
        let (found, unsure) = (&self.messages[first * k..], &self.unsure[first * k..]);
        let reports = &self.reports[first..][..frames.coins.len()];
        let mut counts = Counts::default();
        if self.counts_references {
            counts.references = reports.iter().map(|report| u64::from(report.references)).sum();
            counts.equations = reports.iter().map(|report| u64::from(report.equations)).sum();
        }
        let answers = found.chunks_exact(k).zip(unsure.chunks_exact(k));
        let questions = frames.messages.chunks_exact(k).zip(frames.coins);
        for (((found, unsure), (sent, coins)), report) in answers.zip(questions).zip(reports) {
            let words = || found.iter().zip(sent).map(|(found, sent)| found ^ sent).zip(unsure);
            let bad = || words().map(|(differing, unsure)| differing | unsure);
            if bad().fold(0, |any, bad| any | bad) == 0 && report.outcome == Outcome::Decoded {
                continue;
            }
            let is_wrong = words().any(|(differing, unsure)| differing & !unsure != 0);
            // The solutions are equally likely, so a pick is right if every free bit's coin is.
            let lucky =
                report.outcome.nullity().is_some_and(|nullity| coins.trailing_zeros() >= nullity);
            counts.frame_errors += 1;
            counts.guess_errors += u64::from(is_wrong || !lucky);
            counts.bit_errors += bad().map(|bad| u64::from(bad.count_ones())).sum::<u64>();
        }
        counts
    }
}
