//! The simulator's and the estimator's loops against the decoder alone, on one thread.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use bec_sim::DecoderKind::{self, Ml, MlQuickest};
use bec_sim::estimate::Estimator;
use bec_sim::{Limits, Simulation, bounds};
use runtime_decoder::{Artifact, BatchDecoder, Strategy};

use crate::frames::in_a_batch;
use crate::harness::Bench;
use crate::workload::{Frames, build, paper_code};

const PIECES: usize = 4;
/// The frames, or the samples, of each piece.
const COUNT: usize = 102_400;

#[derive(Clone, Copy)]
enum Loop {
    /// Source, encoder, channel, decoder and counting.
    Simulate(DecoderKind),
    /// Erasing, decoding until one word is left, and the tally.
    Estimate,
}

/// The name, whether the code is `ml-512-256` or `paper-512`, the erasure probability, the loop and
/// its target. A sample has the erasures of capacity, whichever the batch is given.
const CASES: [(&str, bool, f64, Loop, Option<f64>); 5] = [
    ("simulate/n512-e0.40", false, 0.40, Loop::Simulate(Ml), Some(0.7)),
    ("simulate/n512-e0.40-quickest", false, 0.40, Loop::Simulate(MlQuickest), Some(0.5)),
    ("simulate/n512-ml-e0.43-quickest", true, 0.43, Loop::Simulate(MlQuickest), Some(0.5)),
    ("estimate/n512-ml-e0.48", true, 0.48, Loop::Estimate, Some(1.0 / 3.0)),
    ("estimate/n512-ml-e0.43", true, 0.43, Loop::Estimate, None),
];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for (case, is_ml, erasure, kind, target) in CASES.into_iter().filter(|case| bench.wants(case.0))
    {
        let code = if is_ml { build(512, 256, "none", "ml")? } else { paper_code(512)? };
        let code = code.artifact();
        let options = match kind {
            Loop::Simulate(Ml) => bench.options(),
            _ => bench.options().strategy(Strategy::Quickest),
        };
        let frames = Frames::with_count(code, erasure, PIECES * COUNT, PIECES)?;
        let (mut decoder, mut answers) = (BatchDecoder::new(code, options)?, frames.answers());
        let mut rates = [0.0; PIECES];
        let [batch, whole] = bench.race(
            PIECES,
            [&mut |piece| in_a_batch(&mut decoder, &frames, &mut answers, piece), &mut |piece| {
                error_rate(bench, code, erasure, kind, piece as u64).map(|rate| rates[piece] = rate)
            }],
        )?;

        answers.check(&frames)?;
        let expected = answers.mean(|report| (report.outcome.nullity() != Some(0)).into());
        let found = rates.iter().sum::<f64>() / PIECES as f64;
        let (low, high) =
            bounds::interval((expected * frames.count as f64) as u64, frames.count as u64);
        ensure!(
            (found - expected).abs() < 2.0 * (high - low),
            "{case}: the error rate is {found}, not {expected}"
        );
        bench.report(
            case,
            batch / whole,
            target,
            &[
                ("us", frames.microseconds_each(whole)),
                ("batch_us", frames.microseconds_each(batch)),
            ],
        );
    }
    Ok(())
}

fn error_rate(
    bench: &Bench,
    code: Artifact<'_>,
    erasure: f64,
    kind: Loop,
    seed: u64,
) -> Result<f64> {
    Ok(match kind {
        Loop::Simulate(decoder) => {
            let simulation = Simulation::new(code, vec![erasure])
                .decoders(vec![decoder])
                .limits(Limits::new().frames(COUNT as u64))
                .seed(seed)
                .threads(1)
                .vector_path(bench.path());
            simulation.run(Vec::new(), |_| ControlFlow::Continue(()))?[0].fer
        }
        Loop::Estimate => {
            let estimator = Estimator::new(code)
                .samples(COUNT as u64)
                .seed(seed)
                .threads(1)
                .vector_path(bench.path());
            estimator.run(None, |_| ControlFlow::Continue(()))?.curve(&[erasure])?[0].fer
        }
    })
}
