//! What surrounds the decoder: opening an artifact, and the command line.
//!
//! `files` has the cases of `pack` and `unpack`, and `link` those of `send` and `receive`.

mod files;
mod link;

use std::fs::{self, File};
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use gf2::bits::{self, words};
use runtime_decoder::{BatchDecoder, MappedArtifact};

use crate::frames::in_a_batch;
use crate::harness::Bench;
use crate::workload::{Frames, paper_code};

pub(crate) fn run(bench: &Bench) -> Result<()> {
    [512, 4096, 65536].into_iter().try_for_each(|n| opening(bench, n))?;
    command_line(bench)?;
    files::run(bench)?;
    link::run(bench)
}

/// Compiling in memory, against mapping and validating the file.
fn opening(bench: &Bench, n: usize) -> Result<()> {
    let case = format!("open/n{n}");
    if !bench.wants(&case) {
        return Ok(());
    }
    let (folder, pieces) = (tempfile::tempdir()?, (16384 / n).max(1));
    let path = folder.path().join("code.pcm");
    pcm_compiler::save(&paper_code(n)?.artifact(), &path)?;
    let times = bench.race(
        pieces,
        [&mut |_| paper_code(n).map(drop), &mut |_| Ok(MappedArtifact::open(&path).map(drop)?)],
    )?;
    let [compile_us, open_us] = times.map(|seconds| seconds * 1e6 / pieces as f64);
    bench.report(
        &case,
        compile_us / open_us,
        Some(10.0),
        &[("us", open_us), ("compile_us", compile_us)],
    );
    Ok(())
}

/// The whole process on one thread, from a file of text to nowhere.
fn command_line(bench: &Bench) -> Result<()> {
    const CASE: &str = "command-line/decode";
    let Some(polarfec) = bench.polarfec.as_ref().filter(|_| bench.wants(CASE)) else {
        return Ok(());
    };
    let (code, folder) = (paper_code(512)?, tempfile::tempdir()?);
    let frames = Frames::with_count(code.artifact(), 0.40, 204_800, 1)?;
    let (input, output) = (folder.path().join("frames.txt"), folder.path().join("messages.txt"));
    let mut text = Vec::new();
    for (ones, erased) in frames.bits.chunks(words(512)).zip(frames.erased.chunks(words(512))) {
        text.extend((0..512).map(|bit| {
            if bits::get(erased, bit) { b'?' } else { b'0' + u8::from(bits::get(ones, bit)) }
        }));
        text.push(b'\n');
    }
    fs::write(&input, text)?;
    let decode = |to: Stdio| -> Result<()> {
        let mut command = Command::new(polarfec);
        command
            .args(["decode", "paper-512", "--threads", "1", "--vector-path", bench.path().name()])
            .arg(&input);
        ensure!(
            matches!(command.stdout(to).stderr(Stdio::null()).status()?.code(), Some(0 | 1)),
            "{CASE} failed"
        );
        Ok(())
    };
    let (mut decoder, mut answers) =
        (BatchDecoder::new(code.artifact(), bench.options())?, frames.answers());
    let [library, tool] = bench.race(
        1,
        [&mut |piece| in_a_batch(&mut decoder, &frames, &mut answers, piece), &mut |_| {
            decode(Stdio::null())
        }],
    )?;

    decode(File::create(&output)?.into())?;
    let printed = fs::read(output)?;
    let fits = |(line, sent): (&[u8], &[u64])| {
        (0..256).all(|bit| [b'?', b'0' + u8::from(bits::get(sent, bit))].contains(&line[bit]))
    };
    ensure!(
        printed.len() == 257 * frames.count
            && printed.chunks(257).zip(frames.messages.chunks(4)).all(fits),
        "{CASE} is wrong"
    );
    bench.report(
        CASE,
        library / tool,
        Some(0.5),
        &[
            ("us", frames.microseconds_each(tool)),
            ("library_us", frames.microseconds_each(library)),
        ],
    );
    Ok(())
}
