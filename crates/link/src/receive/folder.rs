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

use self::history::{Bar, History};
use self::shelf::Shelf;
use self::unfinished::Unfinished;
use super::event::{Event, FileStatus, Warning};
use super::limits::{LABEL_BYTES, OPEN_FILES, RUNS_OF_BYTES, STREAMS, by_worth};
use super::meter::Meter;
use super::options::ReceiveOptions;
use super::reports::Reports;
use super::waiting::{Added, Waiting};
use crate::Error;

const GIVE_UP: Duration = Duration::from_secs(60);

/// Why a file is given up.
enum Cause {
    Silence,
    Limit,
    Stop,
    TooLarge,
    WrongHash,
    Disk(String),
}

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
                let ranked = self.ranked(self.streams.keys(), now);
                ranked[..STREAMS / 2]
                    .iter()
                    .for_each(|&least| self.close(least, Cause::Limit, reports));
            }
        }
        let file = self.streams.entry(stream).or_insert_with(|| Unfinished::new(packet, now));
        let was_deferred = file.is_deferred();
        let added =
            if file.wants(packet, now) { self.waiting.add(packet, now) } else { Added::Needless };
        file.count(block, added);
        if is_label && added == Added::Ready {
            file.read_label(block, &mut self.waiting);
        }
        if file.least_length() > self.max_size {
            self.close(stream, Cause::TooLarge, reports);
        } else if was_deferred && !file.is_deferred() {
            self.store_all(stream, reports);
        } else if !was_deferred && !file.is_stalled && added == Added::Ready {
            self.store(stream, (!is_label).then_some(*block), reports);
        }
        if self.waiting.is_full() {
            self.make_room(reports);
        }
    }

    /// Tries a full disk again, and gives up the files that have fallen silent.
    pub(super) fn sweep(&mut self, meter: &Meter, reports: &mut Reports) {
        let troubled = self.streams.iter().filter(|(_, file)| file.is_stalled);
        for stream in self.ranked(troubled.map(|(stream, _)| stream), reports.now).into_iter().rev()
        {
            self.store_all(stream, reports);
        }
        let silent = self
            .streams
            .iter()
            .filter(|(_, file)| reports.now >= file.deadline(self.give_up, meter));
        for stream in self.ranked(silent.map(|(stream, _)| stream), reports.now).into_iter().rev() {
            self.close(stream, Cause::Silence, reports);
        }
        self.shelf.sync();
    }

    pub(super) fn finish(&mut self, reports: &mut Reports) {
        for stream in self.ranked(self.streams.keys(), reports.now).into_iter().rev() {
            self.close(stream, Cause::Stop, reports);
        }
        self.shelf.sync();
    }

    pub(super) fn progress(&self) -> (usize, u64, Option<u64>) {
        let (mut received, mut expected) = (0u64, Some(0u64));
        for file in self.streams.values() {
            received = received.saturating_add(file.received());
            expected = expected.zip(file.length()).map(|(sum, length)| sum.saturating_add(length));
        }
        (self.streams.len(), received, expected)
    }

    fn ranked<'s>(&self, streams: impl Iterator<Item = &'s u64>, now: Duration) -> Vec<u64> {
        by_worth(streams.filter_map(|stream| Some((*stream, self.streams.get(stream)?.heard))), now)
    }

    fn store_all(&mut self, stream: u64, reports: &mut Reports) {
        let ready = self.waiting.of(stream).filter(|(_, pending)| pending.is_ready());
        let ready: Vec<_> = ready.map(|(block, _)| *block).collect();
        self.store(stream, ready, reports);
    }

    /// Decodes and writes these blocks, and delivers the file if that completes it.
    fn store(
        &mut self,
        stream: u64,
        blocks: impl IntoIterator<Item = Block>,
        reports: &mut Reports,
    ) {
        let Some(file) = self.streams.get_mut(&stream) else { return };
        let was_open = file.is_open();
        let stored = blocks
            .into_iter()
            .try_for_each(|block| file.store(&block, &mut self.waiting, &self.shelf));
        if file.is_open() && !was_open {
            self.open.push(stream);
        }
        let trouble = stored.err().map(|error| format!("it cannot be written: {error}"));
        (file.is_stalled, file.trouble) =
            (trouble.is_some(), trouble.clone().or(file.trouble.take()));
        match (trouble, file.verdict()) {
            // Someone has made room by deleting it.
            (Some(trouble), _) if file.is_deleted() => {
                self.close(stream, Cause::Disk(trouble), reports)
            }
            (Some(trouble), _) => reports.warn(Warning::Disk, || {
                format!("{}: {trouble}; it goes on if there is room in time", file.name())
            }),
            (None, Some(false)) => self.close(stream, Cause::WrongHash, reports),
            (None, Some(true)) if !file.awaits_label() => self.close(stream, Cause::Stop, reports),
            (None, _) => {}
        }
        self.keep_limits(reports);
    }

    fn keep_limits(&mut self, reports: &mut Reports) {
        let runs = |stream: &u64| self.streams.get(stream).map_or(0, Unfinished::runs_of_bytes);
        let least = if self.open.len() > OPEN_FILES {
            reports.crowded(OPEN_FILES, "unfinished files on disk");
            self.ranked(self.open.iter(), reports.now).first().copied()
        } else if self.open.iter().map(runs).sum::<usize>() > RUNS_OF_BYTES {
            reports.crowded(RUNS_OF_BYTES, "gaps in unfinished files");
            self.open.iter().copied().max_by_key(runs)
        } else {
            None
        };
        least.into_iter().for_each(|stream| self.close(stream, Cause::Limit, reports));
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
    fn close(&mut self, stream: u64, mut cause: Cause, reports: &mut Reports) {
        let Some(mut file) = self.streams.remove(&stream) else { return };
        self.open.retain(|open| *open != stream);
        if file.verdict() == Some(true) && !matches!(cause, Cause::TooLarge) {
            match file.deliver(&mut self.shelf) {
                Ok(report) => {
                    self.waiting.remove_before(stream, u64::MAX);
                    self.history.delivered(&file, report.path.clone().unwrap_or_default(), reports);
                    return reports.add(Event::File(report));
                }
                Err(error) => cause = Cause::Disk(format!("it cannot be written: {error}")),
            }
        }
        let (bar, text) = match cause {
            Cause::TooLarge => {
                (Bar::Always, format!("it is larger than the limit of {} bytes", self.max_size))
            }
            Cause::WrongHash => {
                (Bar::ThisRound, "its hash does not match, so a packet was forged".into())
            }
            Cause::Disk(trouble) => (Bar::ThisRound, trouble),
            _ if file.trouble.is_some() => (Bar::None, file.trouble.take().unwrap_or_default()),
            Cause::Silence => (Bar::None, "too few of its packets came".into()),
            Cause::Stop => {
                (Bar::None, "too few of its packets had come when the receiver ended".into())
            }
            Cause::Limit => (Bar::None, "too many files were unfinished".into()),
        };
        let mut partial = None;
        if reports.may_list(file.heard) {
            let mut report = match bar {
                Bar::Always => file.report(FileStatus::Refused),
                _ => file.salvage(&mut self.waiting, &mut self.shelf),
            };
            report.cause = Some(text + &report.cause.unwrap_or_default());
            partial = report.path.clone();
            reports.add(Event::File(report));
        }
        self.waiting.remove_before(stream, u64::MAX);
        self.history.failed(&file, bar, partial, reports);
    }
}
