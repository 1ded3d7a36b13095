//! What the heavier checks of `ml-dense` cost in a batch, beside `ml`.

use anyhow::Result;
use runtime_decoder::BatchDecoder;

use crate::frames::in_a_batch;
use crate::harness::Bench;
use crate::workload::{Frames, named};

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for erasure in [0.33, 0.43] {
        let case = format!("ml-dense-over-ml/n512/e{erasure:.2}/batch");
        if !bench.wants(&case) {
            continue;
        }
        let codes = [named("n512-ml")?, named("n512-ml-dense")?];
        let [ml, dense] = codes.each_ref().map(|code| -> Result<_> {
            let frames = Frames::new(code.artifact(), erasure)?;
            Ok((BatchDecoder::new(code.artifact(), bench.quickest())?, frames.answers(), frames))
        });
        let (mut ml, mut dense) = (ml?, dense?);
        let seconds = bench.race(
            ml.2.pieces,
            [&mut |piece| in_a_batch(&mut ml.0, &ml.2, &mut ml.1, piece), &mut |piece| {
                in_a_batch(&mut dense.0, &dense.2, &mut dense.1, piece)
            }],
        )?;
        ml.1.check(&ml.2)?;
        dense.1.check(&dense.2)?;
        let [ml_us, us] = seconds.map(|seconds| ml.2.microseconds_each(seconds));
        bench.report(&case, ml_us / us, Some(1.0 / 1.5), &[("us", us), ("ml_us", ml_us)]);
    }
    Ok(())
}
