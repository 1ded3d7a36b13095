//! Writing streams in order, and skipping what is lost.
//!
//! One stream has the output at a time. Another takes over when that one has ended or fallen silent,
//! which is how a sender that restarts is followed. Each has a [`track`], which says whether to write
//! its next block, to wait for it or to skip it. The [`sink`] is the writer, which may be full.

mod sink;
mod track;

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::time::Duration;

use packet_stream::parts::{Aim, Outcome, Packet};

use self::sink::Sink;
use self::track::Track;
use super::event::Warning;
use super::limits::{STREAMS, by_worth};
use super::options::ReceiveOptions;
use super::reports::Reports;
use super::waiting::{Added, Waiting};
use crate::Error;

const GIVE_UP: Duration = Duration::from_secs(2);

pub(super) struct Live<'w> {
    give_up: Duration,
    waiting: Waiting,
    tracks: HashMap<u64, Track>,
    /// The stream that has the output, and those with a block that could be written.
    current: Option<u64>,
    queue: VecDeque<u64>,
    sink: Sink<'w>,
}

impl<'w> Live<'w> {
    pub(super) fn new(writer: Box<dyn Write + Send + 'w>, options: &ReceiveOptions) -> Self {
        Self {
            give_up: options.give_up.unwrap_or(GIVE_UP),
            waiting: Waiting::new(options.memory, None),
            tracks: HashMap::new(),
            current: None,
            queue: VecDeque::new(),
            sink: Sink { writer, written: 0, is_stalled: false },
        }
    }

    pub(super) fn take(&mut self, packet: &Packet<'_>, reports: &mut Reports) -> Result<(), Error> {
        let (stream, now) = (packet.block.stream, reports.now);
        if packet.block.flags().is_label {
            return Ok(());
        }
        if self.tracks.len() >= STREAMS && !self.tracks.contains_key(&stream) {
            self.forget_half(reports);
        }
        let is_first = self.sink.written == 0;
        let track = self.tracks.entry(stream).or_insert_with(|| Track::new(packet, is_first, now));
        if !track.wants(packet, self.give_up, now) {
            return Ok(());
        }
        if self.waiting.add(packet, now) == Added::Ripe {
            if self.current != Some(stream) && !std::mem::replace(&mut track.is_queued, true) {
                self.queue.push_back(stream);
            }
            self.advance(now, reports)?;
        }
        if self.waiting.is_full() { self.make_room(reports) } else { Ok(()) }
    }

    pub(super) fn tick(&mut self, second_ends: bool, reports: &mut Reports) -> Result<(), Error> {
        self.sink.is_stalled &= !second_ends;
        self.advance(reports.now, reports)?;
        if second_ends {
            // These have nothing to write, and would otherwise never say what they lost.
            for stream in self.others(reports.now, &|track| !track.is_queued && track.is_behind()) {
                self.follow(stream, reports.now, reports)?;
            }
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, reports: &mut Reports) -> Result<(), Error> {
        self.sink.is_stalled = false;
        let result = self.advance(Duration::MAX, reports);
        for stream in self.current.into_iter().chain(self.others(reports.now, &|_| true)) {
            self.forget(stream, reports);
        }
        result
    }

    /// The streams that are under way, and the bytes that were written. No one knows how many are to come.
    pub(super) fn progress(&self) -> (usize, u64, Option<u64>) {
        let current =
            self.current.filter(|stream| self.tracks.get(stream).is_some_and(Track::is_open));
        (current.iter().len() + self.queue.len(), self.sink.written, None)
    }

    /// The streams that are `chosen` and do not have the output, the most promising first.
    fn others(&self, now: Duration, chosen: &dyn Fn(&Track) -> bool) -> Vec<u64> {
        let others = self
            .tracks
            .iter()
            .filter(|&(&stream, track)| Some(stream) != self.current && chosen(track));
        by_worth(others.map(|(stream, track)| (*stream, track.heard)), now)
    }

    /// Writes and skips all that is due by the time `due`.
    fn advance(&mut self, due: Duration, reports: &mut Reports) -> Result<(), Error> {
        loop {
            if let Some(stream) = self.current {
                self.follow(stream, due, reports)?;
                if self.tracks.get(&stream).is_some_and(|track| !track.yields(self.give_up, due)) {
                    return Ok(());
                }
            }
            let may_go_on = !self.sink.is_stalled && !reports.has_enough();
            let Some(&next) = self.queue.front().filter(|_| may_go_on) else { return Ok(()) };
            self.current = self.queue.pop_front();
            self.tracks.entry(next).and_modify(|track| track.is_queued = false);
        }
    }

    /// Does the same for one stream.
    fn follow(&mut self, stream: u64, due: Duration, reports: &mut Reports) -> Result<(), Error> {
        let Some(track) = self.tracks.get_mut(&stream) else { return Ok(()) };
        while !self.sink.is_stalled && !reports.has_enough() {
            if let Some(block) = track.next_block(&self.waiting) {
                let decoded = self.waiting.decode(&block, Aim::Whole);
                let Some((Outcome::Whole { hash, file_hash, .. }, bytes)) = decoded else {
                    continue;
                };
                track.report_gap(reports);
                let rest = bytes.get(track.taken..).unwrap_or_default();
                self.sink.write(rest, &mut track.taken, reports)?;
                if !self.sink.is_stalled {
                    track.wrote(&block, hash, file_hash, reports);
                }
            } else if track.is_overdue(&self.waiting, self.give_up, due) {
                track.skip(self.waiting.of(stream).next(), reports);
            } else {
                break;
            }
            self.waiting.remove_before(stream, track.next());
        }
        track.report_gap(reports);
        Ok(())
    }

    fn make_room(&mut self, reports: &mut Reports) -> Result<(), Error> {
        // On a quick link, what comes behind a lost block fills the memory before the time is up.
        if let Some(stream) = self.current.filter(|&stream| self.waiting.is_filled_by(stream))
            && let Some(track) = self.tracks.get_mut(&stream).filter(|_| !self.sink.is_stalled)
            && let later @ Some(_) = track.after_gap(&self.waiting)
        {
            track.skip(later, reports);
            self.waiting.remove_before(stream, track.next());
            self.advance(reports.now, reports)?;
        }
        if self.waiting.is_full() {
            _ = self.waiting.make_room(self.current, reports.now);
            reports.warn(Warning::Crowded, || {
                "more packets wait for the output than fit in memory, so some are dropped".into()
            });
        }
        Ok(())
    }

    fn forget_half(&mut self, reports: &mut Reports) {
        let open = self.others(reports.now, &Track::is_open);
        let mut streams = self.others(reports.now, &|track| !track.is_open());
        // Whichever kind fills the table makes the room.
        if open.len() > streams.len() {
            reports.crowded(STREAMS / 2, "unfinished streams");
            streams = open;
        }
        for &least in streams.iter().rev().take(streams.len() / 2) {
            self.forget(least, reports);
        }
        self.queue.retain(|stream| self.tracks.contains_key(stream));
    }

    fn forget(&mut self, stream: u64, reports: &mut Reports) {
        self.waiting.remove_before(stream, u64::MAX);
        self.tracks.remove(&stream).into_iter().for_each(|track| track.close(reports));
    }
}
