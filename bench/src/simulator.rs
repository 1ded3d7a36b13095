//! The simulator's loop against the decoder alone.

use std::ops::ControlFlow;

use anyhow::{Result, ensure};
use bec_sim::{Limits, Simulation};
use runtime_decoder::BatchDecoder;

use crate::frames::in_a_batch;
use crate::harness::Bench;
use crate::workload::{Frames, paper_code};

/// Source, encoder, channel, decoder and counting, on one thread.
pub(crate) fn run(bench: &Bench) -> Result<()> {
    const CASE: &str = "simulate/n512-e0.40";
    if !bench.wants(CASE) {
        return Ok(());
    }
    let code = paper_code(512)?;
    let frames = Frames::with_count(code.artifact(), 0.40, 4 * 51_200, 4)?;
    let simulation = Simulation::new(code.artifact(), vec![0.40])
        .limits(Limits::new().frames(51_200))
        .threads(1)
        .vector_path(bench.path());
    let (mut decoder, mut answers) =
        (BatchDecoder::new(code.artifact(), bench.options())?, frames.answers());
    let [batch, whole] = bench.race(
        frames.pieces,
        [&mut |piece| in_a_batch(&mut decoder, &frames, &mut answers, piece), &mut |piece| {
            let rows = simulation
                .clone()
                .seed(piece as u64)
                .run(Vec::new(), |_| ControlFlow::Continue(()))?;
            ensure!(
                (0.003..0.008).contains(&rows[0].fer),
                "{CASE}: the error rate is {}",
                rows[0].fer
            );
            Ok(())
        }],
    )?;
    bench.report(
        CASE,
        batch / whole,
        Some(0.7),
        &[("us", frames.microseconds_each(whole)), ("batch_us", frames.microseconds_each(batch))],
    );
    Ok(())
}
