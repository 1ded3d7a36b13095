//! What the shell, the kernel and the file system do to the file commands.

use std::fs::{self, File, Permissions};
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::net::UnixStream;
use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::{Duration, SystemTime};

use tempfile::TempDir;

use crate::common::{Ran, run_in, start};

/// A folder with `file` and its `stream`.
fn folder() -> (TempDir, Vec<u8>) {
    let (folder, file) = (tempfile::tempdir().unwrap(), b"0123456789abc".repeat(20_000));
    fs::write(folder.path().join("file"), &file).unwrap();
    assert_eq!(run_in(folder.path(), "pack file -o stream", "").status, 0);
    (folder, file)
}

/// Runs a script, in which `$0` is the command.
fn shell(folder: &Path, script: &str) -> Ran {
    let done = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_polarfec")])
        .current_dir(folder)
        .output()
        .unwrap();
    Ran {
        status: done.status.code().unwrap(),
        out: done.stdout,
        errors: String::from_utf8(done.stderr).unwrap(),
    }
}

fn partial_of(folder: &Path, ran: &Ran) -> PathBuf {
    folder.join(
        ran.errors.lines().find_map(|line| line.split_once("what was recovered is in ")).unwrap().1,
    )
}

#[test]
fn a_full_disk_keeps_what_was_written() {
    let (folder, file) = folder();
    let full = shell(folder.path(), r#"ulimit -f 100; "$0" unpack stream -o copy"#);
    let kept = fs::read(folder.path().join("copy.partial")).unwrap();
    full.assert_fails(2, &format!("missing bytes {} to the end", kept.len()));
    assert!(kept.len() >= 51_200 && file.starts_with(&kept) && full.errors.contains("too large"));

    shell(folder.path(), r#"ulimit -f 100; "$0" pack file -o other"#).assert_fails(2, "too large");
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 3);
}

#[test]
fn a_partial_file_is_kept_whatever_the_name() {
    let (folder, file) = folder();
    let (folder, elsewhere) =
        (folder.path(), tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap());
    let half = &fs::read(folder.join("stream")).unwrap()[..150_000];
    fs::write(elsewhere.path().join("target"), "old").unwrap();
    symlink(elsewhere.path().join("target"), folder.join("link")).unwrap();
    for name in ["x".repeat(255), "link".into()] {
        let ran = run_in(folder, &format!("unpack - -o {name} --force"), half);
        assert_eq!(
            (ran.status, fs::read(partial_of(folder, &ran)).unwrap().len()),
            (1, file.len())
        );
    }
    assert_eq!(fs::read(folder.join("link")).unwrap(), b"old");

    fs::write(folder.join("copy.partial"), half).unwrap();
    run_in(folder, "unpack copy.partial -o copy --force", "").assert_fails(1, "copy.1.partial");
}

#[test]
fn a_signal_leaves_no_temporary_file() {
    for (command, signal) in [("pack", 2), ("unpack", 15), ("repair", 1)] {
        let folder = tempfile::tempdir().unwrap();
        let mut child = start(folder.path(), &format!("{command} - -o copy"));
        let _open = child.stdin.take();
        while fs::read_dir(&folder).unwrap().count() == 0 {
            std::thread::sleep(Duration::from_millis(5));
        }
        // One that this process was told to ignore stays ignored, and SIGTERM then ends it.
        shell(folder.path(), &format!("kill -{signal} {0}; sleep 0.1; kill {0}", child.id()));
        assert!([Some(signal), Some(15)].contains(&child.wait().unwrap().signal()));
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);
    }
}

#[test]
fn a_signal_that_is_ignored_stays_ignored() {
    let (folder, file) = folder();
    let script = r#"mkfifo link; trap '' HUP; "$0" unpack link -o copy & exec 3>link; kill -HUP $!; sleep 0.1; cat stream >&3; exec 3>&-; wait $!"#;
    assert_eq!(shell(folder.path(), script).status, 0);
    assert!(fs::read(folder.path().join("copy")).unwrap() == file);
}

#[test]
fn descriptors_are_added_to_and_fifos_work_at_both_ends() {
    let (folder, file) = folder();
    let script = r#"set -e
        echo old > log
        "$0" unpack stream -o /dev/stdout --force >> log
        "$0" unpack stream -o /dev/fd/3 3>> log
        { echo a; "$0" unpack - -o /dev/stdout < stream; echo b; } > between
        mkfifo one two
        "$0" pack file -o one & "$0" unpack one -o two & cat two > carried; wait"#;
    let ran = shell(folder.path(), script);
    assert_eq!(ran.status, 0, "{}", ran.errors);
    let read = |name| fs::read(folder.path().join(name)).unwrap();
    assert!(read("log") == [&b"old\n"[..], &file, &file].concat() && read("carried") == file);
    assert!(read("between") == [&b"a\n"[..], &file, b"b\n"].concat());
    shell(folder.path(), r#""$0" pack file -o - >> file"#)
        .assert_fails(2, "both an input and the output");
}

#[test]
fn the_output_has_the_mode_time_and_owner_of_the_input() {
    let (folder, _) = folder();
    let (folder, time) =
        (folder.path(), SystemTime::UNIX_EPOCH + Duration::new(1_000_000_000, 5000));
    let mut file = File::options().append(true).open(folder.join("file")).unwrap();
    file.write_all(b"secret").and_then(|()| file.set_modified(time)).unwrap();
    // Only root may give a file away.
    _ = chown(folder.join("file"), Some(1234), Some(4321));
    file.set_permissions(Permissions::from_mode(0o4640)).unwrap();
    let about = |name| {
        let about = fs::metadata(folder.join(name)).unwrap();
        (about.mode() & 0o7777, about.modified().unwrap(), about.uid(), about.gid())
    };
    let (_, _, owner, group) = about("file");
    for (command, output) in
        [("pack file", "stream"), ("repair stream", "again"), ("unpack again", "copy")]
    {
        assert_eq!(run_in(folder, &format!("{command} -o {output} --force"), "").status, 0);
        assert_eq!(about(output), (0o640, time, owner, group));
    }

    // A partial file is as private, and so is a file that is being written.
    let script = r#"umask 0; head -c 9000 stream > a; cp a b; chmod 666 a; chmod 600 b; "$0" unpack a b -o part
        mkfifo slow; "$0" unpack stream slow -o late & exec 3>slow; stat -c %a late.*.partial; exec 3>&-; wait"#;
    assert_eq!((shell(folder, script).text(), about("part.partial").0), ("600\n", 0o600));
}

#[test]
fn non_blocking_standard_streams_are_waited_for() {
    let (folder, file) = folder();
    let stream = fs::read(folder.path().join("stream")).unwrap();
    let bits = b"0110".repeat(16).into_iter().chain(*b"\n").collect::<Vec<u8>>().repeat(4000);
    for (command, input) in [
        ("pack - -o -", &file),
        ("unpack - -o /dev/stdout", &stream),
        ("repair - -o -", &stream),
        ("verify -", &stream),
        ("encode paper-128", &bits),
    ] {
        let [(mut typed, stdin), (mut shown, stdout)] = [(); 2].map(|()| {
            let (ours, theirs) = UnixStream::pair().unwrap();
            theirs.set_nonblocking(true).unwrap();
            (ours, OwnedFd::from(theirs))
        });
        let mut child = Command::new(env!("CARGO_BIN_EXE_polarfec"))
            .args(command.split(' '))
            .stdin(stdin)
            .stdout(stdout)
            .spawn()
            .unwrap();
        let (mut output, late) = (Vec::new(), || std::thread::sleep(Duration::from_millis(100)));
        std::thread::scope(|scope| {
            scope.spawn(move || (late(), typed.write_all(input)));
            (0..2).for_each(|_| late());
            shown.read_to_end(&mut output).unwrap();
        });
        assert!(child.wait().unwrap().success(), "{command}");
        assert!(output == run_in(folder.path(), command, input).out, "{command}");
    }
}

#[test]
fn a_repair_in_place_says_what_to_do_instead() {
    let (folder, _) = folder();
    shell(folder.path(), r#""$0" repair stream -o - 1<> stream"#).assert_fails(2, "-o FILE");
}
