//! Putting files in a folder.
//!
//! 1. [`history`] turns away the packets of a file that has already come, or was refused.
//! 2. [`unfinished`] writes each block of the others to its place in a temporary file.
//! 3. Once the hash matches, [`shelf`] renames that, to what [`names`] makes of the sender's name.
//!
//! A file is given up when it falls silent, at a limit, and when the receiver ends.

mod history;
mod names;
mod shelf;
mod unfinished;

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

use packet_stream::parts::{Block, Packet};

use self::history::{History, Retry};
use self::shelf::Shelf;
use self::unfinished::Unfinished;
use super::event::{Event, FileStatus, Warning};
use super::limits::{LABEL_BYTES, OPEN_FILES, RUNS_OF_BYTES, STREAMS, by_worth};
use super::meter::Losses;
use super::options::ReceiveOptions;
use super::reports::Reports;
use super::waiting::{Added, Waiting};
use crate::Error;

const GIVE_UP: Duration = Duration::from_secs(60);

/// Why a file is given up, if nothing was wrong with its packets or the disk.
const SILENT: &str = "too few of its packets came";
const ENDED: &str = "too few of its packets had come when the receiver ended";
const CROWDED: &str = "too many files were unfinished";

pub(super) struct Folder {
    give_up: Duration,
    max_size: u64,
    history: History,
    waiting: Waiting,
    streams: HashMap<u64, Unfinished>,
    /// Those of the streams that have a temporary file.
    open: Vec<u64>,
    shelf: Shelf,
}

impl Folder {
    pub(super) fn new(path: &Path, options: &ReceiveOptions) -> Result<Self, Error> {
        Ok(Self {
            give_up: options.give_up.unwrap_or(GIVE_UP),
            max_size: options.max_size,
            history: History::new(),
            waiting: Waiting::new(options.memory, Some(path.into())),
            streams: HashMap::new(),
            open: Vec::new(),
            shelf: Shelf::new(path).map_err(|source| Error::Open { path: path.into(), source })?,
        })
    }

    pub(super) fn take(&mut self, packet: &Packet<'_>, reports: &mut Reports) {
        let (block, stream, now) = (&packet.block, packet.block.stream, reports.now);
        let is_label = block.flags().is_label;
        if is_label && block.length > LABEL_BYTES {
            return;
        }
        if !self.streams.contains_key(&stream) {
            if !self.history.wants(packet) {
                return;
            }
            if self.streams.len() >= STREAMS {
                reports.crowded(STREAMS, "unfinished files");
                for least in self.ranked(now, &|_| true).into_iter().rev().take(STREAMS / 2) {
                    self.close(least, Retry::Any, CROWDED, reports);
                }
            }
        }
        let file = self.streams.entry(stream).or_insert_with(|| Unfinished::new(packet));
        let was_deferred = file.is_deferred();
        let added =
            if file.wants(packet, now) { self.waiting.add(packet, now) } else { Added::Needless };
        file.count(block, added);
        if is_label && added == Added::Ripe {
            file.read_label(block, &mut self.waiting);
        }
        if file.least_length() > self.max_size {
            let cause = format!("it is larger than the limit of {} bytes", self.max_size);
            self.close(stream, Retry::Never, &cause, reports);
        } else if was_deferred && !file.is_deferred() {
            self.store_all(stream, reports);
        } else if !was_deferred && !file.is_stalled && added == Added::Ripe {
            self.store(stream, (!is_label).then_some(*block).as_slice(), reports);
        }
        if self.waiting.is_full() {
            self.make_room(reports);
        }
    }

    /// Tries a full disk again, and gives up the files that have fallen silent.
    pub(super) fn sweep(&mut self, losses: &Losses, reports: &mut Reports) {
        let now = reports.now;
        for stream in self.ranked(now, &|file| file.is_stalled) {
            self.store_all(stream, reports);
        }
        for stream in self.ranked(now, &|file| now >= file.deadline(self.give_up, losses)) {
            self.close(stream, Retry::Any, SILENT, reports);
        }
        self.shelf.sync();
    }

    pub(super) fn finish(&mut self, reports: &mut Reports) {
        for stream in self.ranked(reports.now, &|_| true) {
            self.close(stream, Retry::Any, ENDED, reports);
        }
        self.shelf.sync();
    }

    /// The streams that are unfinished, the bytes that have come of them, and those that they have.
    pub(super) fn progress(&self) -> (usize, u64, Option<u64>) {
        let (mut received, mut expected) = (0u64, Some(0u64));
        for file in self.streams.values() {
            received = received.saturating_add(file.received());
            expected = expected.zip(file.length()).map(|(sum, length)| sum.saturating_add(length));
        }
        (self.streams.len(), received, expected)
    }

    /// The streams that are `chosen`, the most promising first.
    fn ranked(&self, now: Duration, chosen: &dyn Fn(&Unfinished) -> bool) -> Vec<u64> {
        let files = self.streams.values().filter(|file| chosen(file));
        by_worth(files.map(|file| (file.stream, file.heard)), now)
    }

    fn store_all(&mut self, stream: u64, reports: &mut Reports) {
        let ripe = self.waiting.of(stream).filter(|(_, held)| held.is_ripe());
        self.store(stream, &Vec::from_iter(ripe.map(|(block, _)| *block)), reports);
    }

    /// Decodes and writes these blocks, and delivers the file if that completes it.
    fn store(&mut self, stream: u64, blocks: &[Block], reports: &mut Reports) {
        let Some(file) = self.streams.get_mut(&stream) else { return };
        let was_open = file.is_open();
        let stored =
            blocks.iter().try_for_each(|block| file.store(block, &mut self.waiting, &self.shelf));
        if file.is_open() && !was_open {
            self.open.push(stream);
        }
        let trouble = stored.err().map(unwritable);
        (file.is_stalled, file.trouble) =
            (trouble.is_some(), trouble.clone().or(file.trouble.take()));
        match (trouble, file.verdict()) {
            // Someone has made room by deleting it.
            (Some(trouble), _) if file.is_deleted() => {
                self.close(stream, Retry::OtherRound, &trouble, reports)
            }
            (Some(trouble), _) => reports.warn(Warning::Disk, || {
                format!("{}: {trouble}; it goes on if there is room in time", file.name())
            }),
            (None, Some(false)) => {
                let cause = "its hash does not match, so a packet was forged";
                self.close(stream, Retry::OtherRound, cause, reports)
            }
            (None, Some(true)) if !file.awaits_label() => {
                self.close(stream, Retry::Any, ENDED, reports)
            }
            (None, _) => {}
        }
        self.keep_limits(reports);
    }

    fn keep_limits(&mut self, reports: &mut Reports) {
        let runs = |stream: &u64| self.streams.get(stream).map_or(0, Unfinished::runs_of_bytes);
        let least = if self.open.len() > OPEN_FILES {
            reports.crowded(OPEN_FILES, "unfinished files on disk");
            let open = self.open.iter().map(|stream| (*stream, self.streams[stream].heard));
            by_worth(open, reports.now).pop()
        } else if self.open.iter().map(runs).sum::<usize>() > RUNS_OF_BYTES {
            reports.crowded(RUNS_OF_BYTES, "gaps in unfinished files");
            self.open.iter().copied().max_by_key(runs)
        } else {
            None
        };
        least.into_iter().for_each(|stream| self.close(stream, Retry::Any, CROWDED, reports));
    }

    fn make_room(&mut self, reports: &mut Reports) {
        // What cannot be written must not crowd out what can.
        let stalled = self.streams.iter().filter(|(_, file)| file.is_stalled);
        stalled.for_each(|(&stream, _)| self.waiting.remove_before(stream, u64::MAX));
        match self.waiting.make_room(None, reports.now) {
            Ok(false) => {}
            Ok(true) => reports.warn(Warning::Crowded, || {
                "more packets wait for the rest of their blocks than there is room for, so some are \
                dropped"
                    .into()
            }),
            Err(error) => reports.warn(Warning::Disk, || {
                format!("cannot keep waiting packets on the folder's disk, so some are dropped: {error}")
            }),
        }
    }

    /// Waits no longer for a stream. It is delivered if it is whole, and otherwise fails for `cause`.
    fn close(&mut self, stream: u64, mut retry: Retry, cause: &str, reports: &mut Reports) {
        let Some(mut file) = self.streams.remove(&stream) else { return };
        self.open.retain(|open| *open != stream);
        // A disk that refused its blocks is the real reason why it is still unfinished.
        let mut cause = file.trouble.take().filter(|_| retry == Retry::Any).unwrap_or(cause.into());
        if file.verdict() == Some(true) && retry != Retry::Never {
            match file.deliver(&mut self.shelf) {
                Ok(report) => {
                    self.waiting.remove_before(stream, u64::MAX);
                    self.history.delivered(&file, report.path.clone().unwrap_or_default(), reports);
                    return reports.add(Event::File(report));
                }
                Err(error) => (retry, cause) = (Retry::OtherRound, unwritable(error)),
            }
        }
        let mut partial = None;
        if reports.may_list(file.heard) {
            let mut report = match retry {
                Retry::Never => file.report(FileStatus::Refused),
                _ => file.salvage(&mut self.waiting, &mut self.shelf),
            };
            report.cause = Some(cause + &report.cause.unwrap_or_default());
            partial = report.path.clone();
            reports.add(Event::File(report));
        }
        self.waiting.remove_before(stream, u64::MAX);
        self.history.failed(&file, retry, partial, reports);
    }
}

fn unwritable(error: std::io::Error) -> String {
    format!("it cannot be written: {error}")
}
