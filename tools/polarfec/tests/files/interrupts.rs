//! Ctrl-C, which reaches every program of a pipeline.

use std::fs;
use std::io::Write;
use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use crate::common::{kill, run, start};

/// The job is frozen while both happen, so it wakes to find the signal and the end of its input.
#[test]
fn an_interrupted_pipe_never_replaces_the_backup() {
    let (term, stop, resume) = (15, 19, 18);
    for output in ["backup --force", "-"].repeat(5) {
        let folder = tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap();
        fs::write(folder.path().join("backup"), "old").unwrap();
        let mut child = start(folder.path(), &format!("pack - -o {output}"));
        // A pipe holds less than this, so the job has begun.
        child.stdin.as_mut().unwrap().write_all(&[7; 100_000]).unwrap();
        kill(&child, &[stop]);
        drop(child.stdin.take());
        kill(&child, &[term, resume]);
        let done = child.wait_with_output().unwrap();
        assert_eq!(
            (done.status.signal(), done.stdout.len(), done.stderr.len()),
            (Some(term), 0, 0)
        );
        assert_eq!(fs::read(folder.path().join("backup")).unwrap(), b"old");
        assert_eq!(folder.path().read_dir().unwrap().count(), 1);
    }
}

#[test]
fn an_interrupt_keeps_what_came_from_a_pipe() {
    let file = "0123456789abc".repeat(50_000);
    let stream = run("pack - -o -", &file).out;
    // The second FIFO is never opened by a writer.
    for (inputs, signals) in [("-", &[15][..]), ("-", &[15, 15]), ("- fifo", &[15])] {
        let folder = tempfile::tempdir().unwrap();
        assert!(Command::new("mkfifo").arg(folder.path().join("fifo")).status().unwrap().success());
        let mut child = start(folder.path(), &format!("unpack {inputs} -o copy"));
        let mut link = child.stdin.take().unwrap();
        link.write_all(&stream[5000..]).unwrap();
        let _open = (inputs == "-").then_some(link);
        kill(&child, signals);
        let done = child.wait_with_output().unwrap();
        assert_eq!(done.status.signal(), Some(15));
        assert!(String::from_utf8(done.stderr).unwrap().contains("is in copy.partial"));
        assert!(fs::read(folder.path().join("copy.partial")).unwrap() == file.as_bytes());
        assert_eq!(folder.path().read_dir().unwrap().count(), 2);
    }
}
