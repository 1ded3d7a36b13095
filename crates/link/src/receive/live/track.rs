//! How far one stream has been written, and whether to wait for its next block or to skip it.

use std::time::Duration;

use blake3::Hash;
use packet_stream::StreamId;
use packet_stream::parts::{Block, Packet, TreeHash};

use crate::receive::event::{Event, FileReport, FileStatus, Gap, unnamed};
use crate::receive::limits::{Heard, LONG_SILENCE};
use crate::receive::reports::Reports;
use crate::receive::waiting::{Pending, Waiting};

/// A live stream that lacks nothing gives up the output after this silence.
const HANDOVER: Duration = Duration::from_millis(500);
/// A block that is heard so soon after a stream's first packet may have begun before the receiver did.
const JOINING: Duration = Duration::from_millis(100);
/// On a link so slow that a packet takes about as long as a block is waited for, silence alone says
/// nothing for this long.
const SLOW_LINK: Duration = Duration::from_secs(60);

pub(super) enum Step {
    Write(Block),
    Skip(Skip),
    Wait,
}

#[derive(Clone, Copy)]
pub(super) struct Skip {
    to: u64,
    /// Whether the stream ends there.
    is_last: bool,
    /// When the block was first heard that is skipped, or skipped to.
    heard: Duration,
}

impl Skip {
    /// To the first `block` that is waiting, or past it if the output has reached it.
    fn of(block: &Block, pending: &Pending, next: u64) -> Self {
        let (to, is_last) =
            if block.offset > next { (block.offset, false) } else { (block.end(), block.is_last) };
        Self { to, is_last, heard: pending.first_heard }
    }
}

#[derive(Debug)]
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
    /// The offset of the next byte for the output, and the end of the furthest block that was heard.
    next: u64,
    known: u64,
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
            heard: Heard::new(now),
            first_heard: now,
            is_queued: false,
            is_live,
            is_patient: false,
            behind_at: now,
            is_brisk: false,
            may_have_joined: is_live && is_first,
            next: 0,
            known: 0,
            has_ended: false,
            written: 0,
            hash: Some(TreeHash::default()),
            gap: None,
            has_failed: false,
        }
    }

    /// Notes a packet, and returns whether its block is still to be written.
    pub(super) fn wants(&mut self, packet: &Packet<'_>, give_up: Duration, now: Duration) -> bool {
        self.is_brisk |=
            self.heard.packets > 0 && now.saturating_sub(self.heard.last) <= give_up / 2;
        self.heard = Heard { packets: self.heard.packets + 1, last: now };
        self.is_patient = !self.is_live && packet.stamp.is_some_and(|stamp| stamp.is_repeated);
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

    pub(super) fn next_step(&self, waiting: &Waiting, give_up: Duration, due: Duration) -> Step {
        let mut here = waiting.of(self.stream).take_while(|(block, _)| block.offset == self.next);
        if let Some((block, _)) = here.find(|(_, pending)| pending.is_ready()) {
            return Step::Write(*block);
        }
        let (skip, since, is_overtaken) = match waiting.of(self.stream).next() {
            Some((block, pending)) => {
                let since =
                    if block.offset > self.next { pending.first_heard } else { pending.last_heard };
                let skip = Skip::of(block, pending, self.next);
                (skip, since, block.offset > self.next || self.known > block.end())
            }
            // Its packets were dropped for want of memory.
            None if self.is_behind() => (self.rest(), self.heard.last, true),
            None => return Step::Wait,
        };
        let since = since.max(self.behind_at);
        let deadline = match self.is_patient {
            true => self.heard.last.saturating_add(LONG_SILENCE),
            false if is_overtaken || self.is_brisk => since.saturating_add(give_up),
            false => since.saturating_add(give_up.max(SLOW_LINK)),
        };
        if due >= deadline { Step::Skip(skip) } else { Step::Wait }
    }

    /// Skips to the first block that could be written, if there is one and no later round will come.
    pub(super) fn early_skip(&self, waiting: &Waiting) -> Option<Skip> {
        let (block, pending) = waiting.of(self.stream).find(|(_, pending)| pending.is_ready())?;
        (!self.is_patient && block.offset > self.next).then(|| Skip::of(block, pending, self.next))
    }

    fn rest(&self) -> Skip {
        Skip { to: self.known, is_last: false, heard: self.heard.last }
    }

    pub(super) fn skip(&mut self, skip: Skip, reports: &mut Reports) {
        let before_joining = self.may_have_joined && skip.heard <= self.first_heard + JOINING;
        if self.gap.is_some_and(|gap| gap.before_joining != before_joining) {
            self.report_gap(reports);
        }
        if skip.to > self.next {
            let (stream, start) =
                (StreamId(self.stream), self.gap.map_or(self.next, |gap| gap.start));
            self.gap = Some(Gap { stream, start, end: skip.to, before_joining });
            (self.next, self.hash) = (skip.to, None);
            if !before_joining {
                self.fail(reports);
            }
        }
        if skip.is_last {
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

    pub(super) fn wrote(
        &mut self,
        block: &Block,
        part: TreeHash,
        hash: Option<Hash>,
        reports: &mut Reports,
    ) {
        (self.next, self.may_have_joined) = (block.end(), false);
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
            self.skip(self.rest(), reports);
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
            reports.add(Event::File(FileReport {
                status: if cause.is_none() { FileStatus::Complete } else { FileStatus::Incomplete },
                stream: StreamId(self.stream),
                name: unnamed(self.stream),
                path: None,
                length: self.has_ended.then_some(self.next),
                recovered: self.written,
                missing: Vec::new(),
                was_there: false,
                cause: cause.map(String::from),
            }));
        }
    }
}
