//! How far one stream has been written, and whether to wait for its next block or to skip it.

use std::time::Duration;

use blake3::Hash;
use packet_stream::StreamId;
use packet_stream::parts::{Block, Held, Packet, TreeHash};

use crate::receive::event::{Event, FileReport, FileStatus, Gap};
use crate::receive::limits::{Heard, LONG_SILENCE};
use crate::receive::reports::Reports;
use crate::receive::waiting::Waiting;

/// A live stream that lacks nothing gives up the output after this silence.
const HANDOVER: Duration = Duration::from_millis(500);
/// A block that is heard so soon after a stream's first packet may have begun before the receiver did.
const JOINING: Duration = Duration::from_millis(100);
/// On a link so slow that a packet takes about as long as a block is waited for, silence alone says
/// nothing for this long.
const SLOW_LINK: Duration = Duration::from_secs(60);

#[derive(Debug, Default)]
pub(super) struct Track {
    stream: u64,
    pub(super) heard: Heard,
    first_heard: Duration,
    pub(super) is_queued: bool,
    is_live: bool,
    /// It is a file of which another round will come, so a block that is short is not yet lost.
    is_patient: bool,
    /// When a packet of a file last came from before the output's place, as in a new round.
    behind_at: Duration,
    /// Its packets have come close together.
    is_brisk: bool,
    /// Its start may have been sent before the receiver listened.
    may_have_joined: bool,
    /// The offset of the next block for the output, and the end of the furthest block that was heard.
    next: u64,
    known: u64,
    /// The bytes of the next block that the output took before it stalled.
    pub(super) taken: usize,
    has_ended: bool,
    written: u64,
    /// Of all its bytes, until one is skipped.
    hash: Option<TreeHash>,
    /// Skips that have not yet been reported.
    gap: Option<Gap>,
    has_failed: bool,
}

impl Track {
    pub(super) fn new(packet: &Packet<'_>, is_first: bool, now: Duration) -> Self {
        let is_live = packet.block.flags().is_live;
        Self {
            stream: packet.block.stream,
            first_heard: now,
            is_live,
            behind_at: now,
            may_have_joined: is_live && is_first,
            hash: Some(TreeHash::default()),
            ..Self::default()
        }
    }

    /// Notes a packet, and returns whether its block is still to be written.
    pub(super) fn wants(&mut self, packet: &Packet<'_>, give_up: Duration, now: Duration) -> bool {
        self.is_brisk |=
            self.heard.packets > 0 && now.saturating_sub(self.heard.last) <= give_up / 2;
        self.heard.count(now);
        self.is_patient = !self.is_live && packet.is_repeated();
        self.may_have_joined &= packet.block.offset > 0;
        let is_wanted = !self.has_ended && packet.block.offset >= self.next;
        if is_wanted {
            self.known = self.known.max(packet.block.end());
        } else if !self.is_live {
            self.behind_at = now;
        }
        is_wanted
    }

    /// No block before this offset is needed any more.
    pub(super) fn next(&self) -> u64 {
        if self.has_ended { u64::MAX } else { self.next }
    }

    pub(super) fn is_open(&self) -> bool {
        !self.has_ended
    }

    /// Whether bytes have been heard of that are neither written nor skipped.
    pub(super) fn is_behind(&self) -> bool {
        self.is_open() && self.known > self.next
    }

    /// Whether another stream may have the output at the time `due`.
    pub(super) fn yields(&self, give_up: Duration, due: Duration) -> bool {
        let silence = match (self.is_live, self.is_patient) {
            (true, _) => HANDOVER.min(give_up),
            (false, true) => LONG_SILENCE,
            (false, false) => give_up,
        };
        let silence = if self.is_behind() { silence.max(give_up) } else { silence };
        self.has_ended || due >= self.heard.last.saturating_add(silence)
    }

    /// The next block for the output, if that is worth decoding.
    pub(super) fn next_block(&self, waiting: &Waiting) -> Option<Block> {
        let mut here = waiting.of(self.stream).take_while(|(block, _)| block.offset == self.next);
        here.find(|(_, held)| held.is_ripe()).map(|(block, _)| *block)
    }

    /// Whether the next block, which is short or absent, has been waited for long enough at `due`.
    pub(super) fn is_overdue(&self, waiting: &Waiting, give_up: Duration, due: Duration) -> bool {
        let (since, is_overtaken) = match waiting.of(self.stream).next() {
            Some((block, held)) if block.offset > self.next => {
                (Duration::from_nanos(held.begun), true)
            }
            Some((block, held)) => (Duration::from_nanos(held.touched), self.known > block.end()),
            // Its packets were dropped for want of memory.
            None if self.is_behind() => (self.heard.last, true),
            None => return false,
        };
        let since = since.max(self.behind_at);
        due >= match self.is_patient {
            true => self.heard.last.saturating_add(LONG_SILENCE),
            false if is_overtaken || self.is_brisk => since.saturating_add(give_up),
            false => since.saturating_add(give_up.max(SLOW_LINK)),
        }
    }

    /// The first block that could be written, if it lies after a gap that no later round will fill.
    pub(super) fn after_gap<'w>(&self, waiting: &'w Waiting) -> Option<(&'w Block, &'w Held)> {
        let ripe = waiting.of(self.stream).find(|(_, held)| held.is_ripe());
        ripe.filter(|(block, _)| !self.is_patient && block.offset > self.next)
    }

    /// Skips to a block that is `waiting`, or past it if the output has reached it. With none, it
    /// skips all that was heard of.
    pub(super) fn skip(&mut self, waiting: Option<(&Block, &Held)>, reports: &mut Reports) {
        let heard = waiting.map_or(self.heard.last, |(_, held)| Duration::from_nanos(held.begun));
        let (to, is_last) = match waiting {
            Some((block, _)) if block.offset > self.next => (block.offset, false),
            Some((block, _)) => (block.end(), block.is_last),
            None => (self.known, false),
        };
        // The start of a block may be in the output, which is no part of the gap.
        if let taken @ 1.. = std::mem::take(&mut self.taken) as u64 {
            (self.next, self.written) = (self.next + taken, self.written + taken);
            (self.hash, self.may_have_joined) = (None, false);
            self.fail(reports);
        }
        let before_joining = self.may_have_joined && heard <= self.first_heard + JOINING;
        if self.gap.is_some_and(|gap| gap.before_joining != before_joining) {
            self.report_gap(reports);
        }
        if to > self.next {
            let (stream, start) =
                (StreamId(self.stream), self.gap.map_or(self.next, |gap| gap.start));
            self.gap = Some(Gap { stream, start, end: to, before_joining });
            (self.next, self.hash) = (to, None);
            if !before_joining {
                self.fail(reports);
            }
        }
        if is_last {
            self.end(None, reports);
        }
    }

    pub(super) fn report_gap(&mut self, reports: &mut Reports) {
        if let Some(gap) =
            self.gap.take().filter(|_| self.written > 0 || reports.may_list(self.heard))
        {
            reports.add(Event::Gap(gap));
        }
    }

    /// A block is all in the output. It has the hash of its `part`, and if it is the last, the stream's.
    pub(super) fn wrote(
        &mut self,
        block: &Block,
        part: TreeHash,
        hash: Option<Hash>,
        reports: &mut Reports,
    ) {
        (self.next, self.taken, self.may_have_joined) = (block.end(), 0, false);
        self.written += u64::from(block.length);
        if let Some(so_far) = &mut self.hash {
            so_far.add(part);
        }
        if block.is_last {
            self.end(hash, reports);
        }
    }

    /// The last block has been passed, with the `hash` of the stream if it was decoded.
    fn end(&mut self, hash: Option<Hash>, reports: &mut Reports) {
        self.report_gap(reports);
        self.has_ended = true;
        let cause = match (self.hash.take().map(|own| own.finish(self.next)), hash) {
            (None, _) => Some("bytes were skipped"),
            (Some(_), None) => Some("its hash was lost, so it is not verified"),
            (Some(own), Some(_)) if own == hash => None,
            (Some(_), Some(_)) => {
                self.fail(reports);
                Some("its hash does not match, so what was written is wrong")
            }
        };
        reports.totals.files += u64::from(self.written > 0 || cause.is_none());
        self.report(cause, reports);
    }

    /// Nothing more of it will be written.
    pub(super) fn close(mut self, reports: &mut Reports) {
        if self.is_behind() {
            self.skip(None, reports);
            self.report_gap(reports);
        }
        // A live stream may stop anywhere, but a file has an end.
        if self.is_open() && !self.is_live {
            self.fail(reports);
            self.report(Some("its end did not come"), reports);
        }
    }

    fn fail(&mut self, reports: &mut Reports) {
        reports.totals.failures += u64::from(!std::mem::replace(&mut self.has_failed, true));
    }

    fn report(&self, cause: Option<&str>, reports: &mut Reports) {
        if cause.is_none() || reports.may_list(self.heard) {
            let status =
                if cause.is_none() { FileStatus::Complete } else { FileStatus::Incomplete };
            reports.add(Event::File(FileReport {
                length: self.has_ended.then_some(self.next),
                recovered: self.written,
                cause: cause.map(String::from),
                ..FileReport::new(status, self.stream)
            }));
        }
    }
}
