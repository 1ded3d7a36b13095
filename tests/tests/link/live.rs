//! A live stream to a writer.

use std::io::{self, Write};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Mutex, MutexGuard};

use polarfec_link::{
    FileStatus, Key, Outlet, ReceiveOptions, Receiver, SendOptions, Sender, Source, Warning, send,
};
use polarfec_testkit::random;
use rand::RngExt;

use super::common::*;
use crate::described::{Described, LIVE};

/// What has been written, on a disk of a size.
struct Log {
    bytes: Mutex<Vec<u8>>,
    size: AtomicUsize,
}

impl Log {
    fn new() -> Self {
        Self { bytes: Mutex::default(), size: AtomicUsize::new(usize::MAX) }
    }

    fn end(&self) -> End<'_> {
        End::new(Receiver::to_writer(self, &ReceiveOptions::default()))
    }

    fn bytes(&self) -> MutexGuard<'_, Vec<u8>> {
        self.bytes.lock().unwrap()
    }

    fn text(&self) -> String {
        String::from_utf8(self.bytes().clone()).unwrap()
    }
}

impl Write for &Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let taken = bytes.len().min(self.size.load(SeqCst) - self.bytes().len());
        self.bytes().extend(&bytes[..taken]);
        if taken == 0 { Err(io::ErrorKind::StorageFull.into()) } else { Ok(taken) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn spans(end: &End<'_>) -> Vec<(u64, u64, bool)> {
    end.gaps().iter().map(|gap| (gap.start, gap.end, gap.before_joining)).collect()
}

#[test]
fn a_short_line_takes_512_bytes_and_survives_any_two_losses() {
    for (key, is_last) in [(false, false), (true, false), (false, true), (true, true)] {
        let mut options = options(1, 1280, "1");
        options.key = key.then(|| Key::new(&[7; 16]).unwrap());
        let packets =
            [live, end][usize::from(is_last)](&mut Sender::new(&options).unwrap(), b"disk full\n");
        assert!(packets.concat().len() <= 512 && packets.len() > 2);
        for packet in packets {
            let log = Log::new();
            log.end().hear([packet]);
            assert_eq!(log.text(), "disk full\n");
        }
    }
}

#[test]
fn a_late_block_is_waited_for_and_a_lost_one_is_skipped() {
    let (log, mut sender) = (Log::new(), sender(1));
    let [a, b, c, _, e] = ["a", "b", "c", "d", "e"].map(|line| live(&mut sender, line.as_bytes()));
    let mut receiver = log.end();
    receiver.hear([a, c, e].concat());
    receiver.wait(1.9);
    assert_eq!(log.text(), "a");
    receiver.hear(&b);
    assert_eq!((&*log.text(), spans(&receiver)), ("abc", vec![]));
    receiver.wait(0.2);
    assert_eq!((&*log.text(), spans(&receiver)), ("abce", vec![(3, 4, false)]));
    receiver.hear([b, end(&mut sender, b"f")].concat());
    assert_eq!((&*log.text(), receiver.finish()), ("abcef", (1, 1)));
    assert_eq!(receiver.files()[0].status, FileStatus::Incomplete);
}

#[test]
fn a_block_is_not_skipped_while_it_is_still_coming() {
    for seconds_a_packet in [0.5, 10.0] {
        let (log, text) = (Log::new(), "slow ".repeat(4000));
        let mut receiver = log.end();
        for packet in end(&mut sender(1), text.as_bytes()) {
            receiver.hear([packet]);
            receiver.wait(seconds_a_packet);
        }
        assert!(log.text() == text && receiver.finish() == (1, 0));
    }
}

#[test]
fn joining_a_terabyte_in_is_no_loss_but_missing_a_start_that_was_heard_is() {
    let (log, offset) = (Log::new(), 1 << 40);
    let block = |offset, contents: &[u8]| {
        Described { flags: LIVE, offset, contents, length: contents.len(), payload: 16, parity: 2 }
            .packets(9)
    };
    let mut receiver = log.end();
    receiver.hear([&block(offset, &[7; 160])[8..], &block(offset + 160, b"late")].concat());
    receiver.wait(2.0);
    assert_eq!((&*log.text(), receiver.finish()), ("late", (0, 0)));
    assert_eq!(spans(&receiver), [(0, offset + 160, true)]);

    let mut receiver = log.end();
    receiver.hear([&block(0, &[7; 160])[..3], &block(160, b", next")].concat());
    assert_eq!((receiver.finish(), &*log.text()), ((0, 1), "late, next"));
    assert_eq!(spans(&receiver), [(0, 160, false)]);
}

#[test]
fn two_streams_at_once_are_not_mixed() {
    let (log, mut senders) = (Log::new(), [sender(1), sender(2)]);
    let mut receiver = log.end();
    for _ in 0..30 {
        receiver.hear([live(&mut senders[0], b"a"), live(&mut senders[1], b"b")].concat());
        receiver.wait(0.2);
    }
    receiver.wait(0.4);
    assert_eq!((log.text(), receiver.finish()), ("a".repeat(30) + &"b".repeat(30), (0, 0)));
}

#[test]
fn a_full_disk_loses_nothing_if_room_comes() {
    let (log, mut sender) = (Log::new(), sender(1));
    let mut receiver = log.end();
    log.size.store(5, SeqCst);
    for line in ["one ", "two ", "three"] {
        receiver.hear(live(&mut sender, line.as_bytes()));
        receiver.wait(10.0);
    }
    assert!(log.text() == "one t" && receiver.has_warned(Warning::Disk));
    log.size.store(15, SeqCst);
    receiver.wait(1.0);
    assert_eq!((&*log.text(), spans(&receiver)), ("one two three", vec![]));
    receiver.hear(live(&mut sender, b" four"));
    assert_eq!((receiver.finish(), spans(&receiver)), ((0, 1), vec![(15, 18, false)]));
}

#[test]
fn a_stream_that_a_full_disk_cuts_short_fails_once_and_is_not_called_complete() {
    for is_last in [false, true] {
        let (log, mut sender) = (Log::new(), sender(1));
        let mut receiver = log.end();
        log.size.store(2, SeqCst);
        receiver.hear(if is_last { vec![] } else { live(&mut sender, b"one ") });
        receiver.hear(end(&mut sender, b"two"));
        receiver.wait(10.0);
        let length = if is_last { 3 } else { 7 };
        assert_eq!((receiver.finish(), spans(&receiver)), ((0, 1), vec![(2, length, false)]));
        assert!(receiver.files().is_empty() && log.bytes().len() == 2);
    }
}

#[test]
fn a_lost_block_is_skipped_early_before_the_memory_is_full() {
    let (log, mut sender, mut options) = (Log::new(), sender(1), ReceiveOptions::default());
    options.memory = 500_000;
    let mut receiver = End::new(Receiver::to_writer(&log, &options));
    let parts = Vec::from_iter((0..30).map(|seed| bytes(50_000, seed)));
    for (number, part) in parts.iter().enumerate() {
        receiver.hear(live(&mut sender, part).into_iter().take(if number == 1 { 5 } else { 999 }));
    }
    assert_eq!(spans(&receiver), [(50_000, 100_000, false)]);
    assert!(*log.bytes() == [&parts[..1], &parts[2..]].concat().concat());
}

#[test]
fn what_is_left_of_lost_streams_makes_room_for_a_new_one() {
    let (log, mut options, file) = (Log::new(), ReceiveOptions::default(), bytes(300_000, 1));
    (options.memory, options.give_up) = (500_000, Some(std::time::Duration::from_secs(100)));
    let mut receiver = End::new(Receiver::to_writer(&log, &options));
    receiver.hear(&live(&mut sender(1), &bytes(400_000, 2))[..280]);
    receiver.wait(3.0);
    receiver.hear(end(&mut sender(2), &file));
    assert!(*log.bytes() == file && receiver.finish() == (1, 1));
}

#[test]
fn a_file_on_a_carousel_waits_for_its_rounds() {
    let (log, file) = (Log::new(), bytes(300_000, 1));
    let (mut receiver, mut sender) = (log.end(), Sender::new(&options(1, 200, "4")).unwrap());
    for number in 1..=4 {
        receiver.hear(lossy(round(&mut sender, "a", &file, number), 0.7, number));
        receiver.wait(100.0);
    }
    assert!(receiver.finish() == (1, 0) && *log.bytes() == file);
}

/// A line of up to 3 kB every half hour, with outages, stragglers, and restarts of the sender.
#[test]
fn months_of_lines_come_in_order_and_each_gap_is_told() {
    let (log, mut random) = (Log::new(), random(1));
    let (mut receiver, mut expected, mut gaps) = (log.end(), Vec::new(), Vec::new());
    let mut stragglers = Vec::new();
    for run in 0..40 {
        let (mut sender, mut offset, lines) = (sender(run), 0, random.random_range(50..200));
        for number in 0..lines {
            let line = bytes(random.random_range(1..3000), offset);
            let (mut packets, end) = (live(&mut sender, &line), offset + line.len() as u64);
            // The first and the last line of a run leave no trace if they are lost.
            if number % (lines - 1) > 0 && random.random_bool(0.05) {
                match gaps.last_mut() {
                    Some((_, last, _)) if *last == offset => *last = end,
                    _ => gaps.push((offset, end, false)),
                }
            } else {
                stragglers.push(packets.swap_remove(random.random_range(0..packets.len())));
                packets.swap_remove(random.random_range(0..packets.len()));
                receiver.hear(lossy(packets, 0.0, offset));
                expected.extend(line);
            }
            receiver.wait(1800.0);
            receiver.hear(stragglers.get(random.random_range(0..stragglers.len())));
            assert_eq!(log.bytes().len(), expected.len());
            offset = end;
        }
    }
    assert!(receiver.now.as_secs() > 90 * 86_400 && *log.bytes() == expected);
    assert_eq!(spans(&receiver), gaps);
}

#[test]
#[should_panic(expected = "in the caller")]
fn a_panic_of_the_watcher_does_not_wait_for_a_silent_input() {
    let (silent, _open) = io::pipe().unwrap();
    let (source, outlet) = (Source::Live(Box::new(silent)), Outlet::writer(io::sink()));
    _ = send(source, outlet, &SendOptions::default(), |_| panic!("in the caller"));
}
