//! The `ml` code against the quicker of `raptorq` and `reed-solomon-simd`.

use anyhow::Result;

use super::codecs::{Codec, Ml, RaptorQ, ReedSolomon};
use super::contest::{Block, Contest, USUAL, shuffled};
use crate::harness::Bench;

/// Each has `n`, `k`, and the share that is lost.
pub(super) const BLOCKS: [(usize, usize, f64); 3] =
    [(256, 128, 0.35), (1024, 512, 0.35), (1280, 1024, 0.10)];

pub(super) fn run(bench: &Bench) -> Result<()> {
    for (size, (n, k, loss)) in
        [USUAL, 64, 65536].into_iter().flat_map(|size| BLOCKS.map(|block| (size, block)))
    {
        let name = Block::name("packets", n, k, size);
        if !["encode", "decode-all", "decode-fewest"]
            .iter()
            .any(|case| bench.wants(&format!("{name}/{case}")))
        {
            continue;
        }
        let (block, code, mut room) = (&Block::new(n, k, size), Ml::compile(n, k)?, Vec::new());
        let mut codecs: Vec<(_, Box<dyn Codec>)> =
            vec![("gb_per_s", Box::new(Ml::new(bench, block, code.artifact(), &mut room)?))];
        codecs.extend(
            ReedSolomon::new(block).map(|codec| ("reed_solomon_gb_per_s", Box::new(codec) as _)),
        );
        codecs.extend(RaptorQ::new(block).map(|codec| ("raptorq_gb_per_s", Box::new(codec) as _)));
        let mut contest = Contest { bench, block, codecs };
        let report = |case: &str, target: f64, figures: Vec<(&str, f64)>| {
            let best = figures[1..].iter().map(|figure| figure.1).fold(0.0, f64::max);
            bench.report(
                &format!("{name}/{case}"),
                figures[0].1 / best,
                (size == USUAL).then_some(target),
                &figures,
            );
        };

        report("encode", 1.5, contest.encode()?);
        let mut arrivals = shuffled(block.survivors(loss, 16));
        report("decode-all", 3.0, contest.decode(&arrivals)?);
        arrivals.iter_mut().for_each(|arrivals| arrivals.fewest = true);
        report("decode-fewest", 1.5, contest.decode(&arrivals)?);
    }
    Ok(())
}
