//! Frame decoding against dense elimination, alone and after belief propagation.
//!
//! The ratios and their targets are over the first. `over_quicker_baseline` is the figure to quote.

use std::process::Command;
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use runtime_decoder::{Artifact, BatchDecoder, Decoder};

use crate::bp_first::BpFirst;
use crate::dense::Dense;
use crate::harness::Bench;
use crate::workload::{Answers, Frames, named, paper_code};

const NONE: f64 = 0.0;

/// A code, an erasure probability, and the targets for one frame at a time and for a batch: of the
/// sequential strategy, and then of the quickest.
const POINTS: [(&str, f64, [f64; 2], [f64; 2]); 35] = [
    ("n64", 0.35, [NONE; 2], [NONE; 2]),
    ("n64", 0.40, [NONE; 2], [0.6, 2.0]),
    ("n64", 0.45, [NONE; 2], [NONE; 2]),
    ("n128", 0.35, [NONE; 2], [NONE; 2]),
    ("n128", 0.40, [NONE; 2], [1.0, 3.0]),
    ("n128", 0.45, [NONE; 2], [NONE; 2]),
    ("n256", 0.35, [NONE; 2], [NONE; 2]),
    ("n256", 0.40, [NONE; 2], [2.2, 6.0]),
    ("n256", 0.45, [NONE; 2], [NONE; 2]),
    ("n512", 0.35, [3.0, 8.0], [NONE; 2]),
    ("n512", 0.40, [1.5, 3.0], [6.0, 20.0]),
    ("n512", 0.45, [0.75, 0.9], [4.0, 6.0]),
    ("n1024", 0.35, [8.0, 12.0], [NONE; 2]),
    ("n1024", 0.40, [4.0, 6.0], [14.0, 45.0]),
    ("n1024", 0.45, [1.5, 2.0], [10.0, 18.0]),
    ("n4096", 0.40, [40.0, NONE], [NONE; 2]),
    ("n512-crc32-bec0.2", 0.35, [NONE; 2], [NONE; 2]),
    ("n512-crc32-bec0.2", 0.40, [NONE; 2], [NONE; 2]),
    ("n512-crc32-bec0.2", 0.43, [NONE; 2], [NONE; 2]),
    ("n512-ml", 0.35, [NONE; 2], [NONE; 2]),
    ("n512-ml", 0.40, [NONE; 2], [2.5, 6.0]),
    ("n512-ml", 0.43, [NONE; 2], [2.5, 6.0]),
    ("n512-ml-dense", 0.43, [NONE; 2], [NONE; 2]),
    ("n1024-ml", 0.45, [NONE; 2], [3.0, 8.0]),
    ("pac-128-64", 0.35, [NONE; 2], [0.5, 2.0]),
    ("pac-128-64", 0.40, [NONE; 2], [0.5, 2.0]),
    ("pac-256-128", 0.42, [NONE; 2], [0.5, 2.0]),
    ("ebch-128-64", 0.40, [NONE; 2], [0.5, 1.0]),
    ("random-256-128", 0.42, [NONE; 2], [0.5, 1.0]),
    ("golay-24-12", 0.30, [NONE; 2], [NONE; 2]),
    ("pac-512-256", 0.45, [NONE; 2], [NONE; 2]),
    ("random-1024-512", 0.45, [NONE; 2], [NONE; 2]),
    ("random-4096-2048", 0.10, [NONE; 2], [NONE; 2]),
    ("random-4096-2048", 0.45, [NONE; 2], [NONE; 2]),
    ("nr-uplink-400-200", 0.40, [NONE; 2], [NONE; 2]),
];

const CASES: [&str; 5] = ["single", "batch", "quickest-single", "quickest-batch", "bp-then-dense"];

pub(crate) fn run(bench: &Bench) -> Result<()> {
    for (code, erasure, sequential, quickest) in POINTS {
        let name = format!("{code}/e{erasure:.2}");
        if CASES.iter().any(|case| bench.wants(&format!("{name}/{case}"))) {
            compare(bench, &name, named(code)?.artifact(), erasure, [sequential, quickest])?;
        }
    }
    [512, 1024].into_iter().try_for_each(|n| yardstick(bench, n))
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

/// One strategy, for a frame at a time and for a batch.
struct Contender<'a> {
    single: (Decoder<'a>, Answers),
    batch: (BatchDecoder<'a>, Answers),
}

fn compare(
    bench: &Bench,
    name: &str,
    code: Artifact<'_>,
    erasure: f64,
    targets: [[f64; 2]; 2],
) -> Result<()> {
    let frames = Frames::new(code, erasure)?;
    let mut dense = Dense::new(code, &frames.erased, bench.path())?;
    let mut bp_first = BpFirst::new(code, &frames, bench.path())?;
    let contender = |options| -> Result<_> {
        Ok(Contender {
            single: (Decoder::new(code, options)?, frames.answers()),
            batch: (BatchDecoder::new(code, options)?, frames.answers()),
        })
    };
    let (mut paper, mut quick) = (contender(bench.options())?, contender(bench.quickest())?);
    let [dense_us, bp_first_us, times @ ..] = bench
        .race(
            frames.pieces,
            [
                &mut |piece| dense.run(frames.piece(piece)),
                &mut |piece| bp_first.run(frames.piece(piece)),
                &mut |piece| one_by_one(&mut paper.single.0, &frames, &mut paper.single.1, piece),
                &mut |piece| in_a_batch(&mut paper.batch.0, &frames, &mut paper.batch.1, piece),
                &mut |piece| one_by_one(&mut quick.single.0, &frames, &mut quick.single.1, piece),
                &mut |piece| in_a_batch(&mut quick.batch.0, &frames, &mut quick.batch.1, piece),
            ],
        )?
        .map(|seconds| frames.microseconds_each(seconds));

    let expected = &paper.single.1;
    expected.check(&frames)?;
    ensure!(*expected == paper.batch.1, "{name}: the batch's answers differ");
    ensure!(
        expected.agree(&quick.single.1) && expected.agree(&quick.batch.1),
        "{name}: the quickest strategy's answers differ"
    );
    let nullities = expected.reports.iter().map(|report| report.outcome.nullity());
    ensure!(
        nullities.eq(dense.nullities.iter().copied().map(Some))
            && bp_first.nullities().eq(dense.nullities.iter().copied()),
        "{name}: a baseline's ranks differ"
    );

    let baseline = ("dense_us", dense_us);
    let over_quicker = |us: f64| ("over_quicker_baseline", dense_us.min(bp_first_us) / us);
    for (at, Contender { single: (decoder, answers), .. }) in [paper, quick].iter_mut().enumerate()
    {
        let (single_us, batch_us) = (times[2 * at], times[2 * at + 1]);
        let [single, batch] = targets[at].map(|target| (target != NONE).then_some(target));
        let figures = [
            over_quicker(single_us),
            ("us", single_us),
            baseline,
            ("p99_us", slowest_percent(decoder, &frames)?),
            ("mean_references", answers.mean(|report| report.references)),
        ];
        bench.report(&format!("{name}/{}", CASES[2 * at]), dense_us / single_us, single, &figures);
        let figures = [over_quicker(batch_us), ("us", batch_us), baseline];
        bench.report(
            &format!("{name}/{}", CASES[2 * at + 1]),
            dense_us / batch_us,
            batch,
            &figures,
        );
    }
    let figures = [("us", bp_first_us), baseline, ("quickest_single_us", times[2])];
    bench.report(&format!("{name}/{}", CASES[4]), dense_us / bp_first_us, None, &figures);
    Ok(())
}

/// The 99th percentile of one frame's time, with the cost of reading the clock in it.
fn slowest_percent(decoder: &mut Decoder<'_>, frames: &Frames) -> Result<f64> {
    let (mut answers, mut times) = (frames.answers(), Vec::new());
    for frame in 0..frames.count {
        let start = Instant::now();
        _ = decoder.decode(frames.received(frame..frame + 1), answers.space(frame..frame + 1).0)?;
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
    let (mut dense, mut c_us) =
        (Dense::new(code.artifact(), &frames.erased, bench.path())?, f64::MAX);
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
