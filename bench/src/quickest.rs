//! The quickest strategy against the sequential one, where that is at its best.

use anyhow::{Result, ensure};
use runtime_decoder::{Artifact, BatchDecoder, Decoder, Options};

use crate::frames::one_by_one;
use crate::harness::Bench;
use crate::workload::{Answers, Frames, named};

/// Frames at a call. One stands for [`Decoder`], and the last is a whole piece.
const CALLS: [(&str, usize); 4] =
    [("single", 1), ("batch8", 8), ("batch64", 64), ("batch", usize::MAX)];

const POINTS: [(&str, &[f64]); 9] = [
    ("n128", &[0.0, 0.1, 0.40]),
    ("n512", &[0.0, 0.02, 0.1, 0.2, 0.3, 0.40, 0.6]),
    ("n512-ml", &[0.1, 0.43, 1.0]),
    ("n1024", &[0.02, 0.1, 0.2, 0.3]),
    ("n4096", &[0.02, 0.1, 0.2, 0.3, 0.40, 0.45, 0.48]),
    ("n65536", &[0.02, 0.1, 0.2, 0.3, 0.40, 0.45, 0.47]),
    ("n4096-ml", &[0.3, 0.47]),
    ("pac-128-64", &[0.02, 0.1, 0.35]),
    ("nr-uplink-400-200", &[0.1, 0.40]),
];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for (name, erasures) in POINTS {
        let mut code = None;
        for (erasure, (call, size)) in erasures.iter().flat_map(|&at| CALLS.map(|call| (at, call)))
        {
            let case = format!("quickest-over-sequential/{name}/e{erasure:.2}/{call}");
            if bench.wants(&case) {
                let code = match &mut code {
                    Some(code) => code,
                    none => none.insert(named(name)?),
                };
                compare(bench, &case, code.artifact(), erasure, size)?;
            }
        }
    }
    Ok(())
}

fn compare(bench: &Bench, case: &str, code: Artifact<'_>, erasure: f64, size: usize) -> Result<()> {
    let count = ((1 << 21) / code.n()).clamp(32, 4096);
    let frames = Frames::with_count(code, erasure, count, count.div_ceil(2048))?;
    let (mut expected, mut answers) = (frames.answers(), frames.answers());
    let (mut sequential, mut quickest) = (
        contender(code, bench.options(), &frames, size)?,
        contender(code, bench.quickest(), &frames, size)?,
    );
    let [sequential_us, us] = bench
        .race(
            frames.pieces,
            [&mut |piece| sequential(&mut expected, piece), &mut |piece| {
                quickest(&mut answers, piece)
            }],
        )?
        .map(|seconds| frames.microseconds_each(seconds));
    expected.check(&frames)?;
    ensure!(expected.agree(&answers), "{case}: the answers differ");
    let references = answers.mean(|report| report.references);
    let figures = [("us", us), ("sequential_us", sequential_us), ("mean_references", references)];
    bench.report(case, sequential_us / us, Some(0.95), &figures);
    Ok(())
}

/// Decodes a piece, `size` frames at a call.
fn contender<'a>(
    code: Artifact<'a>,
    options: Options,
    frames: &'a Frames,
    size: usize,
) -> Result<impl FnMut(&mut Answers, usize) -> Result<()>> {
    let (mut single, mut batch) = (Decoder::new(code, options)?, BatchDecoder::new(code, options)?);
    Ok(move |answers: &mut Answers, piece| {
        if size == 1 {
            return one_by_one(&mut single, frames, answers, piece);
        }
        let end = frames.piece(piece).end;
        for first in frames.piece(piece).step_by(size) {
            let call = first..end.min(first.saturating_add(size));
            let (output, reports) = answers.space(call.clone());
            batch.decode(frames.received(call), output, reports)?;
        }
        Ok(())
    })
}
