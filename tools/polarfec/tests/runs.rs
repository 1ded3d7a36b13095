//! The commands that run for long, and those that read their results.

mod common;

use std::fs;
use std::io::{BufRead, BufReader, Write};

use common::{run, run_in, start};

#[test]
fn a_command_outlives_the_file_of_its_code() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, bytes) = (folder.path(), polarfec_catalog::find("paper-512").unwrap().bytes);
    let path = folder.join("code.pcm");

    fs::write(&path, bytes).unwrap();
    let points = "--erasure 0.4,0.41,0.42 --frames 20000 --json --threads 1";
    let mut child = start(folder, &format!("simulate code.pcm {points}"));
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    lines.next().unwrap();
    fs::write(&path, "cut short").unwrap();
    let last: serde_json::Value = serde_json::from_str(&lines.last().unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
    let expected = &run(&format!("simulate paper-512 {points}"), "").json()[2];
    assert_eq!((&last["erasure"], &last["ber"]), (&expected["erasure"], &expected["ber"]));

    fs::write(&path, bytes).unwrap();
    let mut child = start(folder, "encode code.pcm");
    let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
    let mut pipe = child.stdin.take().unwrap();
    let mut encode = || writeln!(pipe, "{}", "01".repeat(128)).map(|()| lines.next()).unwrap();
    let before = encode().unwrap();
    fs::write(&path, "").unwrap();
    assert_eq!(encode(), Some(before));
    drop(pipe);
    assert!(child.wait().unwrap().success());
}

#[test]
fn old_counts_that_may_be_wrong_come_with_a_warning() {
    let frozen = std::path::Path::new("../../tests/data/frozen");
    for command in ["merge", "plot -o -"] {
        let doubtful = run_in(frozen, &format!("{command} v1-shortened-results.json"), "");
        doubtful.assert_fails(0, "wrong if the code is shortened");
        let sound = run_in(frozen, &format!("{command} v1-results.json"), "");
        assert_eq!((sound.status, &sound.errors[..]), (0, ""));
    }
}
