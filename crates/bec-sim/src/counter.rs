//! The loop of one thread: every decoder on the same frames.

use std::ops::Range;
use std::time::Instant;

use runtime_decoder::{Artifact, VectorPath};

use crate::baseline::Baseline;
use crate::ml::Ml;
use crate::settings::backend;
use crate::source::{Frames, Source};
use crate::{Counts, DecoderKind, Error};

enum Contender<'a> {
    Ml(Box<Ml<'a>>),
    Baseline(Box<Baseline<'a>>),
}

impl Contender<'_> {
    fn count(&mut self, frames: &Frames<'_>) -> Result<Counts, Error> {
        let start = Instant::now();
        let counts = match self {
            Self::Ml(decoder) => decoder.count(frames)?,
            Self::Baseline(decoder) => decoder.count(frames),
        };
        Ok(Counts { frames: frames.count as u64, seconds: start.elapsed().as_secs_f64(), ..counts })
    }
}

pub(crate) struct Counter<'a> {
    source: Source<'a>,
    contenders: Vec<Contender<'a>>,
}

impl<'a> Counter<'a> {
    pub(crate) fn new(
        code: Artifact<'a>,
        decoders: &[DecoderKind],
        path: VectorPath,
    ) -> Result<Self, Error> {
        let contenders = decoders.iter().map(|&kind| match kind {
            DecoderKind::Ml | DecoderKind::MlQuickest | DecoderKind::MlRandom => {
                Ok(Contender::Ml(Box::new(Ml::new(code, kind, path)?)))
            }
            _ => Ok(Contender::Baseline(Box::new(Baseline::new(code, kind)))),
        });
        Ok(Self {
            source: Source::new(code, backend(path)?),
            contenders: contenders.collect::<Result<_, Error>>()?,
        })
    }

    /// For each piece, whose frames lie in one chunk, each decoder's counts.
    pub(crate) fn count(
        &mut self,
        seed: u64,
        erasure: f64,
        pieces: &[Range<u64>],
    ) -> Result<Vec<Vec<Counts>>, Error> {
        self.source.map(seed, erasure, pieces, |frames| {
            self.contenders.iter_mut().map(|contender| contender.count(frames)).collect()
        })
    }
}
