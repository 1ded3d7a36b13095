//! More threads, longer codes, and memory.

use anyhow::{Result, ensure};
use runtime_decoder::{BatchDecoder, Decoder, Options, Outcome, ThreadedDecoder};

use crate::frames::{in_a_batch, one_by_one};
use crate::harness::Bench;
use crate::workload::{Frames, paper_code};

pub(crate) fn run(bench: &Bench) -> Result<()> {
    threads(bench, "threads/2", bench.options())?;
    threads(bench, "threads/2-quickest", bench.quickest())?;
    growth(bench)?;
    [0.5, 1.0].into_iter().try_for_each(|erasure| heavy_erasure(bench, erasure))
}

fn threads(bench: &Bench, case: &str, options: Options) -> Result<()> {
    if !bench.wants(case) {
        return Ok(());
    }
    let (code, pool) = (paper_code(512)?, rayon::ThreadPoolBuilder::new().num_threads(2).build()?);
    let frames = Frames::with_count(code.artifact(), 0.40, 16 * 12_288, 16)?;
    let (mut one, mut alone) = (BatchDecoder::new(code.artifact(), options)?, frames.answers());
    let (mut two, mut shared) =
        (pool.install(|| ThreadedDecoder::new(code.artifact(), options))?, frames.answers());
    let pair =
        || Ok::<_, anyhow::Error>((BatchDecoder::new(code.artifact(), options)?, frames.answers()));
    let (mut left, mut right) = (pair()?, pair()?);
    // On a shared machine both cores are seldom undisturbed at once, so this takes more rounds.
    let [one, two, apart] = bench.with_rounds_times(4).race(
        frames.pieces,
        [
            &mut |piece| in_a_batch(&mut one, &frames, &mut alone, piece),
            &mut |piece| {
                let (output, reports) = shared.space(frames.piece(piece));
                Ok(pool.install(|| {
                    two.decode(frames.received(frames.piece(piece)), output, reports)
                })?)
            },
            // What the machine allows: two threads that each do all of the work, and share nothing.
            &mut |piece| {
                let (left, right) = pool.join(
                    || in_a_batch(&mut left.0, &frames, &mut left.1, piece),
                    || in_a_batch(&mut right.0, &frames, &mut right.1, piece),
                );
                left.and(right)
            },
        ],
    )?;
    alone.check(&frames)?;
    ensure!(alone.agree(&shared), "{case}: the threads' answers differ");
    bench.report(
        case,
        one / two,
        (case == "threads/2").then_some(1.8),
        &[
            ("us", frames.microseconds_each(two)),
            ("one_thread_us", frames.microseconds_each(one)),
            ("unshared_ratio", 2.0 * one / apart),
        ],
    );
    Ok(())
}

/// Time over N log N may grow threefold, so the ratio of the short code's to the long one's must be
/// a third or more.
fn growth(bench: &Bench) -> Result<()> {
    const CASE: &str = "growth/n1024-to-n65536";
    if !bench.wants(CASE) {
        return Ok(());
    }
    let (short, long) = (paper_code(1024)?, paper_code(65536)?);
    let (few, many) =
        (Frames::with_count(long.artifact(), 0.40, 400, 10)?, Frames::new(short.artifact(), 0.40)?);
    let (mut short_decoder, mut short_answers) =
        (Decoder::new(short.artifact(), bench.options())?, many.answers());
    let (mut long_decoder, mut long_answers) =
        (Decoder::new(long.artifact(), bench.options())?, few.answers());
    let [short, long] = bench.race(
        few.pieces,
        [
            &mut |piece| one_by_one(&mut short_decoder, &many, &mut short_answers, piece),
            &mut |piece| one_by_one(&mut long_decoder, &few, &mut long_answers, piece),
        ],
    )?;
    short_answers.check(&many)?;
    long_answers.check(&few)?;
    let (short_us, long_us) = (many.microseconds_each(short), few.microseconds_each(long));
    let growth = (long_us / (65536.0 * 16.0)) / (short_us / (1024.0 * 10.0));
    bench.report(
        CASE,
        1.0 / growth,
        Some(1.0 / 3.0),
        &[("growth", growth), ("n1024_us", short_us), ("n65536_us", long_us)],
    );
    Ok(())
}

/// The decoder gets a fixed workspace, so the ratio is 1 GiB over all the memory that it can use.
fn heavy_erasure(bench: &Bench, erasure: f64) -> Result<()> {
    let case = format!("memory/n65536-e{erasure:.1}");
    if !bench.wants(&case) {
        return Ok(());
    }
    let code = paper_code(65536)?;
    let (code, frames) = (code.artifact(), Frames::with_count(code.artifact(), erasure, 1, 1)?);
    let (mut answers, mut words) = (frames.answers(), code.shape().decoder_words(0));
    let seconds = loop {
        let mut workspace = vec![0; words];
        let mut decoder = Decoder::with_workspace(code, bench.options(), &mut workspace)?;
        match crate::harness::timed(|| one_by_one(&mut decoder, &frames, &mut answers, 0)) {
            Ok(time) => break time.as_secs_f64(),
            Err(error) => match error.downcast_ref() {
                Some(&runtime_decoder::Error::WorkspaceTooSmall { needed, .. }) => words = needed,
                _ => return Err(error),
            },
        }
    };
    answers.check(&frames)?;
    let report = answers.reports[0];
    ensure!(
        erasure < 1.0 || report.outcome == Outcome::Ambiguous { nullity: 32768 },
        "{case}: {report:?}"
    );
    let mebibytes = (8 * words + code.as_bytes().len()) as f64 / f64::from(1 << 20);
    bench.report(
        &case,
        1024.0 / mebibytes,
        Some(1.0),
        &[("mib", mebibytes), ("seconds", seconds), ("references", report.references.into())],
    );
    Ok(())
}
