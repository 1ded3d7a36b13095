//! How close each block came to being lost.

use std::collections::HashMap;
use std::fmt;
use std::time::Duration;

use packet_stream::parts::{Packet, SPARE_PACKETS};

use crate::receive::limits::TALLIES;

/// A block is over after this silence, if its last packet has come or so many others have since,
const SILENCE: Duration = Duration::from_secs(1);
const OTHERS: u64 = 256;
/// and after this one in any case.
const LONG_SILENCE: Duration = Duration::from_secs(30);
/// The least packets of a round from which its margin is forecast.
const FORECAST_FROM: u32 = 256;
/// A margin is thin below this share of the block's repair packets.
const THIN: f64 = 0.25;
const MOST_REDUNDANCY: f64 = 4.0;

/// What a thin margin calls for.
#[derive(Clone, Copy, Debug)]
pub(super) struct Advice {
    margin: i64,
    loss: f64,
    pub(super) redundancy: f64,
}

impl fmt::Display for Advice {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (margin, loss, redundancy) = (self.margin, self.loss * 100.0, self.redundancy * 100.0);
        write!(
            out,
            "a block lost {loss:.0}% of its packets, which left it a margin of {margin}; send with \
            --redundancy {redundancy:.0}%{}",
            if self.redundancy < MOST_REDUNDANCY { "" } else { " and --repeat" }
        )
    }
}

/// The packets of a block in one round.
#[derive(Debug)]
struct Tally {
    n: u32,
    k: u32,
    heard: u32,
    /// How many have been sent, at least.
    sent: u32,
    /// Its start was missed, which says nothing of the link.
    is_joined: bool,
    /// The time of its latest packet, and the receiver's count of datagrams then.
    latest: (Duration, u64),
}

impl Tally {
    fn forecast(&self) -> Option<f64> {
        let heard = f64::from(self.heard.min(self.sent)) * f64::from(self.n) / f64::from(self.sent);
        (self.sent >= FORECAST_FROM.min(self.k)).then_some(heard)
    }

    /// If only `heard` packets come, and that is a thin margin.
    fn advice(&self, heard: f64) -> Option<Advice> {
        let (n, k) = (f64::from(self.n), f64::from(self.k));
        // Enough for a third more loss than this, or for half of what is left, in steps of 5%.
        let loss = 1.0 - heard / n;
        let planned = k / (1.0 - (loss * 4.0 / 3.0).min((1.0 + loss) / 2.0));
        let spare = (k + 1.0).min(SPARE_PACKETS as f64);
        let redundancy = (((planned.max(n + 1.0) - k - spare) / k * 20.0).ceil() / 20.0).max(0.05);
        let (margin, redundancy) = ((heard - k) as i64, redundancy.min(MOST_REDUNDANCY));
        (heard - k < THIN * (n - k)).then_some(Advice { margin, loss, redundancy })
    }
}

#[derive(Debug, Default)]
pub(super) struct Margins {
    /// By stream, offset, round and sender.
    tallies: HashMap<(u64, u64, u32, u16), Tally>,
    /// The receiver's count of datagrams at the last reading.
    read_at: u64,
}

impl Margins {
    pub(super) fn count(
        &mut self,
        packet: &Packet<'_>,
        is_joined: bool,
        count: u64,
        now: Duration,
    ) {
        let Packet { block, index, stamp, .. } = packet;
        let key =
            (block.stream, block.offset, block.round_of(*index), stamp.map_or(0, |one| one.run));
        if self.tallies.len() >= TALLIES && !self.tallies.contains_key(&key) {
            return;
        }
        let (n, k, latest) = (block.n.into(), block.k.into(), (now, count));
        let tally =
            self.tallies.entry(key).or_insert(Tally { n, k, heard: 0, sent: 0, is_joined, latest });
        tally.heard = tally.n.min(tally.heard + 1);
        (tally.sent, tally.latest) = (tally.sent.max(index % tally.n + 1), latest);
    }

    /// The least margin of the blocks that were heard or ended since the last reading, and the most
    /// that any of those which ended calls for. If the link `is_over`, no block gets more packets. The
    /// reading that `is_last` also advises from forecasts.
    pub(super) fn read(
        &mut self,
        now: Duration,
        count: u64,
        is_over: bool,
        is_last: bool,
    ) -> (Option<i64>, Option<Advice>) {
        let (mut least, mut most) = (None::<i64>, None::<Advice>);
        let read_at = std::mem::replace(&mut self.read_at, count);
        self.tallies.retain(|_, tally| {
            let (silence, others) = (now.saturating_sub(tally.latest.0), count - tally.latest.1);
            let is_sent = tally.sent == tally.n || others >= OTHERS;
            let has_ended = silence >= if is_sent || is_over { SILENCE } else { LONG_SILENCE };
            let heard = match has_ended {
                _ if tally.is_joined => None,
                true => Some(tally.heard.into()),
                false => tally.forecast().filter(|_| is_last || tally.latest.1 > read_at),
            };
            let margin = heard.map(|heard| heard as i64 - i64::from(tally.k));
            least = least.into_iter().chain(margin).min();
            let advice =
                heard.filter(|_| has_ended || is_last).and_then(|heard| tally.advice(heard));
            most =
                most.into_iter().chain(advice).max_by(|a, b| a.redundancy.total_cmp(&b.redundancy));
            !has_ended
        });
        (least, most)
    }
}
