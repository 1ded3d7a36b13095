//! The packets that are needed beyond `k`. The ratios are limit over value.

use anyhow::Result;
use polarfec_fountain::{Code, Solver};
use polarfec_testkit::fountain::losses::Loss;
use polarfec_testkit::random;
use rand::seq::SliceRandom;
use rayon::prelude::*;
use runtime_decoder::packets::PacketDecoder;

use super::binary::BLOCKS;
use super::codecs::Ml;
use crate::harness::Bench;

pub(super) fn run(bench: &Bench) -> Result<()> {
    for (n, k, _) in BLOCKS {
        let name = format!("packets/n{n}-k{k}");
        if ["mean", "p99"].iter().any(|case| bench.wants(&format!("{name}/overhead-{case}"))) {
            binary(bench, &name, n, k)?;
        }
    }
    for k in [8, 33, 101, 128, 1024, 3999] {
        for parity in [0, k / 4, k, 4 * k] {
            let name = format!("fountain-overhead/n{}-k{k}", k + parity);
            if bench.wants(&name) {
                fountain(bench, &name, &Code::new(k, parity)?.vector_path(bench.path()))?;
            }
        }
    }
    Ok(())
}

/// The `ml` code, in random order.
fn binary(bench: &Bench, name: &str, n: usize, k: usize) -> Result<()> {
    const TRIALS: usize = 20_000;
    let (code, mut random) = (Ml::compile(n, k)?, random(n as u64));
    let (mut block, mut order, mut extra) = (vec![0; n], Vec::from_iter(0..n), Vec::new());
    let mut decoder = PacketDecoder::new(code.artifact(), bench.options(), &mut block)?;
    for _ in 0..TRIALS {
        order.shuffle(&mut random);
        decoder.reset();
        let mut count = 0;
        while !decoder.is_complete()? {
            decoder.insert(order[count], &[0])?;
            count += 1;
        }
        extra.push(count - k);
    }
    extra.sort_unstable();
    let (mean, p99) =
        (extra.iter().sum::<usize>() as f64 / TRIALS as f64, extra[TRIALS * 99 / 100] as f64);
    bench.report(&format!("{name}/overhead-mean"), 2.0 / mean, Some(1.0), &[("packets", mean)]);
    bench.report(&format!("{name}/overhead-p99"), 9.0 / p99, Some(1.0), &[("packets", p99)]);
    Ok(())
}

/// Each kind of loss gets as many blocks. The ratio is that of the mean over them all.
fn fountain(bench: &Bench, name: &str, code: &Code) -> Result<()> {
    let (k, n) = (code.source_packets(), code.planned_packets());
    // The work for a block grows about so.
    let trials = (bench.overhead_work / ((n + k + 60) * (1 + k / 64)) as f64).clamp(20.0, 300_000.0)
        as usize;
    let tally = |(seed, loss): (usize, Loss)| -> Result<Vec<usize>> {
        let (mut solver, mut random, mut blocks) =
            (Solver::new(code)?, random(seed as u64), vec![0; 64]);
        for _ in 0..trials {
            let (order, mut count) = (loss.arrivals(&mut random, k as u32, n as u32, k + 64), k);
            while let missing @ 1.. = solver.missing(&order[..count])? {
                count += missing;
                anyhow::ensure!(count < order.len(), "{name}: a block needs 64 packets beyond k");
            }
            blocks[count - k] += 1;
        }
        Ok(blocks)
    };
    let tallies: Vec<Vec<usize>> =
        Loss::ALL.into_par_iter().enumerate().map(tally).collect::<Result<_>>()?;
    let mean = |blocks: &Vec<usize>| {
        (0..).zip(blocks).map(|(beyond, count)| beyond * count).sum::<usize>() as f64
            / trials as f64
    };
    let failures =
        |spare: usize| tallies.iter().flat_map(|blocks| &blocks[spare + 1..]).sum::<usize>() as f64;
    let overall = tallies.iter().map(mean).sum::<f64>() / tallies.len() as f64;
    let figures = [
        ("blocks", (trials * tallies.len()) as f64),
        ("per_1000", 1e3 * overall),
        ("worst_loss_per_1000", 1e3 * tallies.iter().map(mean).fold(0.0, f64::max)),
        ("fail_at_k", failures(0)),
        ("at_k_plus_1", failures(1)),
        ("at_k_plus_2", failures(2)),
    ];
    bench.report(name, 0.02 / overall.max(1e-4), Some(1.0), &figures);
    Ok(())
}
