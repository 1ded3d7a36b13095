//! The fountain code against Wirehair, with the other codecs beside them.

use std::hint::black_box;
use std::process::Command;

use anyhow::{Context, Result};
use polarfec_fountain::{Code, Encoder};

use super::codecs::{Codec, Fountain, Ml, RaptorQ, ReedSolomon};
use super::contest::{Block, Contest, USUAL};
use crate::harness::{Bench, timed};

/// Each has `n` and `k`.
const WITH_TARGETS: [(usize, usize); 6] =
    [(160, 128), (256, 128), (640, 512), (1280, 1024), (5120, 4096), (12_500, 10_000)];
/// Each has `n`, `k`, and the bytes of a packet.
const OTHERS: [(usize, usize, usize); 6] = [
    (10, 8, USUAL),
    (62_500, 50_000, USUAL),
    (160, 128, 64),
    (1280, 1024, 64),
    (160, 128, 65536),
    (1280, 1024, 65536),
];

const CASES: [&str; 6] =
    ["encode", "decode-fewest", "decode-all", "decode-top-ups", "setup", "memory"];
const WIREHAIR: &str = "wirehair_gb_per_s";

pub(super) fn run(bench: &Bench) -> Result<()> {
    let usual = WITH_TARGETS.map(|(n, k)| (n, k, USUAL));
    for (n, k, size) in usual.into_iter().chain(OTHERS) {
        let name = Block::name("fountain", n, k, size);
        if CASES.iter().any(|case| bench.wants(&format!("{name}/{case}"))) {
            let (block, has_targets) = (Block::new(n, k, size), usual.contains(&(n, k, size)));
            setup(bench, &name, &block, has_targets)?;
            speed(bench, &name, &block, has_targets)?;
            if has_targets && [1024, 10_000].contains(&k) {
                memory(bench, &name, &block)?;
            }
        }
    }
    Ok(())
}

fn speed(bench: &Bench, name: &str, block: &Block, has_targets: bool) -> Result<()> {
    // A binary code is no choice for a handful of packets.
    let (ml, mut room) =
        ((block.k >= 128).then(|| Ml::compile(block.n, block.k)).transpose()?, Vec::new());
    let mut codecs: Vec<(_, Box<dyn Codec>)> =
        vec![("gb_per_s", Box::new(Fountain::new(bench, block)?))];
    #[cfg(all(feature = "wirehair", target_arch = "x86_64"))]
    codecs.push((WIREHAIR, Box::new(super::wirehair::Wirehair::new(block)?)));
    codecs.extend(RaptorQ::new(block).map(|codec| ("raptorq_gb_per_s", Box::new(codec) as _)));
    codecs.extend(
        ReedSolomon::new(block).map(|codec| ("reed_solomon_gb_per_s", Box::new(codec) as _)),
    );
    if let Some(code) = &ml {
        codecs.push(("ml_gb_per_s", Box::new(Ml::new(bench, block, code.artifact(), &mut room)?)));
    }
    let mut contest = Contest { bench, block, codecs };
    // Without Wirehair there is no ratio, and so no target is met.
    let report = |case: &str, target: Option<f64>, figures: Vec<(&str, f64)>| {
        let ratio = figures
            .iter()
            .find(|figure| figure.0 == WIREHAIR)
            .map_or(0.0, |theirs| figures[0].1 / theirs.1);
        bench.report(&format!("{name}/{case}"), ratio, target.filter(|_| has_targets), &figures);
    };

    report("encode", Some(1.5), contest.encode()?);
    report("decode-fewest", Some(1.25), contest.decode(&block.any_of(0..block.n))?);
    report("decode-all", Some(3.0), contest.decode(&block.survivors(0.01, 1))?);
    if block.size == USUAL && block.k <= 1024 {
        let top_ups = block.n..block.n + block.k + 8;
        let made: Result<Vec<bool>> =
            contest.codecs.iter_mut().map(|(_, codec)| codec.top_up(block, top_ups.end)).collect();
        let mut is_rateless = made?.into_iter();
        contest.codecs.retain(|_| is_rateless.next() == Some(true));
        report("decode-top-ups", None, contest.decode(&block.any_of(top_ups))?);
    }
    Ok(())
}

/// Two blocks' encoding over the making of a code and its first encoder.
fn setup(bench: &Bench, name: &str, block: &Block, has_targets: bool) -> Result<()> {
    let mut ours = Fountain::new(bench, block)?;
    let mut make = |_| {
        timed(|| {
            let code = Code::new(block.k, block.n - block.k)?.vector_path(bench.path());
            Ok(_ = black_box(Encoder::new(&code, block.size)?))
        })
    };
    let pieces = (2_000_000 / block.source.len()).max(1);
    let [made, encoded] = bench.race_timed(pieces, [&mut make, &mut |_| ours.encode(block)])?;
    let figures =
        [("setup_us", 1e6 * made / pieces as f64), ("block_us", 1e6 * encoded / pieces as f64)];
    bench.report(
        &format!("{name}/setup"),
        2.0 * encoded / made,
        has_targets.then_some(1.0),
        &figures,
    );
    Ok(())
}

/// The limit of 1.5 times the planned packets, over the peak. Counting allocations slows them, so
/// another program does it.
fn memory(bench: &Bench, name: &str, block: &Block) -> Result<()> {
    let program = std::env::current_exe()?.with_file_name("fountain-memory");
    let sizes = [block.k, block.n - block.k, block.size].map(|size| size.to_string());
    let output = Command::new(&program)
        .args(sizes)
        .output()
        .with_context(|| program.display().to_string())?;
    let [encoder, decoder, top_ups]: [f64; 3] = serde_json::from_slice(&output.stdout)?;
    let planned = (block.n * block.size) as f64;
    let figures = [("encoder", encoder), ("decoder", decoder), ("with_most_top_ups", top_ups)]
        .map(|(key, bytes)| (key, bytes / planned));
    bench.report(
        &format!("{name}/memory"),
        1.5 * planned / encoder.max(decoder),
        Some(1.0),
        &figures,
    );
    Ok(())
}
