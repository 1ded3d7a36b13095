//! Measuring the link. This never affects what is decoded.
//!
//! 1. [`loss`] follows each sender's count of its packets, and tells the link's loss from this host's.
//! 2. [`margin`] counts the packets of each block, also after it was decoded, and advises a redundancy.

mod loss;
mod margin;

use std::time::Duration;

use packet_stream::parts::Packet;

use self::loss::Arrival;
pub(super) use self::loss::{Host, Losses};
use self::margin::Margins;
use super::event::{Second, Warning};
use super::reports::Reports;

#[derive(Debug, Default)]
pub(super) struct Meter {
    pub(super) losses: Losses,
    margins: Margins,
    datagrams: u64,
    /// When the last reading was, and the bytes since.
    pub(super) read_at: Duration,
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

    /// The link's figures since the last reading. It also brings the totals up to date, and advises.
    pub(super) fn read(&mut self, is_last: bool, reports: &mut Reports) -> Second {
        let (now, before, totals) = (reports.now, reports.totals, &mut reports.totals);
        totals.datagrams = self.datagrams;
        (totals.lost, totals.dropped) = self.losses.settle(now, self.bytes > 0);
        let lost = totals.lost.saturating_sub(before.lost);
        let sent = lost + (totals.datagrams - before.datagrams) + (totals.dropped - before.dropped);
        // A receiver that has its files ends while the last is still being sent.
        let is_over = is_last && !reports.has_enough();
        let (margin, advice) = self.margins.read(now, self.datagrams, is_over, is_last);
        if let Some(advice) = advice {
            reports.warn(Warning::ThinMargin, || advice.to_string());
        }
        let time = now.saturating_sub(std::mem::replace(&mut self.read_at, now)).as_secs_f64();
        Second {
            seconds: now.as_secs_f64(),
            bits_per_second: (std::mem::take(&mut self.bytes) as f64 * 8.0 / time.max(1e-3))
                .round(),
            loss: lost as f64 / sent.max(1) as f64,
            margin,
            advised_redundancy: advice.map(|advice| advice.redundancy),
            unfinished: 0,
            received: 0,
            expected: None,
            totals: reports.totals,
        }
    }
}
