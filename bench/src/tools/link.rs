//! `polarfec send` and `polarfec receive`, over the loopback address and in memory-backed files.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Lines, Read, Write};
use std::net::{SocketAddr, UdpSocket};
use std::path::PathBuf;
use std::process::{Child, ChildStderr, ChildStdout, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant, UNIX_EPOCH};

use anyhow::{Context, Result, bail, ensure};
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;
use tempfile::TempDir;

use super::files::{mebibytes_of, write_random};
use crate::harness::Bench;

const CASES: [&str; 3] = ["link/file", "link/line", "link/memory"];
const FILE_MEBIBYTES: usize = 512;
const PACKET_BYTES: usize = 1280;
const BARE_DATAGRAMS: usize = 400_000;
/// The sender's rates, as multiples of the bare loop's. They are tried until the file is lost, and the
/// best counts.
const RATES: [f64; 9] = [1.2, 1.6, 2.0, 2.25, 2.5, 2.75, 3.0, 4.0, 6.0];
/// What the manual states for the queue, the waiting packets and the decoder together.
const STATED_MEBIBYTES: f64 = 256.0;

pub(super) fn run(bench: &Bench) -> Result<()> {
    let is_wanted = CASES.iter().any(|case| bench.wants(case));
    let Some(polarfec) = bench.polarfec.as_ref().filter(|_| is_wanted) else { return Ok(()) };
    let Ok(folder) = tempfile::tempdir_in("/dev/shm") else {
        eprintln!("Skipping link/: there is no /dev/shm.");
        return Ok(());
    };
    write_random(&folder.path().join("file"), FILE_MEBIBYTES)?;
    let link = Link { polarfec: fs::canonicalize(polarfec)?, folder };
    let measures = [Link::file, Link::line, Link::memory];
    let mut wanted = CASES.into_iter().zip(measures).filter(|(case, _)| bench.wants(case));
    wanted.try_for_each(|(case, measure)| measure(&link, bench, case))
}

/// The datagrams a second that one thread receives while another does nothing but send.
fn bare_loop() -> Result<f64> {
    let (from, to) = (UdpSocket::bind("127.0.0.1:0")?, UdpSocket::bind("127.0.0.1:0")?);
    // As much as `receive` asks for.
    _ = socket2::SockRef::from(&to).set_recv_buffer_size(32 << 20);
    to.set_read_timeout(Some(Duration::from_millis(200)))?;
    from.connect(to.local_addr()?)?;
    let start = Instant::now();
    let sender = thread::spawn(move || {
        (0..BARE_DATAGRAMS).try_for_each(|_| from.send(&[7; PACKET_BYTES]).map(drop))
    });
    let (mut count, mut end, mut datagram) = (0, start, [0; 2048]);
    while count < BARE_DATAGRAMS && to.recv(&mut datagram).is_ok() {
        (count, end) = (count + 1, Instant::now());
    }
    ensure!(matches!(sender.join(), Ok(Ok(()))) && count > 0, "the bare loop failed");
    Ok(count as f64 / (end - start).as_secs_f64())
}

/// A running `polarfec receive`, whose events come through `R`.
struct Receiver<R> {
    child: Child,
    events: Lines<BufReader<R>>,
    address: SocketAddr,
}

impl<R: Read> Receiver<R> {
    fn start(mut command: Command, events: fn(&mut Child) -> Option<R>) -> Result<Self> {
        let mut child = command.stdout(Stdio::piped()).spawn()?;
        let events = BufReader::new(events(&mut child).context("it has no pipe")?).lines();
        let mut receiver = Self { child, events, address: ([127, 0, 0, 1], 0).into() };
        receiver.address = serde_json::from_value(receiver.next("listening")?["address"].take())?;
        Ok(receiver)
    }

    fn next(&mut self, kind: &str) -> Result<Value> {
        for line in &mut self.events {
            let event: Value = serde_json::from_str(&line?)?;
            if event["event"] == kind {
                return Ok(event);
            }
        }
        bail!("the receiver ended with no {kind} event")
    }

    /// Whether it reports a whole file before it has run for this long.
    fn has_a_file_by(&mut self, time: Duration) -> Result<bool> {
        for line in &mut self.events {
            let event: Value = serde_json::from_str(&line?)?;
            if event["event"] == "file" || event["seconds"].as_f64() > Some(time.as_secs_f64()) {
                return Ok(event["status"] == "complete");
            }
        }
        Ok(false)
    }
}

impl<R> Drop for Receiver<R> {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

struct Link {
    polarfec: PathBuf,
    folder: TempDir,
}

impl Link {
    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(&self.polarfec);
        command.args(arguments.split(' ')).current_dir(&self.folder).stderr(Stdio::null());
        command
    }

    fn receive_files(&self, more: &str) -> Result<Receiver<ChildStdout>> {
        let command =
            self.command(&format!("receive --from 127.0.0.1:0 --into inbox --json {more}"));
        Receiver::start(command, |child| child.stdout.take())
    }

    /// Checks the copy that has come, and removes it.
    fn take_copy(&self) -> Result<()> {
        let mut compare = Command::new("cmp");
        let status =
            compare.args(["-s", "file", "inbox/file"]).current_dir(&self.folder).status()?;
        ensure!(status.success(), "the file that crossed the link is wrong");
        Ok(fs::remove_file(self.folder.path().join("inbox/file"))?)
    }

    /// From the start of the sender, which first hashes the file, until that has its name. Only the
    /// datagrams count that the receiver had taken by then.
    fn file(&self, bench: &Bench, case: &str) -> Result<()> {
        let (mut bare, mut best) = (0f64, (0.0, f64::NAN));
        for _ in 0..bench.rounds {
            bare = bare.max(bare_loop()?);
            for multiple in RATES {
                let mut receiver = self.receive_files("--count 1 --timeout 2")?;
                let (to, bits) = (receiver.address, multiple * bare * (8 * PACKET_BYTES) as f64);
                let start = Instant::now();
                let mut sender =
                    self.command(&format!("send file --to {to} --rate {bits}bit")).spawn()?;
                let (end, seconds) = (receiver.next("end")?, start.elapsed().as_secs_f64());
                ensure!(sender.wait()?.success(), "{case}: the sender failed");
                if end["files"] != 1 {
                    fs::remove_dir_all(self.folder.path().join("inbox"))?;
                    break;
                }
                self.take_copy()?;
                let rate = end["datagrams"].as_f64().unwrap_or(0.0) / seconds;
                best = if rate > best.0 { (rate, seconds) } else { best };
            }
        }
        let megabytes = (FILE_MEBIBYTES << 20) as f64 / 1e6 / best.1;
        let figures =
            [("datagrams_a_second", best.0), ("bare_loop", bare), ("file_mb_a_second", megabytes)];
        bench.report(case, best.0 / bare, Some(0.8), &figures);
        Ok(())
    }

    /// From a write to the sender's input to a read of the receiver's output. The ratio is the default
    /// time to flush over the median.
    fn line(&self, bench: &Bench, case: &str) -> Result<()> {
        let delays = |more: &str| -> Result<[f64; 2]> {
            let mut command = self.command("receive --from 127.0.0.1:0 -o - --json --timeout 10");
            command.stderr(Stdio::piped());
            let mut receiver =
                Receiver::<ChildStderr>::start(command, |child| child.stderr.take())?;
            let mut send =
                self.command(&format!("send - --to {} --rate 2Mbit{more}", receiver.address));
            let mut sender = send.stdin(Stdio::piped()).spawn()?;
            let pipes = sender.stdin.take().zip(receiver.child.stdout.take());
            let ((mut input, mut output), mut delays) = (pipes.context("no pipes")?, Vec::new());
            for number in 0..32 {
                thread::sleep(Duration::from_millis(20));
                let (line, mut copy, start) =
                    (format!("line {number:4}\n"), [0; 10], Instant::now());
                input.write_all(line.as_bytes())?;
                output.read_exact(&mut copy)?;
                delays.push(start.elapsed().as_secs_f64() * 1e3);
                ensure!(copy == line.as_bytes(), "{case} is wrong");
            }
            drop(input);
            sender.wait()?;
            delays.sort_by(f64::total_cmp);
            Ok([delays[delays.len() / 2], delays[delays.len() - 1]])
        };
        let ([median, longest], [at_once, _]) = (delays("")?, delays(" --flush-after 0")?);
        let figures = [("ms", median), ("longest_ms", longest), ("flush_after_0_ms", at_once)];
        bench.report(case, 100.0 / median, Some(1.0), &figures);
        Ok(())
    }

    /// One receiver takes 10 GB of files, with 5% of the datagrams lost.
    fn memory(&self, bench: &Bench, case: &str) -> Result<()> {
        let (start, mut receiver) = (Instant::now(), self.receive_files("--timeout 10")?);
        let (relay, mut random) =
            (UdpSocket::bind("127.0.0.1:0")?, Xoshiro256PlusPlus::seed_from_u64(1));
        relay.connect(receiver.address)?;
        let mut deliver = |receiver: &mut Receiver<_>| -> Result<bool> {
            let mut sender = self.command("send file --to -").stdout(Stdio::piped()).spawn()?;
            let mut packets =
                BufReader::with_capacity(1 << 16, sender.stdout.take().context("no pipe")?);
            let mut packet = [0; PACKET_BYTES];
            while packets.read_exact(&mut packet[..8]).is_ok() {
                let size = usize::from(u16::from_le_bytes([packet[6], packet[7]]));
                packets.read_exact(&mut packet[8..size])?;
                if !random.random_bool(0.05) {
                    relay.send(&packet[..size])?;
                }
            }
            ensure!(sender.wait()?.success(), "{case}: the sender failed");
            receiver.has_a_file_by(start.elapsed() + Duration::from_secs(3))
        };
        let (files, mut first) = (10_000_000_000u64.div_ceil((FILE_MEBIBYTES << 20) as u64), None);
        for number in 0..files {
            // With another time it is another file.
            let time = UNIX_EPOCH + Duration::from_secs(number);
            File::open(self.folder.path().join("file"))?.set_modified(time)?;
            // Nothing paces the relay, so a pause of the receiver may cost it a block.
            ensure!(
                deliver(&mut receiver)? || deliver(&mut receiver)?,
                "{case}: a file was lost twice"
            );
            self.take_copy()?;
            first = first.or(mebibytes_of(&receiver.child, "VmRSS:"));
        }
        let [last, peak] = ["VmRSS:", "VmHWM:"].map(|figure| mebibytes_of(&receiver.child, figure));
        let [first, last, peak] = [first, last, peak].map(|figure| figure.unwrap_or(f64::NAN));
        let figures = [("mib", last), ("peak_mib", peak), ("after_one_file_mib", first)];
        bench.report(case, STATED_MEBIBYTES / peak, Some(1.0), &figures);
        Ok(())
    }
}
