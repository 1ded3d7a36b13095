//! The subcommands that protect files, as a user runs them.

mod common;

use std::fs;

use common::{run, run_in};

#[test]
fn files_are_packed_repaired_and_never_overwritten() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), "0123456789abc".repeat(25_000));
    let stream = run("pack - -o - --redundancy 50% --packet-size 700", &file).out;
    assert_eq!(run("unpack - -o -", &stream[stream.len() / 4..]).text(), file);

    fs::write(folder.join("copy"), "precious").unwrap();
    run_in(folder, "unpack - -o copy", &stream).assert_fails(2, "--force");
    run_in(folder, "pack - -o copy", &stream).assert_fails(2, "--force");
    let half = run_in(folder, "unpack - -o copy --force", &stream[..stream.len() / 2]);
    half.assert_fails(1, "missing bytes");
    assert_eq!(fs::read(folder.join("copy")).unwrap(), b"precious");
    assert_eq!(fs::read(folder.join("copy.partial")).unwrap().len(), file.len());
    assert_eq!(run_in(folder, "unpack - -o copy --force", &stream).status, 0);
    assert_eq!(fs::read_to_string(folder.join("copy")).unwrap(), file);

    run_in(folder, "unpack copy -o other", "").assert_fails(1, "not a polarfec stream");
    run_in(folder, "pack copy -o other --redundancy 25", "").assert_fails(2, "25%");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
    if cfg!(target_os = "linux") {
        run_in(folder, "unpack - -o /dev/full --force", &stream).assert_fails(2, "No space left");
    }
}
