//! `cargo xtask demo`.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use gf2::simd::VectorPath;
use serde_json::Value;
use xshell::Shell;

use crate::project::Project;

const MESSAGE_BYTES: usize = 32;
const ERASURE: &str = "0.33";

pub(crate) fn run(project: &Project, file: Option<PathBuf>) -> Result<()> {
    let file = file.unwrap_or_else(|| project.root.join("Cargo.lock"));
    let original = fs::read(&file).with_context(|| file.display().to_string())?;
    let [compiler, polarfec] = project.build(["pcm-compiler", "polarfec"])?;
    let (shell, folder) = (&project.shell, project.target.join("demo"));
    shell.change_dir(shell.create_dir(&folder)?);

    let line = |chunk: &[u8]| {
        (0..MESSAGE_BYTES)
            .map(|at| format!("{:08b}", chunk.get(at).unwrap_or(&0)))
            .chain(["\n".into()])
            .collect::<String>()
    };
    shell
        .write_file("messages.txt", original.chunks(MESSAGE_BYTES).map(line).collect::<String>())?;
    let (name, frames) =
        (file.file_name().unwrap_or_default().display(), original.len().div_ceil(MESSAGE_BYTES));
    println!(
        "{name}: {} bytes, as {frames} messages of 256 bits, in {}\n",
        original.len(),
        folder.join("messages.txt").display()
    );

    step(
        shell,
        &compiler,
        "build -n 512 -k 256 --crc 6 --construction bec:0.45 -o code.pcm",
        None,
    )?;
    step(shell, &polarfec, "encode code.pcm messages.txt", Some("sent.txt"))?;
    let received = step(
        shell,
        &polarfec,
        &format!("erase --erasure {ERASURE} --seed 1 sent.txt"),
        Some("received.txt"),
    )?;
    let start = Instant::now();
    let decoded = step(
        shell,
        &polarfec,
        "decode code.pcm received.txt --strategy quickest",
        Some("decoded.txt"),
    )?;
    let seconds = start.elapsed().as_secs_f64();
    let counted =
        step(shell, &polarfec, "decode code.pcm received.txt --json", Some("counts.jsonl"))?;
    let simulated = step(
        shell,
        &polarfec,
        &format!(
            "simulate code.pcm --erasure {ERASURE} --decoder ml:quickest --frames 200000 --json"
        ),
        Some("speed.json"),
    )?;

    let answers: Vec<Value> =
        counted.lines().map(serde_json::from_str).collect::<Result<_, _>>()?;
    let bits: String = decoded.lines().collect();
    let copy: Vec<Option<u8>> = (0..original.len())
        .map(|at| u8::from_str_radix(bits.get(8 * at..8 * at + 8)?, 2).ok())
        .collect();
    let lost = decoded.lines().filter(|message| message.contains('?')).count();
    let beyond_bp = answers.iter().filter(|answer| answer["references"] != 0).count();
    let speed = serde_json::from_str::<Value>(&simulated)?["frames_per_second"]
        .as_f64()
        .context("no speed")?;

    println!("\nThe channel erased {} of {} bits.", received.matches('?').count(), frames * 512);
    println!("BP alone would have lost {beyond_bp} of {frames} frames. Exact ML lost {lost}.");
    println!("Vector path: {}.", VectorPath::best());
    println!(
        "Speed: {speed:.0} frames/s on one thread, or {:.0} Mbit/s of messages.",
        speed * 256.0 / 1e6
    );
    println!("The decode command took {:.1} ms, start-up and text included.", seconds * 1e3);
    ensure!(
        copy.into_iter().eq(original.into_iter().map(Some)),
        "the copy differs: the channel left {lost} frames undetermined"
    );
    println!("The decoded file is identical to the original.");
    Ok(())
}

/// Prints a command and runs it. Its output is returned, and saved as `output`.
fn step(shell: &Shell, tool: &Path, arguments: &str, output: Option<&str>) -> Result<String> {
    let name = tool.file_stem().unwrap_or_default().display();
    println!("$ {name} {arguments}{}", output.map(|file| format!(" > {file}")).unwrap_or_default());
    let done = shell.cmd(tool).args(arguments.split(' ')).ignore_status().output()?;
    // Status 1 only says that a frame was not decoded, which the summary reports.
    ensure!(matches!(done.status.code(), Some(0 | 1)), "{}", String::from_utf8_lossy(&done.stderr));
    output.map(|file| shell.write_file(file, &done.stdout)).transpose()?;
    Ok(String::from_utf8(done.stdout)?)
}
