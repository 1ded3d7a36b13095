//! The subcommands that protect files, as a user runs them.

mod common;

#[cfg(target_os = "linux")]
#[path = "files/interrupts.rs"]
mod interrupts;
#[cfg(target_os = "linux")]
#[path = "files/system.rs"]
mod system;

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;

use common::{run, run_in, start};
use serde_json::json;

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

#[test]
fn a_reused_medium_never_gives_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, old) = (folder.path(), "old ".repeat(50_000));
    let medium = |new: &str| {
        let [old, new] = [&old, new].map(|file| run("pack - -o -", file).out);
        fs::write(folder.join("card"), [&new, &old[new.len()..]].concat()).unwrap();
    };
    medium(&"new ".repeat(20_000));
    assert_eq!(run_in(folder, "unpack card -o -", "").text(), "new ".repeat(20_000));

    medium("new");
    let streams = run_in(folder, "verify card --json", "").json();
    assert!(streams[0]["status"] == "intact" && streams[1]["status"] == "repairable");
    for (stream, file) in streams.iter().zip(["new", &old]) {
        let name = stream["stream"].as_str().unwrap();
        for command in ["unpack card -o copy", "unpack card -o -", "repair card -o copy"] {
            let refused = run_in(folder, command, "");
            refused.assert_fails(2, name);
            assert!(refused.out.is_empty() && fs::read_dir(folder).unwrap().count() == 1);
        }
        assert_eq!(run_in(folder, &format!("unpack card -o - --stream {name}"), "").text(), file);
    }
    run_in(folder, "unpack card -o - --stream 0123456789abcdef", "")
        .assert_fails(2, "no packet of stream");
}

#[test]
fn damage_is_shown_summarised_and_repaired() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, file) = (folder.path(), "0123456789abc".repeat(20_000));
    let stream = run("pack - -o - --format 1", &file).out;
    let name = format!("{:016x}", u64::from_le_bytes(stream[8..16].try_into().unwrap()));
    let verified = |inputs: &str, status: &str, packets: i64| {
        let ran = run_in(folder, &format!("verify {inputs} --json"), &stream);
        let expected = json!({"stream": name, "status": status, "packets": packets, "packets_expected": 277, "margin": packets - 212});
        assert_eq!((ran.json(), ran.status), (vec![expected], i32::from(status != "intact")));
    };
    let mut scratched = stream.clone();
    scratched[2000..5000].fill(0);
    for (name, bytes) in
        [("scratched", &scratched[..]), ("a", &stream[..128_000]), ("b", &stream[150_000..])]
    {
        fs::write(folder.join(name), bytes).unwrap();
    }
    verified("-", "intact", 277);
    verified("scratched", "repairable", 274);
    verified("a", "lost", 100);
    verified("b a", "repairable", 259);
    assert!(run_in(folder, "verify scratched", "").text().contains("damaged bytes 1280-5119"));
    run("verify -", "text").assert_fails(1, "not a polarfec stream");
    run_in(folder, "verify a absent", "").assert_fails(2, "absent");

    let [short, long] =
        ["", " --all-ranges"].map(|flag| run_in(folder, &format!("unpack a -o -{flag}"), ""));
    short.assert_fails(1, "more ranges");
    assert!(short.errors.lines().count() == 8 && long.errors.matches("missing bytes").count() > 30);
    assert_eq!(run_in(folder, "unpack b a -o -", "").text(), file);

    run_in(folder, "repair a -o whole", "").assert_fails(1, "cannot be repaired");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 3);
    assert_eq!(run_in(folder, "repair b a -o a --force", "").status, 0);
    assert!(fs::read(folder.join("a")).unwrap() == stream);
}

#[test]
fn a_burst_has_units_and_may_need_more_redundancy() {
    let file = "0123456789abc".repeat(10_000);
    for (size, bytes) in
        [("100000", 100_000), ("100k", 102_400), ("100kB", 100_000), ("0.25MiB", 262_144)]
    {
        let refused = run(&format!("pack - -o - --burst {size}"), &file);
        refused.assert_fails(2, &format!("a burst of {bytes} bytes needs"));
        let needed = refused.errors.trim().rsplit(' ').next().unwrap();
        let stream = run(&format!("pack - -o - --burst {size} --redundancy {needed}"), &file).out;
        assert_eq!(
            run("unpack - -o -", [&stream[..777], &stream[777 + bytes..]].concat()).text(),
            file
        );
    }
    run("pack - -o - --burst 1G", &file).assert_fails(2, "400%");
    for bad in [
        "--burst -1",
        "--burst 5x",
        "--burst nan",
        "--burst M",
        "--flush-after -1",
        "--flush-after 1 --burst 1",
    ] {
        run(&format!("pack - -o - {bad}"), "").assert_fails(2, bad.split(' ').next().unwrap());
    }
}

#[test]
fn a_live_link_carries_a_line_at_once_and_ends_with_the_first_file() {
    let mut sender = start(Path::new("."), "pack - -o - --flush-after 0.01");
    let mut receiver = start(Path::new("."), "unpack - -o - --first");
    let (mut sent, mut link) = (sender.stdout.take().unwrap(), receiver.stdin.take().unwrap());
    let relay = std::thread::spawn(move || (std::io::copy(&mut sent, &mut link), link).1);
    let (mut typed, mut line) = (sender.stdin.take().unwrap(), [0; 6]);
    typed.write_all(b"hello\n").unwrap();
    receiver.stdout.as_mut().unwrap().read_exact(&mut line).unwrap();
    drop(typed);
    let _open = relay.join().unwrap();
    assert!(
        &line == b"hello\n"
            && sender.wait().unwrap().success()
            && receiver.wait().unwrap().success()
    );
}

#[test]
fn verify_and_repair_describe_themselves() {
    assert!(
        ["verify", "repair"]
            .iter()
            .all(|command| run(&format!("{command} --help"), "").text().contains("Example"))
    );
}

#[test]
fn a_reader_that_leaves_early_is_a_quiet_failure() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("file"), "0123456789abc".repeat(50_000)).unwrap();
    assert_eq!(run_in(folder.path(), "pack file -o stream", "").status, 0);
    for command in ["pack file -o -", "unpack stream -o -", "repair stream -o -"] {
        let mut child = start(folder.path(), command);
        child.stdout.take().unwrap().read_exact(&mut [0; 100]).unwrap();
        let done = child.wait_with_output().unwrap();
        assert_eq!((done.status.code(), &done.stderr[..]), (Some(141), &[][..]), "{command}");
    }
}

#[test]
fn an_empty_input_is_not_intact() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("good"), run("pack - -o -", "file").out).unwrap();
    fs::write(folder.path().join("empty"), "").unwrap();
    for inputs in ["good empty", "empty good", "good empty good", "good -"] {
        let ran = run_in(folder.path(), &format!("verify {inputs}"), "");
        assert!(ran.status == 1 && ran.text().contains(": is empty"), "{inputs}");
    }
}

/// The stream of these lines, each of which is flushed.
fn live_stream(lines: &[&str]) -> Vec<Vec<u8>> {
    let mut sender = start(Path::new("."), "pack - -o - --flush-after 0 --packet-size 64");
    let (mut typed, mut sent) = (sender.stdin.take().unwrap(), sender.stdout.take().unwrap());
    let block = |line: &&str| {
        let mut block = vec![0; 14 * 64];
        typed.write_all(line.as_bytes()).and_then(|()| sent.read_exact(&mut block)).unwrap();
        block
    };
    let blocks = lines.iter().map(block).collect();
    drop(typed);
    assert!(sender.wait().unwrap().success());
    blocks
}

#[test]
fn a_stall_is_told_at_once() {
    let blocks = live_stream(&["one\n", "two\n", "three\n"]);
    let mut receiver = start(Path::new("."), "unpack - -o -");
    let (mut link, mut errors) =
        (receiver.stdin.take().unwrap(), BufReader::new(receiver.stderr.take().unwrap()).lines());
    link.write_all(&[&blocks[0][..], &blocks[2]].concat()).unwrap();
    assert!(errors.next().unwrap().unwrap().contains("the block at byte 4 is lost"));
    link.write_all(&blocks[1]).unwrap();
    assert!(errors.next().unwrap().unwrap().contains("goes on"));
    drop(link);
    assert_eq!(receiver.wait_with_output().unwrap().stdout, b"one\ntwo\nthree\n");
}

#[test]
fn first_says_what_it_swallowed() {
    let [one, two] = ["one", "two"].map(|file| run("pack - -o -", file).out);
    let [alone, followed] =
        [one.clone(), [one, two].concat()].map(|link| run("unpack - -o - --first", link));
    assert_eq!((alone.text(), followed.text(), &alone.errors[..]), ("one", "one", ""));
    followed.assert_fails(0, "polarfec receive");
    assert!(run("unpack --help", "").text().contains("polarfec receive"));
}

#[test]
fn the_format_and_the_round_can_be_chosen() {
    let file = "0123456789abc".repeat(5000);
    let [usual, old, second] =
        ["", " --format 1", " --round 2"].map(|flag| run(&format!("pack - -o -{flag}"), &file).out);
    assert_eq!([usual[4], old[4], second[4]], [2, 1, 2]);
    assert!(usual.len() == old.len() && usual.len() == second.len());
    assert!(run("repair - -o -", &old[9000..]).out == old);

    let half = usual.len() / 2;
    run("unpack - -o -", [&usual[half..], &usual[half..]].concat()).assert_fails(1, "incomplete");
    let halves = [&second[half..], &usual[half..]].concat();
    assert!(
        run("unpack - -o -", &halves).text() == file && run("repair - -o -", &halves).out == usual
    );
    for (flags, cause) in [
        ("--round 0", "from 1 to"),
        ("--format 3", "1 or 2"),
        ("--format 1 --round 2", "only one round"),
    ] {
        run(&format!("pack - -o - {flags}"), "").assert_fails(2, cause);
    }
}

#[test]
fn a_repair_never_replaces_a_backup_with_an_older_one() {
    let folder = tempfile::tempdir().unwrap();
    let (folder, mut file) = (folder.path(), vec![7; 24_000_000]);
    for (format, cause) in [(1, "two different files"), (2, "2 streams")] {
        for name in ["old", "new"] {
            file[23_999_000] ^= 1;
            fs::write(folder.join("file"), &file).unwrap();
            let pack = format!(
                "pack file -o {name} --force --redundancy 400% --packet-size 60000 --format {format}"
            );
            assert_eq!(run_in(folder, &pack, "").status, 0);
        }
        let before = fs::read(folder.join("new")).unwrap();
        run_in(folder, "repair old new -o new --force", "").assert_fails(2, cause);
        assert!(fs::read(folder.join("new")).unwrap() == before);
        assert_eq!(folder.read_dir().unwrap().count(), 3);
    }
}
