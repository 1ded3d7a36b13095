//! `send` and `receive`, as a user runs them, on the loopback address.

mod common;

#[path = "link/ends.rs"]
mod ends;
#[cfg(target_os = "linux")]
#[path = "link/system.rs"]
mod system;

use std::fs;
use std::io::Write;
use std::net::UdpSocket;

use common::{run, run_in, start};
use ends::{Listening, contents, relay};
use serde_json::json;

#[test]
fn files_of_two_senders_cross_a_lossy_relay_and_only_with_the_key() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let files = [
        ("large", contents(2_000_000)),
        ("small", contents(10)),
        ("empty", vec![]),
        ("key", contents(32)),
    ];
    files.iter().for_each(|(name, bytes)| fs::write(folder.join(name), bytes).unwrap());
    let mut receiver = Listening::start(folder, "--into a/inbox --count 3 --key key");
    let to = relay(receiver.address, |number| number % 11 == 3);
    run_in(folder, &format!("send key --to {to} --rate 10Mbit"), "");
    let other = start(folder, &format!("send small empty --to {to} --rate 100kbit --key key"));
    let sent = run_in(folder, &format!("send large --to {to} --rate 20Mbit --key key"), "");
    assert!(sent.status == 0 && other.wait_with_output().unwrap().status.success());

    let end = receiver.next("end");
    assert_eq!((&end["files"], &end["failures"], receiver.status()), (&json!(3), &json!(0), 0));
    assert!(end["lost"].as_u64() > Some(100) && end["rejected"].as_u64() > Some(10), "{end}");
    assert_eq!(folder.join("a/inbox").read_dir().unwrap().count(), 3);
    for (name, bytes) in &files[..3] {
        let [own, copy] = [folder.join(name), folder.join("a/inbox").join(name)];
        assert!(fs::read(&copy).unwrap() == *bytes);
        assert_eq!(
            copy.metadata().unwrap().modified().unwrap(),
            own.metadata().unwrap().modified().unwrap()
        );
    }
}

#[test]
fn a_log_goes_on_past_a_lost_line_and_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), "old\n").unwrap();
    let mut receiver = Listening::start(folder.path(), "-o log --give-up 0.2 --count 1");
    let (tap, to) = (UdpSocket::bind("127.0.0.1:0").unwrap(), receiver.address);
    let send = format!("send - --to {} --rate 2Mbit --flush-after 0.01", tap.local_addr().unwrap());
    let mut sender = start(folder.path(), &send);
    for (line, passed) in [("one\n", 1), ("two\n", 0), ("six\n", 2)] {
        sender.stdin.as_mut().unwrap().write_all(line.as_bytes()).unwrap();
        // A line is four datagrams.
        for number in 0..4 {
            let mut datagram = [0; 100];
            let size = tap.recv(&mut datagram).unwrap();
            if number >= 4 - passed {
                tap.send_to(&datagram[..size], to).unwrap();
            }
        }
    }
    sender.kill().and_then(|()| sender.wait()).unwrap();
    let gap = receiver.next("gap");
    assert_eq!((&gap["start"], &gap["end"]), (&json!(4), &json!(8)));
    run(&format!("send - --to {to} --rate 2Mbit"), "again\n");
    assert_eq!(
        (receiver.next("file")["status"].as_str(), receiver.status()),
        (Some("complete"), 1)
    );
    assert_eq!(fs::read_to_string(folder.path().join("log")).unwrap(), "old\none\nsix\nagain\n");
}

#[test]
fn a_receiver_joins_a_carousel_that_nobody_listened_to() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("image"), contents(200_000)).unwrap();
    let host = if UdpSocket::bind("[::1]:0").is_ok() { "[::1]" } else { "127.0.0.1" };
    let first = UdpSocket::bind(format!("{host}:0")).unwrap();
    let address = first.local_addr().unwrap();
    let mut sender =
        start(folder.path(), &format!("send image --to {address} --rate 10Mbit --repeat forever"));
    first.recv(&mut [0; 2000]).map(|_| drop(first)).unwrap();
    std::thread::sleep(std::time::Duration::from_millis(300));
    let ran = run_in(
        folder.path(),
        &format!("receive --from {address} --into inbox --count 1 --timeout 30"),
        "",
    );
    sender.kill().and_then(|()| sender.wait()).unwrap();
    ran.assert_fails(0, "anyone who can reach it");
    assert!(fs::read(folder.path().join("inbox/image")).unwrap() == contents(200_000));
}

#[test]
fn a_pipe_carries_damaged_packets_and_those_of_pack() {
    let (folder, file) = (tempfile::tempdir().unwrap(), contents(300_000));
    fs::write(folder.path().join("a"), &file).unwrap();
    let mut stream = run_in(folder.path(), "send a --to -", "").out;
    stream.drain(10_001..40_000);
    assert!(run("unpack - -o -", &stream).out == file);
    let packed = run("pack - -o -", "packed").out;
    let ran = run("receive --from - -o - --json", [&stream[..], &packed].concat());
    assert!(ran.status == 0 && ran.out == [&file[..], b"packed"].concat());
    assert!(ran.errors.lines().all(|line| line.starts_with("{\"event\":")), "{}", ran.errors);

    let half = run_in(folder.path(), "receive --from - --into inbox", &stream[..stream.len() / 2]);
    half.assert_fails(1, "a is incomplete");
    half.assert_fails(1, "a.partial");
    run_in(folder.path(), "receive --from - --into inbox --max-size 100kB", &stream)
        .assert_fails(1, "refused");
}

#[test]
fn bad_arguments_name_their_cause() {
    let (folder, own) = (tempfile::tempdir().unwrap(), UdpSocket::bind("127.0.0.1:0").unwrap());
    fs::write(folder.path().join("short"), contents(15)).unwrap();
    fs::write(folder.path().join("key"), contents(16)).unwrap();
    for (arguments, cause) in [
        ("send key --rate 1Mbit", "--to"),
        ("send key --to OWN", "--rate"),
        ("send key --to OWN --rate 100", "Mbit"),
        ("send key --to 127.0.0.1 --rate 1Mbit", "no host and port"),
        ("send key --to OWN --rate 1Mbit --packet-size 65535", "at most 65507"),
        ("send key --to OWN --rate 1Mbit --interface absent0", "absent0"),
        ("send key --to - --key short", "at least 16"),
        ("send key --to - --key key --packet-size 64", "at least 65"),
        ("send key absent --to -", "absent"),
        ("send . --to -", "folder"),
        ("send key - --to -", "alone"),
        ("send - --to - --repeat forever", "live stream"),
        ("send key --to - --repeat 0", "forever"),
        ("receive --from -", "--into"),
        ("receive --from - --into a -o b", "cannot be used"),
        ("receive --from - --into a --key short", "at least 16"),
        ("receive --from - --into key", "key"),
        ("receive --from OWN --into a", "cannot listen"),
    ] {
        let arguments = arguments.replace("OWN", &own.local_addr().unwrap().to_string());
        let ran = run_in(folder.path(), &arguments, "");
        ran.assert_fails(2, cause);
        assert!(ran.out.is_empty());
    }
}
