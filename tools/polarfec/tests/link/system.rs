//! Signals, a full disk and multicast. The last two happen in namespaces that the test makes.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;

use serde_json::json;

use crate::common::{kill, run, run_in, start};
use crate::ends::{Listening, contents};

const TERM: i32 = 15;
const RESUME: i32 = 18;
const STOP: i32 = 19;

/// Runs a `script` in new namespaces, if its `setup` works there. Returns whether it ran.
fn in_namespaces(folder: &Path, setup: &str, script: &str) -> bool {
    let shell = |script: &str| {
        let mut command = Command::new("unshare");
        command
            .args(["--map-root-user", "--net", "--mount", "sh", "-ec", script])
            .current_dir(folder);
        command.env("polarfec", env!("CARGO_BIN_EXE_polarfec")).output()
    };
    let setup = format!("PATH=$PATH:/usr/sbin:/sbin; ip link set lo up; {setup}");
    if !shell(&setup).is_ok_and(|done| done.status.success()) {
        // Past the test harness, which shows nothing of a test that passes.
        _ = writeln!(
            std::io::stderr(),
            "Skipping a test: cannot make a namespace and run: {setup}"
        );
        return false;
    }
    let wait = "shows() { for _ in $(seq 600); do grep -qs \"$1\" \"$2\" && return; sleep 0.05; done; exit 9; }";
    let done = shell(&format!("{setup}\n{wait}\n{script}")).unwrap();
    assert!(done.status.success(), "{done:?}");
    true
}

#[test]
fn two_receivers_share_a_group_on_the_interface_that_is_named() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), contents(100_000)).unwrap();
    // There is no route, so only --interface can say where a group is.
    let setup = "ip link add near type veth peer name far; ip link set near up; ip link set far up
        ip address add 192.0.2.1/24 dev near; ip address add 2001:db8::1/64 dev near nodad";
    let script = "
        cross() {
            for copy in 1 2; do
                $polarfec receive --from $1 --interface $2 --into $3$copy --count 1 --timeout 30 2>log$3$copy &
                shows listening log$3$copy
            done
            $polarfec send a --to $1 --interface $2 --ttl 2 --rate 20Mbit
            wait
            cmp a ${3}1/a; cmp a ${3}2/a
        }
        cross 239.1.2.3:7000 192.0.2.1 address
        cross 239.1.2.3:7000 near name
        cross [ff15::7]:7000 near six
        if $polarfec send a --to 239.1.2.3:7000 --rate 20Mbit 2>unrouted; then exit 1; fi
        shows unreachable unrouted";
    in_namespaces(folder.path(), setup, script);
}

#[test]
fn a_full_disk_is_reported_and_the_file_comes_when_there_is_room() {
    let folder = tempfile::tempdir().unwrap();
    for (name, length) in [("huge", 1_500_000), ("a", 500_000), ("b", 1000)] {
        fs::write(folder.path().join(name), contents(length)).unwrap();
    }
    let script = "
        head -c 800000 /dev/zero >inbox/filler
        $polarfec receive --from 127.0.0.1:7000 --into inbox --count 2 --timeout 30 2>log &
        shows listening log
        $polarfec send huge a b --to 127.0.0.1:7000 --rate 50Mbit
        shows 'disk is full' log; shows 'received inbox/b' log
        rm inbox/filler
        wait $! || echo status $? >>log
        cmp a inbox/a; cmp b inbox/b; ls inbox >listing";
    if in_namespaces(folder.path(), "mkdir -p inbox; mount -t tmpfs -o size=1M none inbox", script)
    {
        let [log, listing] =
            ["log", "listing"].map(|name| fs::read_to_string(folder.path().join(name)).unwrap());
        assert!(
            log.contains("huge is incomplete: it cannot be written") && log.ends_with("status 1\n"),
            "{log}"
        );
        assert_eq!(listing, "a\nb\n");
    }
}

#[test]
fn what_a_frozen_receiver_drops_is_not_blamed_on_the_link() {
    let folder = tempfile::tempdir().unwrap();
    let mut receiver = Listening::start(folder.path(), "-o /dev/null");
    let mut sender =
        start(folder.path(), &format!("send - --to {} --rate 2Gbit", receiver.address));
    let mut input = sender.stdin.take().unwrap();
    kill(&receiver.child, &[STOP]);
    // More than the largest buffer that it asks for, and than the sender holds.
    (0..140).for_each(|_| input.write_all(&[7; 1 << 20]).unwrap());
    kill(&receiver.child, &[RESUME]);
    while receiver.next("second")["bits_per_second"] != 0.0 {}
    input.write_all(b"after").map(|()| drop(input)).unwrap();
    let sent = String::from_utf8(sender.wait_with_output().unwrap().stderr).unwrap();
    kill(&receiver.child, &[TERM]);
    let end = receiver.next("end");
    let [taken, dropped] = ["datagrams", "dropped"].map(|key| end[key].as_u64().unwrap());
    assert!(
        dropped > 0 && sent.contains(&format!(" {} datagrams", taken + dropped)),
        "{sent} {end}"
    );
    assert_eq!((&end["lost"], receiver.status()), (&json!(0), 1));
}

#[test]
fn an_interrupt_ends_a_receiver_with_the_status_of_what_it_saw() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a"), contents(100_000)).unwrap();
    let mut receiver = Listening::start(folder.path(), "--into inbox");
    run_in(folder.path(), &format!("send a --to {} --rate 50Mbit", receiver.address), "");
    kill(&receiver.child, &[TERM]);
    assert_eq!(
        (receiver.next("file")["status"].as_str(), receiver.status()),
        (Some("complete"), 0)
    );
}

#[test]
fn an_interrupted_sender_sends_what_it_read_and_no_hash() {
    let mut sender = start(Path::new("."), "send - --to - --flush-after 0");
    sender.stdin.as_mut().unwrap().write_all(b"line\n").unwrap();
    let mut stream = vec![0; 64];
    sender.stdout.as_mut().unwrap().read_exact(&mut stream).unwrap();
    // It wakes to find both the signal and the end of its input.
    kill(&sender, &[STOP]);
    drop(sender.stdin.take());
    kill(&sender, &[TERM, RESUME]);
    let done = sender.wait_with_output().unwrap();
    assert_eq!(done.status.signal(), Some(TERM));
    let ran = run("unpack - -o -", [stream, done.stdout].concat());
    assert_eq!((ran.text(), ran.status), ("line\n", 1));
}
