//! A receiver with no socket and no clock.

use std::fmt;
use std::io::Write;
use std::path::Path;
use std::time::Duration;

use packet_stream::parts::Packet;

use super::event::{Event, Totals, Warning};
use super::folder::Folder;
use super::gate::Rejected;
use super::live::Live;
use super::meter::{Host, Meter};
use super::options::ReceiveOptions;
use super::reports::Reports;
use crate::{Error, Key};

/// A later time is taken to be this one, so that no sum of times overflows.
const LATEST: Duration = Duration::from_nanos(u64::MAX);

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
    pub(super) key: Option<Key>,
    meter: Meter,
    target: Target<'w>,
    pub(super) reports: Reports,
    timeout: Option<Duration>,
    heard_at: Duration,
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
            key: options.key.clone(),
            meter: Meter::default(),
            target,
            reports: Reports::new(options.count),
            timeout: options.timeout,
            heard_at: Duration::ZERO,
        }
    }

    /// Takes a datagram that came at the time `now`. It may be any bytes.
    pub fn push(&mut self, datagram: &[u8], now: Duration) -> Result<(), Error> {
        let mut rejected = Rejected::default();
        let packet = rejected.admit(datagram, self.key.as_ref());
        self.rejected(rejected);
        packet.map_or(Ok(()), |packet| self.take(packet, now.min(LATEST)))
    }

    /// Does what is due by `now`: gives up what is late, tries a full disk again, and reports a second.
    pub fn tick(&mut self, now: Duration) -> Result<(), Error> {
        let second_ends = self.second_ends(now);
        self.reports.now = now.min(LATEST);
        match &mut self.target {
            Target::Folder(folder) if second_ends => {
                folder.sweep(&self.meter.losses, &mut self.reports)
            }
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
        std::mem::take(&mut self.reports.events)
    }

    /// Whether the `count` of files has come, or the `timeout` has passed in silence.
    pub fn is_done(&self, now: Duration) -> bool {
        let silence = now.saturating_sub(self.heard_at);
        self.reports.has_enough() || self.timeout.is_some_and(|timeout| silence >= timeout)
    }

    /// Gives up all that is unfinished, and keeps what it can of it. Its last events follow.
    pub fn finish(&mut self, now: Duration) -> Result<Totals, Error> {
        self.reports.now = now.min(LATEST);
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
        if packet.block.flags().is_tagged && self.key.is_none() {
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
        self.meter.losses.host(host);
        if host.overflow + host.system > 0 {
            self.reports.warn(Warning::Dropped, || {
                "this host dropped datagrams, since they came faster than it took them; lower the \
                sender's rate, or raise the receive buffer"
                    .into()
            });
        }
    }

    pub(super) fn second_ends(&self, now: Duration) -> bool {
        now.as_secs() > self.meter.read_at.as_secs()
    }

    fn report_second(&mut self, is_last: bool) {
        let mut second = self.meter.read(is_last, &mut self.reports);
        self.reports.end_second();
        (second.unfinished, second.received, second.expected) = match &self.target {
            Target::Folder(folder) => folder.progress(),
            Target::Live(live) => live.progress(),
        };
        self.reports.add(Event::Second(second));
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
