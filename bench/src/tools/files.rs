//! `polarfec pack` and `polarfec unpack` against `cp`, in memory-backed files.

use std::ffi::OsStr;
use std::fs;
use std::process::{Command, Stdio};

use anyhow::{Result, ensure};
use rand::{Rng, RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::harness::{Bench, timed};

const FILE_BYTES: usize = 256 << 20;
const CASES: [&str; 3] = ["files/pack", "files/unpack", "files/unpack-damaged"];

pub(super) fn run(bench: &Bench) -> Result<()> {
    let is_wanted = CASES.iter().any(|case| bench.wants(case));
    let Some(polarfec) = bench.polarfec.as_ref().filter(|_| is_wanted) else { return Ok(()) };
    let (polarfec, mut random) =
        (fs::canonicalize(polarfec)?, Xoshiro256PlusPlus::seed_from_u64(1));
    let Ok(folder) = tempfile::tempdir_in("/dev/shm") else {
        eprintln!("Skipping files/: there is no /dev/shm.");
        return Ok(());
    };
    let path = |name: &str| folder.path().join(name);
    // The old output goes before the clock starts, since freeing it takes as long as a copy.
    let time = |program: &OsStr, arguments: &str, output: &str| {
        _ = fs::remove_file(path(output));
        let mut command = Command::new(program);
        command.args(arguments.split(' ')).arg(output).current_dir(&folder).stderr(Stdio::null());
        timed(|| {
            ensure!(command.status()?.success(), "{arguments} {output} failed");
            Ok(())
        })
    };
    let pack = || time(polarfec.as_ref(), "pack file --redundancy 10% -o", "stream");

    let mut file = vec![0; FILE_BYTES];
    random.fill_bytes(&mut file);
    fs::write(path("file"), &file)?;
    pack()?;
    let stream = fs::read(path("stream"))?;
    let kept: Vec<&[u8]> = stream.chunks(1280).filter(|_| !random.random_bool(0.05)).collect();
    fs::write(path("damaged"), kept.concat())?;

    let unpack = |arguments| {
        let took = time(polarfec.as_ref(), arguments, "copy")?;
        ensure!(fs::read(path("copy"))? == file, "{arguments} is wrong");
        Ok(took)
    };
    let [cp, ours @ ..] = bench.race_timed(
        1,
        [
            &mut |_| time("cp".as_ref(), "file", "copy"),
            &mut |_| pack(),
            &mut |_| unpack("unpack stream -o"),
            &mut |_| unpack("unpack damaged -o"),
        ],
    )?;
    for (case, seconds) in CASES.into_iter().zip(ours).filter(|(case, _)| bench.wants(case)) {
        bench.report(
            case,
            cp / seconds,
            Some(1.0 / 3.0),
            &[("ms", seconds * 1e3), ("cp_ms", cp * 1e3)],
        );
    }
    Ok(())
}
