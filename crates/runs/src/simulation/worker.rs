//! The work of one thread: every decoder on the same frames.

use std::mem::replace;
use std::ops::Range;
use std::time::Instant;

use runtime_decoder::{Artifact, VectorPath};

use super::baseline::Baseline;
use super::frames::FrameSource;
use super::ml::Ml;
use super::{Counts, DecoderKind};
use crate::Result;
use crate::run::backend;

enum Contender<'a> {
    Ml(Box<Ml<'a>>),
    Baseline(Box<Baseline<'a>>),
}

pub(crate) struct Worker<'a> {
    source: FrameSource<'a>,
    contenders: Vec<Contender<'a>>,
}

impl<'a> Worker<'a> {
    pub(crate) fn new(
        code: Artifact<'a>,
        decoders: &[DecoderKind],
        path: VectorPath,
    ) -> Result<Self> {
        let contenders = decoders.iter().map(|&kind| match kind {
            DecoderKind::Ml | DecoderKind::MlQuickest | DecoderKind::MlRandom => {
                Ok(Contender::Ml(Box::new(Ml::new(code, kind, path)?)))
            }
            _ => Ok(Contender::Baseline(Box::new(Baseline::new(code, kind)))),
        });
        let source = FrameSource::new(code, backend(path)?);
        Ok(Self { source, contenders: contenders.collect::<Result<_>>()? })
    }

    /// For each piece, whose frames lie in one chunk, each decoder's counts.
    pub(crate) fn count(
        &mut self,
        seed: u64,
        erasure: f64,
        pieces: &[Range<u64>],
    ) -> Result<Vec<Vec<Counts>>> {
        let frames = self.source.frames(seed, erasure, pieces)?;
        let parts = Vec::from_iter(pieces.iter().scan(0, |end, piece| {
            Some(replace(end, *end + (piece.end - piece.start) as usize)..*end)
        }));
        let mut all = vec![Vec::new(); pieces.len()];
        for contender in &mut self.contenders {
            let start = Instant::now();
            let counts = match contender {
                Contender::Ml(decoder) => decoder.count(&frames, &parts)?,
                Contender::Baseline(decoder) => {
                    parts.iter().map(|part| decoder.count(&frames.part(part.clone()))).collect()
                }
            };
            let each = start.elapsed().as_secs_f64() / frames.coins.len() as f64;
            for ((all, counts), size) in
                all.iter_mut().zip(counts).zip(parts.iter().map(Range::len))
            {
                all.push(Counts { frames: size as u64, seconds: size as f64 * each, ..counts });
            }
        }
        Ok(all)
    }
}
