//! How many packets are missing, and where they went missing.

use std::collections::HashMap;
use std::time::Duration;

use packet_stream::parts::Stamp;

use crate::receive::limits::{LONG_SILENCE, SENDERS};

/// A packet that is overtaken by fewer than so many is told from a duplicate, and is not lost.
const WINDOW: i64 = 8192;
/// So many packets in a row from far behind are a new sender that drew the same run.
const STRAYS: u32 = 64;
/// Within so many packets of the first, each block that was under way has shown itself.
const JOINING: i64 = 64;
/// The readings with packets after which a drop is no longer blamed for those that are missing.
const BLAMED_FOR: u32 = 3;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Arrival {
    New,
    /// Among the first that were heard of a sender which had begun long before.
    Joining,
    Duplicate,
}

/// What this host has dropped since it last told.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Host {
    /// Sound packets for which the queue had no room.
    pub(crate) overflow: u64,
    /// The times that the socket's buffer had none. Each is up to `joined` datagrams.
    pub(crate) system: u64,
    /// The most datagrams that the system has held as one.
    pub(crate) joined: u64,
    /// Whether the packets that came after those may still be in the queue.
    pub(crate) is_behind: bool,
}

/// Recent drops, which are blamed for the packets that are found missing next.
#[derive(Debug, Default)]
struct Blame {
    /// The datagrams that they are at least, and how many of them were the system's.
    least: u64,
    system: u64,
    /// The missing packets that they have been blamed for.
    found: u64,
    readings: u32,
}

/// The counts in the stamps of one sender.
#[derive(Debug)]
struct Sequence {
    first: i64,
    highest: i64,
    /// A bit for each count in the window below `highest`.
    seen: Box<[u64; WINDOW as usize / 64]>,
    strays: u32,
    heard: Duration,
}

impl Sequence {
    fn new(count: u32, heard: Duration) -> Self {
        let (first, seen) = (i64::from(count), Box::new([0; _]));
        Self { first, highest: first - 1, seen, strays: 0, heard }
    }

    /// Returns what the bit was.
    fn mark(&mut self, count: i64, is_seen: bool) -> bool {
        let place = count.rem_euclid(WINDOW) as usize;
        let (word, bit) = (&mut self.seen[place / 64], 1 << (place % 64));
        std::mem::replace(word, if is_seen { *word | bit } else { *word & !bit }) & bit != 0
    }
}

#[derive(Debug, Default)]
pub(crate) struct Losses {
    senders: HashMap<u16, Sequence>,
    missing: u64,
    /// Those of the missing that this host dropped, and all that it is known to have dropped.
    blamed: u64,
    dropped: u64,
    recent: Blame,
    joined: u64,
    settled: u64,
}

impl Losses {
    pub(super) fn count(&mut self, stamp: Stamp, now: Duration) -> Arrival {
        if self.senders.len() >= SENDERS && !self.senders.contains_key(&stamp.run) {
            return Arrival::New;
        }
        let sender =
            self.senders.entry(stamp.run).or_insert_with(|| Sequence::new(stamp.count, now));
        sender.heard = now;
        // Only the low bits of a count are sent, so it is taken to be the nearest that has them.
        let unsent = u32::BITS - Stamp::COUNT_BITS;
        let ahead =
            i64::from((stamp.count.wrapping_sub(sender.highest as u32) << unsent) as i32 >> unsent);
        if ahead <= -WINDOW {
            sender.strays += 1;
            if sender.strays == STRAYS {
                *sender = Sequence::new(stamp.count, now);
            }
            return Arrival::New;
        }
        let count = sender.highest + ahead;
        match ahead {
            WINDOW.. => sender.seen.fill(0),
            _ => (sender.highest + 1..=count).for_each(|count| _ = sender.mark(count, false)),
        }
        (sender.highest, sender.strays) = (sender.highest.max(count), 0);
        if sender.mark(count, true) {
            return Arrival::Duplicate;
        }
        match ahead {
            1.. => self.missing += ahead as u64 - 1,
            _ if count >= sender.first => self.missing = self.missing.saturating_sub(1),
            _ => {}
        }
        let is_joining = sender.first > JOINING && count < sender.first + JOINING;
        if is_joining { Arrival::Joining } else { Arrival::New }
    }

    pub(crate) fn host(&mut self, Host { overflow, system, joined, is_behind }: Host) {
        self.dropped += overflow + system;
        self.recent.least += overflow + system;
        self.recent.system += system;
        self.joined = self.joined.max(joined);
        if is_behind || overflow + system > 0 {
            self.recent.readings = 0;
        }
    }

    /// When the sender with this `run` was last heard, unless that is long ago.
    pub(crate) fn heard(&self, run: u16) -> Option<Duration> {
        self.senders.get(&run).map(|sender| sender.heard)
    }

    /// The totals of what the link lost, and of what this host dropped.
    pub(super) fn settle(&mut self, now: Duration, had_packets: bool) -> (u64, u64) {
        let new = self.missing.saturating_sub(std::mem::replace(&mut self.settled, self.missing));
        let Blame { least, system, found, readings } = &mut self.recent;
        let blamed = new.min(*least + *system * self.joined.saturating_sub(1) - *found);
        self.blamed += blamed;
        self.dropped += (*found + blamed).saturating_sub((*least).max(*found));
        (*found, *readings) = (*found + blamed, *readings + u32::from(had_packets));
        if *readings >= BLAMED_FOR {
            self.recent = Blame::default();
        }
        let silence =
            if self.senders.len() < SENDERS { LONG_SILENCE } else { Duration::from_secs(5) };
        self.senders.retain(|_, sender| now.saturating_sub(sender.heard) <= silence);
        (self.missing.saturating_sub(self.blamed), self.dropped)
    }
}
