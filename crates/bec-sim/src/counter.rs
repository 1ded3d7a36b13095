//! The loop of one thread: every decoder on the same frames.

use std::mem::replace;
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
    /// The counts of each part, with its share of the time.
    fn count(&mut self, frames: &Frames<'_>, parts: &[Range<usize>]) -> Result<Vec<Counts>, Error> {
        let start = Instant::now();
        let mut counts = match self {
            Self::Ml(decoder) => decoder.count(frames, parts)?,
            Self::Baseline(decoder) => {
                parts.iter().map(|part| decoder.count(&frames.part(part.clone()))).collect()
            }
        };
        let each = start.elapsed().as_secs_f64() / frames.coins.len() as f64;
        for (counts, part) in counts.iter_mut().zip(parts) {
            (counts.frames, counts.seconds) = (part.len() as u64, part.len() as f64 * each);
        }
        Ok(counts)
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
        let frames = self.source.frames(seed, erasure, pieces)?;
        let parts = pieces.iter().scan(0, |end, piece| {
            let start = replace(end, *end + (piece.end - piece.start) as usize);
            Some(start..*end)
        });
        let (parts, mut all): (Vec<_>, _) = (parts.collect(), vec![Vec::new(); pieces.len()]);
        for contender in &mut self.contenders {
            let counts = contender.count(&frames, &parts)?;
            all.iter_mut().zip(counts).for_each(|(all, counts)| all.push(counts));
        }
        Ok(all)
    }
}
