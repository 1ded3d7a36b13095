//! Senders, and a receiver whose clock the test turns.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::time::{Duration, SystemTime, UNIX_EPOCH};

use polarfec_link::{
    Event, FileReport, Gap, ReceiveOptions, Receiver, Second, SendOptions, Sender, Settings,
    Totals, Warning,
};
use polarfec_testkit::random;
use rand::{Rng, RngExt};
use tempfile::TempDir;

pub(super) type Packets = Vec<Vec<u8>>;

pub(super) fn bytes(length: usize, seed: u64) -> Vec<u8> {
    let mut bytes = vec![0; length];
    random(seed).fill_bytes(&mut bytes);
    bytes
}

pub(super) fn modified() -> SystemTime {
    UNIX_EPOCH + Duration::new(1_000_000_000, 123_456_000)
}

pub(super) fn options(seed: u64, packet_size: usize, repeat: &str) -> SendOptions {
    let mut options = SendOptions::default();
    options.settings = Settings::new().packet_size(packet_size).unwrap();
    (options.seed, options.repeat) = (Some(seed), repeat.parse().unwrap());
    options
}

pub(super) fn sender(seed: u64) -> Sender {
    Sender::new(&options(seed, 1280, "1")).unwrap()
}

fn keep(packets: &mut Packets) -> impl FnMut(&[u8]) -> std::io::Result<()> {
    |packet| {
        packets.push(packet.into());
        Ok(())
    }
}

pub(super) fn round(
    sender: &mut Sender,
    name: impl AsRef<[u8]>,
    file: &[u8],
    round: u64,
) -> Packets {
    let (announced, mut packets) = (sender.announce(name, modified(), file).unwrap(), Vec::new());
    sender.send_file(&announced, round, file, keep(&mut packets)).unwrap();
    packets
}

pub(super) fn live(sender: &mut Sender, bytes: &[u8]) -> Packets {
    let mut packets = Vec::new();
    sender.send_live(bytes, keep(&mut packets)).unwrap();
    packets
}

pub(super) fn end(sender: &mut Sender, bytes: &[u8]) -> Packets {
    let mut packets = Vec::new();
    sender.end_live(bytes, keep(&mut packets)).unwrap();
    packets
}

/// Loses a share of the packets, and swaps the others with near ones.
pub(super) fn lossy(mut packets: Packets, loss: f64, seed: u64) -> Packets {
    let mut random = random(seed);
    packets.retain(|_| !random.random_bool(loss));
    for place in 0..packets.len() {
        let other = random.random_range(place..packets.len().min(place + 8));
        packets.swap(place, other);
    }
    packets
}

pub(super) fn listing(folder: &Path) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder).unwrap().map(Result::unwrap);
    let read = |entry: fs::DirEntry| {
        (entry.file_name().into_string().unwrap(), fs::read(entry.path()).unwrap())
    };
    entries.map(read).collect()
}

pub(super) fn holding<const N: usize>(files: [(&str, &[u8]); N]) -> BTreeMap<String, Vec<u8>> {
    files.into_iter().map(|(name, bytes)| (name.into(), bytes.into())).collect()
}

pub(super) fn folder() -> TempDir {
    tempfile::tempdir_in("/dev/shm").or_else(|_| tempfile::tempdir()).unwrap()
}

pub(super) struct End<'w> {
    pub(super) receiver: Receiver<'w>,
    pub(super) now: Duration,
    pub(super) events: Vec<Event>,
}

impl<'w> End<'w> {
    pub(super) fn new(receiver: Receiver<'w>) -> Self {
        Self { receiver, now: Duration::ZERO, events: Vec::new() }
    }

    pub(super) fn in_folder(folder: impl AsRef<Path>) -> Self {
        Self::new(Receiver::into_folder(folder, &ReceiveOptions::default()).unwrap())
    }

    /// A packet comes every 100 µs.
    pub(super) fn hear(&mut self, packets: impl IntoIterator<Item = impl AsRef<[u8]>>) {
        for packet in packets {
            self.receiver.push(packet.as_ref(), self.now).unwrap();
            self.wait(1e-4);
        }
    }

    pub(super) fn wait(&mut self, seconds: f64) {
        self.now += Duration::from_secs_f64(seconds);
        self.receiver.tick(self.now).unwrap();
        self.events.extend(self.receiver.events());
    }

    /// The files and the failures.
    pub(super) fn finish(&mut self) -> (u64, u64) {
        let Totals { files, failures, .. } = self.receiver.finish(self.now).unwrap();
        self.events.extend(self.receiver.events());
        (files, failures)
    }

    pub(super) fn files(&self) -> Vec<&FileReport> {
        self.events
            .iter()
            .filter_map(|event| if let Event::File(file) = event { Some(file) } else { None })
            .collect()
    }

    pub(super) fn gaps(&self) -> Vec<Gap> {
        self.events
            .iter()
            .filter_map(|event| if let Event::Gap(gap) = event { Some(*gap) } else { None })
            .collect()
    }

    pub(super) fn seconds(&self) -> Vec<Second> {
        self.events
            .iter()
            .filter_map(|event| if let Event::Second(one) = event { Some(*one) } else { None })
            .collect()
    }

    pub(super) fn has_warned(&self, of: Warning) -> bool {
        self.events.iter().any(|event| matches!(event, Event::Warning { kind, .. } if *kind == of))
    }
}
