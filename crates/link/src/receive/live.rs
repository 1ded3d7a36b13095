//! Writing streams in order, and skipping what is lost.
//!
//! One stream has the output at a time. Another takes over when that one has ended or fallen silent,
//! which is how a sender that restarts is followed. The [`sink`] is the writer, which may be full.

mod sink;
mod track;

use std::collections::{HashMap, VecDeque};
use std::io::Write;
use std::time::Duration;

use packet_stream::parts::{Packet, Rebuilt};

use self::sink::Sink;
use self::track::{Step, Track};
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
            sink: Sink::new(writer),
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
        let is_first = self.sink.written() == 0;
        let track = self.tracks.entry(stream).or_insert_with(|| Track::new(packet, is_first, now));
        if !track.wants(packet, self.give_up, now) {
            return Ok(());
        }
        if self.waiting.add(packet, now) == Added::Ready {
            if self.current != Some(stream) && !std::mem::replace(&mut track.is_queued, true) {
                self.queue.push_back(stream);
            }
            self.advance(now, reports)?;
        }
        if self.waiting.is_full() { self.make_room(reports) } else { Ok(()) }
    }

    pub(super) fn tick(&mut self, second_ends: bool, reports: &mut Reports) -> Result<(), Error> {
        if !second_ends {
            return self.advance(reports.now, reports);
        }
        self.sink.retry(reports)?;
        self.advance(reports.now, reports)?;
        // These have nothing to write, and would otherwise never say what they lost.
        let is_stuck = |(stream, track): &(&u64, &Track)| {
            Some(**stream) != self.current && !track.is_queued && track.is_behind()
        };
        let stuck =
            self.tracks.iter().filter(is_stuck).map(|(stream, track)| (*stream, track.heard));
        for stream in by_worth(stuck, reports.now).into_iter().rev() {
            self.follow(stream, reports.now, reports)?;
        }
        Ok(())
    }

    pub(super) fn finish(&mut self, reports: &mut Reports) -> Result<(), Error> {
        let result = self.sink.retry(reports).and_then(|()| self.advance(Duration::MAX, reports));
        self.sink.finish(reports);
        let tracks = self.tracks.iter().map(|(stream, track)| (*stream, track.heard));
        for stream in by_worth(tracks, reports.now).into_iter().rev() {
            self.forget(stream, reports);
        }
        result
    }

    pub(super) fn progress(&self) -> (usize, u64, Option<u64>) {
        let current =
            self.current.filter(|stream| self.tracks.get(stream).is_some_and(Track::is_open));
        (current.iter().len() + self.queue.len(), self.sink.written(), None)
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
            let may_go_on = !self.sink.is_stalled() && !reports.has_enough();
            let Some(&next) = self.queue.front().filter(|_| may_go_on) else { return Ok(()) };
            self.current = self.queue.pop_front();
            self.tracks.entry(next).and_modify(|track| track.is_queued = false);
        }
    }

    /// Does the same for one stream.
    fn follow(&mut self, stream: u64, due: Duration, reports: &mut Reports) -> Result<(), Error> {
        let Some(track) = self.tracks.get_mut(&stream) else { return Ok(()) };
        while !self.sink.is_stalled() && !reports.has_enough() {
            match track.next_step(&self.waiting, self.give_up, due) {
                Step::Wait => break,
                Step::Skip(skip) => track.skip(skip, reports),
                Step::Write(block) => {
                    let Some(Rebuilt::Whole { bytes, hash, file_hash }) =
                        self.waiting.decode(&block, false)
                    else {
                        continue;
                    };
                    track.report_gap(reports);
                    self.sink.write(&block, bytes, reports)?;
                    track.wrote(&block, hash, file_hash, reports);
                }
            }
            self.waiting.remove_before(stream, track.next());
        }
        track.report_gap(reports);
        Ok(())
    }

    fn make_room(&mut self, reports: &mut Reports) -> Result<(), Error> {
        // On a quick link, what comes behind a lost block fills the memory before the time is up.
        if let Some(stream) = self.current.filter(|&stream| self.waiting.is_filled_by(stream))
            && let Some(track) = self.tracks.get_mut(&stream).filter(|_| !self.sink.is_stalled())
            && let Some(skip) = track.early_skip(&self.waiting)
        {
            track.skip(skip, reports);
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
        let others = self.tracks.iter().filter(|(stream, _)| Some(**stream) != self.current);
        let (ended, open): (Vec<_>, Vec<_>) = others.partition(|(_, track)| !track.is_open());
        let ranked = |tracks: Vec<(&u64, &Track)>| {
            by_worth(tracks.into_iter().map(|(stream, track)| (*stream, track.heard)), reports.now)
        };
        // Whichever kind fills the table makes the room.
        let is_crowded = open.len() > ended.len();
        let streams = ranked(if is_crowded { open } else { ended });
        if is_crowded {
            reports.crowded(STREAMS / 2, "unfinished streams");
        }
        streams[..streams.len() / 2].iter().for_each(|&stream| self.forget(stream, reports));
        self.queue.retain(|stream| self.tracks.contains_key(stream));
    }

    fn forget(&mut self, stream: u64, reports: &mut Reports) {
        self.waiting.remove_before(stream, u64::MAX);
        self.tracks.remove(&stream).into_iter().for_each(|track| track.close(reports));
    }
}
