//! What the heavier checks of `ml-dense` cost in a batch, beside `ml`.

use anyhow::Result;
use runtime_decoder::BatchDecoder;

use crate::frames::in_a_batch;
use crate::harness::Bench;
use crate::workload::{Frames, build};

/// Each has `n`, `k`, and the erasure probability at which the Berlekamp bound is 1e-3.
const SIZES: [(usize, usize, f64); 19] = [
    (128, 32, 0.600),
    (128, 64, 0.348),
    (128, 96, 0.129),
    (256, 64, 0.652),
    (256, 128, 0.397),
    (256, 192, 0.166),
    (512, 128, 0.684),
    (512, 384, 0.191),
    (512, 448, 0.081),
    (600, 150, 0.689),
    (1000, 800, 0.161),
    (1024, 256, 0.705),
    (1024, 512, 0.450),
    (1024, 960, 0.040),
    (2048, 1024, 0.465),
    (3000, 1000, 0.639),
    (4096, 512, 0.858),
    (4096, 2048, 0.475),
    (4096, 3584, 0.109),
];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for (n, k, erasure) in [(512, 256, 0.33), (512, 256, 0.43)].into_iter().chain(SIZES) {
        let target = ((n, k) == (512, 256)).then_some(1.0 / 1.5);
        let size = if 2 * k == n { format!("n{n}") } else { format!("n{n}-k{k}") };
        let case = format!("ml-dense-over-ml/{size}/e{erasure:.2}/batch");
        if !bench.wants(&case) {
            continue;
        }
        let codes = [build(n, k, "none", "ml")?, build(n, k, "none", "ml-dense")?];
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
        bench.report(&case, ml_us / us, target, &[("us", us), ("ml_us", ml_us)]);
    }
    Ok(())
}
