//! `polarfec pack` and `polarfec unpack` against `cp` and against format 1, in memory-backed files.

use std::fs::{self, File};
use std::io::{BufReader, BufWriter, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use anyhow::{Result, ensure};
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use tempfile::TempDir;

use crate::harness::{Bench, timed};

const MIB: usize = 1 << 20;
const TASKS: [&str; 3] = ["pack", "unpack", "unpack-damaged"];

pub(super) fn run(bench: &Bench) -> Result<()> {
    measure(bench, "files", 256)?;
    // This takes 11 GiB of memory, so it runs only when it is asked for.
    if bench.names("large") { measure(bench, "large", 2560) } else { Ok(()) }
}

fn measure(bench: &Bench, group: &str, mebibytes: usize) -> Result<()> {
    let cases = |task: &str| [format!("{group}/{task}"), format!("{group}/{task}/format-1")];
    let is_wanted = |task: &&str| cases(task).iter().any(|case| bench.wants(case));
    let Some(polarfec) = bench.polarfec.as_ref().filter(|_| TASKS.iter().any(is_wanted)) else {
        return Ok(());
    };
    let Ok(folder) = tempfile::tempdir_in("/dev/shm") else {
        eprintln!("Skipping {group}/: there is no /dev/shm.");
        return Ok(());
    };
    let files = Files { polarfec: fs::canonicalize(polarfec)?, folder };
    files.prepare(mebibytes)?;
    for task in TASKS.into_iter().filter(is_wanted) {
        if task == "unpack-damaged" {
            ["stream-1", "stream-2"].into_iter().try_for_each(|name| files.drop_packets(name))?;
        }
        let [cp, old, new] = bench.race_timed(
            1,
            [
                &mut |_| files.time(files.command("cp".into(), "file", "copy")),
                &mut |_| files.time(files.polarfec(task, 1)),
                &mut |_| files.time(files.polarfec(task, 2)),
            ],
        )?;
        let mut peaks = [0.0; 2];
        for (format, peak) in (1..).zip(&mut peaks) {
            *peak = peak_mebibytes(files.polarfec(task, format))?;
            ensure!(task == "pack" || files.copy_is_right()?, "{task} is wrong in format {format}");
        }
        let [against_cp, against_old] = cases(task);
        let own = [("ms", new * 1e3), ("peak_mib", peaks[1])];
        let figures = [own[0], own[1], ("cp_ms", cp * 1e3)];
        bench.report(&against_cp, cp / new, Some(1.0 / 3.0), &figures);
        let figures = [own[0], own[1], ("format_1_ms", old * 1e3), ("format_1_peak_mib", peaks[0])];
        bench.report(&against_old, old / new, Some(1.0 / 1.25), &figures);
    }
    Ok(())
}

/// A folder with `file`, its streams in both formats, and a `copy`.
struct Files {
    polarfec: PathBuf,
    folder: TempDir,
}

impl Files {
    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn prepare(&self, mebibytes: usize) -> Result<()> {
        write_random(&self.path("file"), mebibytes)?;
        [1, 2].into_iter().try_for_each(|format| self.time(self.polarfec("pack", format)).map(drop))
    }

    /// Drops the same 5% of the packets from any stream.
    fn drop_packets(&self, name: &str) -> Result<()> {
        let mut from = BufReader::with_capacity(MIB, File::open(self.path(name))?);
        let mut to =
            BufWriter::with_capacity(MIB, File::options().write(true).open(self.path(name))?);
        let (mut random, mut packet) = (Xoshiro256PlusPlus::seed_from_u64(2), [0; 1280]);
        while from.read_exact(&mut packet).is_ok() {
            if !random.random_bool(0.05) {
                to.write_all(&packet)?;
            }
        }
        let length = to.stream_position()?;
        Ok(to.get_ref().set_len(length)?)
    }

    fn polarfec(&self, task: &str, format: u8) -> Command {
        let (stream, program) = (format!("stream-{format}"), self.polarfec.clone());
        match task {
            "pack" => self.command(
                program,
                &format!("pack file --redundancy 10% --format {format} -o"),
                &stream,
            ),
            _ => self.command(program, &format!("unpack {stream} -o"), "copy"),
        }
    }

    /// The old output goes before the clock starts, since freeing it takes as long as a copy.
    fn command(&self, program: PathBuf, arguments: &str, output: &str) -> Command {
        _ = fs::remove_file(self.path(output));
        let mut command = Command::new(program);
        command
            .args(arguments.split(' '))
            .arg(output)
            .current_dir(&self.folder)
            .stderr(Stdio::null());
        command
    }

    fn time(&self, mut command: Command) -> Result<Duration> {
        timed(|| {
            ensure!(command.status()?.success(), "{command:?} failed");
            Ok(())
        })
    }

    fn copy_is_right(&self) -> Result<bool> {
        let mut compare = Command::new("cmp");
        Ok(compare.args(["-s", "file", "copy"]).current_dir(&self.folder).status()?.success())
    }
}

pub(super) fn write_random(path: &Path, mebibytes: usize) -> Result<()> {
    let (mut file, mut piece) = (File::create(path)?, vec![0; MIB]);
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..mebibytes {
        random.fill_bytes(&mut piece);
        file.write_all(&piece)?;
    }
    Ok(())
}

/// A `figure` of a running process's memory, as Linux names it.
pub(super) fn mebibytes_of(child: &Child, figure: &str) -> Option<f64> {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).ok()?;
    let line = status.lines().find_map(|line| line.strip_prefix(figure)?.strip_suffix("kB"))?;
    line.trim().parse().ok().map(|kib: f64| kib / 1024.0)
}

/// The most memory that a command has had, as of a few milliseconds before its end.
fn peak_mebibytes(mut command: Command) -> Result<f64> {
    let (mut child, mut peak) = (command.spawn()?, 0.0);
    loop {
        peak = mebibytes_of(&child, "VmHWM:").unwrap_or(peak);
        if let Some(status) = child.try_wait()? {
            ensure!(status.success(), "{command:?} failed");
            return Ok(peak);
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}
