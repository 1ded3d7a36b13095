//! When each datagram may go.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::Error;

const UNITS: [(&str, f64); 4] = [("Gbit", 1e9), ("Mbit", 1e6), ("kbit", 1e3), ("bit", 1.0)];

/// A sender that is later than this has paused, and does not make up for it.
const PAUSE: Duration = Duration::from_millis(100);
/// One that is less late was only kept from its processor. It catches up at this multiple of the rate,
const CATCH_UP: f64 = 1.15;
/// and sends this much at once, since no sleep ends on time, least of all on a busy machine.
const SLACK: Duration = Duration::from_millis(5);

/// Bits a second, of the datagrams' payloads. As text it is a number and `bit`, `kbit`, `Mbit` or
/// `Gbit`, which count in 1000s.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub struct Rate(pub(crate) f64);

impl Rate {
    /// A rate of at least 1 bit a second.
    pub fn new(bits_per_second: f64) -> Result<Self, Error> {
        (1.0..1e15).contains(&bits_per_second).then_some(Self(bits_per_second)).ok_or(Error::Rate)
    }

    /// Its value.
    pub fn bits_per_second(self) -> f64 {
        self.0
    }

    pub(super) fn bytes_in(self, time: Duration) -> usize {
        (self.0 / 8.0 * time.as_secs_f64()) as usize
    }
}

impl FromStr for Rate {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let text = text.trim().to_ascii_lowercase();
        let text = text.strip_suffix("/s").unwrap_or(&text);
        let in_unit = |&(unit, bits): &(&str, f64)| {
            let number = text.strip_suffix(&unit.to_ascii_lowercase())?;
            Some(number.trim().parse::<f64>().ok()? * bits)
        };
        Self::new(UNITS.iter().find_map(in_unit).ok_or(Error::Rate)?)
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (unit, bits) = UNITS.into_iter().find(|unit| self.0 >= unit.1).unwrap_or(UNITS[3]);
        write!(formatter, "{:.1} {unit}/s", self.0 / bits)
    }
}

/// Holds a rate evenly, with no burst after a pause. Times count from any fixed start.
#[derive(Clone, Debug)]
pub struct Pacer {
    rate: Rate,
    /// When the next datagram is due at the rate, and at the rate of catching up.
    due: Option<(Duration, Duration)>,
}

impl Pacer {
    /// A pacer whose first datagram may go at once.
    pub fn new(rate: Rate) -> Self {
        Self { rate, due: None }
    }

    /// The time from which the next datagram may go.
    pub fn ready_at(&self) -> Duration {
        self.due.map_or(Duration::ZERO, |(mean, peak)| mean.max(peak))
    }

    /// Learns that so many `bytes` go `now`.
    pub fn sent(&mut self, bytes: usize, now: Duration) {
        let has_paused = now > self.ready_at().saturating_add(PAUSE);
        let (mean, peak) = self.due.filter(|_| !has_paused).unwrap_or((now, now));
        let time = Duration::from_secs_f64((bytes as f64 * 8.0 / self.rate.0).min(1e18));
        self.due = Some((
            mean.max(now.saturating_sub(PAUSE)).saturating_add(time),
            peak.max(now.saturating_sub(SLACK)).saturating_add(time.div_f64(CATCH_UP)),
        ));
    }
}
