//! A receiver with no socket and no clock.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use packet_stream::parts::Packet;

use super::event::{Event, Second, Totals, Warning};
use super::folder::Folder;
use super::gate::{Gate, Rejected};
use super::live::Live;
use super::meter::{Host, Meter};
use super::options::ReceiveOptions;
use super::reports::Reports;
use crate::Error;

const SECOND: Duration = Duration::from_secs(1);

enum Target<'w> {
    Folder(Box<Folder>),
    Live(Box<Live<'w>>),
}

/// Takes datagrams, and writes what they carry. [`Sender`](crate::Sender) has an example.
///
/// Every call is told the time, since the receiver was made. Call [`tick`](Self::tick) several times a
/// second, take the [`events`](Self::events) as often, and end with [`finish`](Self::finish).
/// No datagram makes a call fail: only a writer can.
pub struct Receiver<'w> {
    gate: Gate,
    meter: Meter,
    target: Target<'w>,
    reports: Reports,
    timeout: Option<Duration>,
    heard_at: Duration,
    /// When the second began that has not yet been reported.
    second: Duration,
}

impl<'w> Receiver<'w> {
    /// Makes the `folder`, and puts each file there once its hash matches. It never overwrites.
    pub fn into_folder(folder: impl AsRef<Path>, options: &ReceiveOptions) -> Result<Self, Error> {
        Ok(Self::new(Target::Folder(Folder::new(folder.as_ref(), options)?.into()), options))
    }

    /// Writes each stream in order, a block as soon as it can be decoded, and skips what is lost.
    pub fn to_writer(writer: impl Write + Send + 'w, options: &ReceiveOptions) -> Self {
        Self::new(Target::Live(Live::new(Box::new(writer), options).into()), options)
    }

    fn new(target: Target<'w>, options: &ReceiveOptions) -> Self {
        Self {
            gate: Gate(options.key.clone()),
            meter: Meter::default(),
            target,
            reports: Reports::new(options.count),
            timeout: options.timeout,
            heard_at: Duration::ZERO,
            second: Duration::ZERO,
        }
    }

    /// Takes a datagram that came at the time `now`. It may be any bytes.
    pub fn push(&mut self, datagram: &[u8], now: Duration) -> Result<(), Error> {
        let mut rejected = Rejected::default();
        let packet = self.gate.admit(datagram, &mut rejected);
        self.rejected(rejected);
        packet.map_or(Ok(()), |packet| self.take(packet, now))
    }

    /// Does what is due by `now`: gives up what is late, tries a full disk again, and reports a second.
    pub fn tick(&mut self, now: Duration) -> Result<(), Error> {
        let second_ends = self.second_ends(now);
        self.reports.now = now;
        match &mut self.target {
            Target::Folder(folder) if second_ends => folder.sweep(&self.meter, &mut self.reports),
            Target::Folder(_) => {}
            Target::Live(live) => live.tick(second_ends, &mut self.reports)?,
        }
        if second_ends {
            self.report_second(false);
        }
        Ok(())
    }

    /// What has happened since the last call.
    pub fn events(&mut self) -> Vec<Event> {
        self.reports.take()
    }

    /// Whether the `count` of files has come, or the `timeout` has passed in silence.
    pub fn is_done(&self, now: Duration) -> bool {
        let silence = now.saturating_sub(self.heard_at);
        self.reports.has_enough() || self.timeout.is_some_and(|timeout| silence >= timeout)
    }

    /// Gives up all that is unfinished, and keeps what it can of it. Its last events follow.
    pub fn finish(&mut self, now: Duration) -> Result<Totals, Error> {
        self.reports.now = now;
        let result = match &mut self.target {
            Target::Folder(folder) => {
                folder.finish(&mut self.reports);
                Ok(())
            }
            Target::Live(live) => live.finish(&mut self.reports),
        };
        self.report_second(true);
        self.reports.add(Event::End(self.reports.totals));
        result.map(|()| self.reports.totals)
    }

    pub(super) fn take(&mut self, packet: Packet<'_>, now: Duration) -> Result<(), Error> {
        if self.reports.has_enough() {
            return Ok(());
        }
        (self.heard_at, self.reports.now) = (now, now);
        if packet.block.flags().is_tagged && self.gate.0.is_none() {
            self.reports.warn(Warning::UncheckedTag, || {
                "the sender has a key, but this receiver has none, and so checks nothing".into()
            });
        }
        self.meter.count(&packet, now);
        match &mut self.target {
            Target::Folder(folder) => folder.take(&packet, &mut self.reports),
            Target::Live(live) => live.take(&packet, &mut self.reports)?,
        }
        Ok(())
    }

    pub(super) fn rejected(&mut self, rejected: Rejected) {
        self.reports.totals.rejected += rejected.datagrams;
        if rejected.has_wrong_tag {
            self.reports.warn(Warning::WrongTag, || {
                "packets without this key's tag were dropped; the key files of both ends must have \
                the same bytes"
                    .into()
            });
        }
        if let Some(version) = rejected.version {
            let advice = if version == 1 { "use unpack" } else { "use a newer polarfec" };
            self.reports.warn(Warning::Format, || {
                format!(
                    "packets of format version {version} were dropped, since a link has 2; {advice}"
                )
            });
        }
    }

    pub(super) fn host(&mut self, host: Host) {
        self.meter.host(host);
        if host.overflow + host.system > 0 {
            self.reports.warn(Warning::Dropped, || {
                "this host dropped datagrams, since they came faster than it took them; lower the \
                sender's rate, or raise the receive buffer"
                    .into()
            });
        }
    }

    pub(super) fn second_ends(&self, now: Duration) -> bool {
        now.as_secs() >= (self.second + SECOND).as_secs()
    }

    fn report_second(&mut self, is_last: bool) {
        let now = self.reports.now;
        let time = now.saturating_sub(std::mem::replace(&mut self.second, now));
        let is_cut_short = self.reports.has_enough();
        let reading = self.meter.read(now, is_last, is_cut_short, &mut self.reports.totals);
        if let Some(advice) = reading.advice {
            self.reports.warn(Warning::ThinMargin, || advice.to_string());
        }
        self.reports.end_second();
        let (unfinished, received, expected) = match &self.target {
            Target::Folder(folder) => folder.progress(),
            Target::Live(live) => live.progress(),
        };
        self.reports.add(Event::Second(Second {
            seconds: now.as_secs_f64(),
            bits_per_second: (reading.bytes as f64 * 8.0 / time.as_secs_f64().max(1e-3)).round(),
            loss: reading.loss,
            margin: reading.margin,
            advised_redundancy: reading.advice.map(|advice| advice.redundancy),
            unfinished,
            received,
            expected,
            totals: self.reports.totals,
        }));
    }

    pub(super) fn gate(&self) -> &Gate {
        &self.gate
    }

    pub(super) fn reports(&mut self) -> &mut Reports {
        &mut self.reports
    }
}

impl fmt::Debug for Receiver<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter
            .debug_struct("Receiver")
            .field("totals", &self.reports.totals)
            .finish_non_exhaustive()
    }
}
