//! Frame decoding against dense elimination.

use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use runtime_decoder::{Artifact, BatchDecoder, Decoder};

use crate::dense::Dense;
use crate::harness::Bench;
use crate::workload::{Answers, Frames, build, paper_code};

/// The length, the erasure probability, and the targets for one frame at a time and for a batch.
const POINTS: [(usize, f64, Option<f64>, Option<f64>); 16] = [
    (64, 0.35, None, None),
    (64, 0.40, None, None),
    (64, 0.45, None, None),
    (128, 0.35, None, None),
    (128, 0.40, None, None),
    (128, 0.45, None, None),
    (256, 0.35, None, None),
    (256, 0.40, None, None),
    (256, 0.45, None, None),
    (512, 0.35, Some(3.0), Some(8.0)),
    (512, 0.40, Some(1.5), Some(3.0)),
    (512, 0.45, Some(1.0), Some(1.2)),
    (1024, 0.35, Some(8.0), Some(12.0)),
    (1024, 0.40, Some(4.0), Some(6.0)),
    (1024, 0.45, Some(1.5), Some(2.0)),
    (4096, 0.40, Some(40.0), None),
];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for (n, erasure, single, batch) in POINTS {
        let name = format!("n{n}/e{erasure:.2}");
        if wanted(bench, &name) {
            compare(bench, &name, paper_code(n)?.artifact(), erasure, [single, batch])?;
        }
    }
    for (label, crc, construction) in [("crc32-bec0.2", "32", "bec:0.2"), ("ml", "none", "ml")] {
        for erasure in [0.35, 0.40, 0.43] {
            let name = format!("n512-{label}/e{erasure:.2}");
            if wanted(bench, &name) {
                let code = build(512, 256, crc, construction)?;
                compare(bench, &name, code.artifact(), erasure, [None; 2])?;
            }
        }
    }
    [512, 1024].into_iter().try_for_each(|n| yardstick(bench, n))
}

fn wanted(bench: &Bench, name: &str) -> bool {
    bench.wants(&format!("{name}/single")) || bench.wants(&format!("{name}/batch"))
}

/// Decodes a piece one frame at a time.
pub(crate) fn one_by_one(
    decoder: &mut Decoder<'_>,
    frames: &Frames,
    answers: &mut Answers,
    piece: usize,
) -> Result<()> {
    for frame in frames.piece(piece) {
        let (output, report) = answers.space(frame..frame + 1);
        report[0] = decoder.decode(frames.received(frame..frame + 1), output)?;
    }
    Ok(())
}

pub(crate) fn in_a_batch(
    decoder: &mut BatchDecoder<'_>,
    frames: &Frames,
    answers: &mut Answers,
    piece: usize,
) -> Result<()> {
    let (output, reports) = answers.space(frames.piece(piece));
    Ok(decoder.decode(frames.received(frames.piece(piece)), output, reports)?)
}

fn compare(
    bench: &Bench,
    name: &str,
    code: Artifact<'_>,
    erasure: f64,
    targets: [Option<f64>; 2],
) -> Result<()> {
    let frames = Frames::new(code, erasure)?;
    let mut dense = Dense::new(code, &frames, bench.path())?;
    let (mut single, mut single_answers) = (Decoder::new(code, bench.options())?, frames.answers());
    let (mut batch, mut batch_answers) =
        (BatchDecoder::new(code, bench.options())?, frames.answers());
    let [dense_us, single_us, batch_us] = bench
        .race(
            frames.pieces,
            [
                &mut |piece| dense.run(frames.piece(piece)),
                &mut |piece| one_by_one(&mut single, &frames, &mut single_answers, piece),
                &mut |piece| in_a_batch(&mut batch, &frames, &mut batch_answers, piece),
            ],
        )?
        .map(|seconds| frames.microseconds_each(seconds));

    single_answers.check(&frames)?;
    ensure!(single_answers == batch_answers, "{name}: the batch's answers differ");
    let nullities = single_answers.reports.iter().map(|report| report.outcome.nullity());
    ensure!(
        nullities.eq(dense.nullities.iter().copied().map(Some)),
        "{name}: the baseline's ranks differ"
    );

    let figures = [
        ("us", single_us),
        ("dense_us", dense_us),
        ("p99_us", slowest_percent(&mut single, &frames)?),
        ("mean_references", single_answers.mean(|report| report.references)),
    ];
    bench.report(&format!("{name}/single"), dense_us / single_us, targets[0], &figures);
    bench.report(
        &format!("{name}/batch"),
        dense_us / batch_us,
        targets[1],
        &[("us", batch_us), figures[1]],
    );
    Ok(())
}

/// The 99th percentile of one frame's time, with the cost of reading the clock in it.
fn slowest_percent(decoder: &mut Decoder<'_>, frames: &Frames) -> Result<f64> {
    let (mut answers, mut times) = (frames.answers(), Vec::new());
    for frame in 0..frames.count {
        let start = Instant::now();
        decoder.decode(frames.received(frame..frame + 1), answers.space(frame..frame + 1).0)?;
        times.push(start.elapsed());
    }
    Ok(times.select_nth_unstable(frames.count * 99 / 100).1.as_secs_f64() * 1e6)
}

/// The baseline must not be more than 20% slower than the C program whose method it has.
fn yardstick(bench: &Bench, n: usize) -> Result<()> {
    let name = format!("baseline-vs-c/n{n}");
    let Some(source) = bench.yardstick.as_ref().filter(|_| bench.wants(&name)) else {
        return Ok(());
    };
    let folder = tempfile::tempdir()?;
    let program = folder.path().join("dense-rank");
    let mut compiler = Command::new("cc");
    compiler.args(["-O3", "-march=native", &format!("-DN={n}"), "-o"]).args([&program, source]);
    ensure!(compiler.status()?.success(), "cc failed on {}", source.display());

    let code = paper_code(n)?;
    let frames = Frames::new(code.artifact(), 0.40)?;
    let (mut dense, mut c_us) = (Dense::new(code.artifact(), &frames, bench.path())?, f64::MAX);
    let [seconds, _] = bench.race(
        1,
        [&mut |_| dense.run(0..frames.count), &mut |_| {
            let printed = String::from_utf8(Command::new(&program).arg("0.40").output()?.stdout)?;
            c_us = c_us.min(printed.split(' ').next().context("no output")?.parse()?);
            Ok(())
        }],
    )?;
    let dense_us = frames.microseconds_each(seconds);
    bench.report(
        &name,
        c_us / dense_us,
        Some(1.0 / 1.2),
        &[("dense_us", dense_us), ("c_us", c_us)],
    );
    Ok(())
}
