//! Measuring the link. This never affects what is decoded.
//!
//! 1. [`loss`] follows each sender's count of its packets, and tells the link's loss from this host's.
//! 2. [`margin`] counts the packets of each block, also after it was decoded, and advises a redundancy.

mod loss;
mod margin;

use std::time::Duration;

use packet_stream::parts::Packet;

pub(super) use self::loss::Host;
use self::loss::{Arrival, Losses};
use self::margin::{Advice, Margins};
use super::event::Totals;

/// The figures since the last reading.
pub(super) struct Reading {
    pub(super) bytes: u64,
    pub(super) loss: f64,
    pub(super) margin: Option<i64>,
    pub(super) advice: Option<Advice>,
}

#[derive(Debug, Default)]
pub(super) struct Meter {
    losses: Losses,
    margins: Margins,
    datagrams: u64,
    bytes: u64,
}

impl Meter {
    pub(super) fn count(&mut self, packet: &Packet<'_>, now: Duration) {
        self.datagrams += 1;
        self.bytes += packet.bytes.len() as u64;
        let arrival = packet.stamp.map_or(Arrival::New, |stamp| self.losses.count(stamp, now));
        if arrival != Arrival::Duplicate && !packet.block.flags().is_label {
            self.margins.count(packet, arrival == Arrival::Joining, self.datagrams, now);
        }
    }

    pub(super) fn host(&mut self, host: Host) {
        self.losses.host(host);
    }

    /// When the sender with this `run` was last heard, unless that is long ago.
    pub(super) fn heard(&self, run: u16) -> Option<Duration> {
        self.losses.heard(run)
    }

    /// The last reading judges every block, and one that `is_cut_short` does so by its forecast.
    pub(super) fn read(
        &mut self,
        now: Duration,
        is_last: bool,
        is_cut_short: bool,
        totals: &mut Totals,
    ) -> Reading {
        let before = *totals;
        totals.datagrams = self.datagrams;
        (totals.lost, totals.dropped) = self.losses.settle(now, self.bytes > 0);
        let lost = totals.lost.saturating_sub(before.lost);
        let sent = lost + (totals.datagrams - before.datagrams) + (totals.dropped - before.dropped);
        let (margin, advice) =
            self.margins.read(now, self.datagrams, is_last && !is_cut_short, is_last);
        let (bytes, loss) = (std::mem::take(&mut self.bytes), lost as f64 / sent.max(1) as f64);
        Reading { bytes, loss, margin, advice }
    }
}
