//! What the user of a sender chooses.

use std::num::NonZeroU32;
use std::str::FromStr;
use std::time::Duration;

use packet_stream::Settings;

use super::pace::Rate;
use crate::{Error, Key};

/// How to send. Start from the default, and set its fields.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SendOptions {
    /// The packet size and the redundancy. The other settings must stay as they are.
    pub settings: Settings,
    /// UDP needs one. Without it, a writer is written as fast as it takes the packets.
    pub rate: Option<Rate>,
    /// How often everything is sent: once by default.
    pub repeat: Repeat,
    /// The bytes of a live stream go out within this time, if the rate allows: 0.1 s by default.
    pub flush_after: Duration,
    /// Tags each packet.
    pub key: Option<Key>,
    /// For tests: what is otherwise random follows from this. Senders that a receiver may meet must
    /// have different seeds.
    pub seed: Option<u64>,
}

impl Default for SendOptions {
    fn default() -> Self {
        Self {
            settings: Settings::new(),
            rate: None,
            repeat: Repeat::Times(NonZeroU32::MIN),
            flush_after: Duration::from_millis(100),
            key: None,
            seed: None,
        }
    }
}

/// How many *rounds* are sent. Each has new packets, so what a receiver hears of them adds up. As
/// text it is a number, or `forever`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repeat {
    /// So many.
    Times(NonZeroU32),
    /// A carousel.
    Forever,
}

impl Repeat {
    pub(super) fn rounds(self) -> u64 {
        match self {
            Self::Times(times) => times.get().into(),
            Self::Forever => u64::MAX,
        }
    }
}

impl FromStr for Repeat {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match text {
            "forever" => Ok(Self::Forever),
            _ => text.parse().map(Self::Times).map_err(|_| Error::Repeat),
        }
    }
}
