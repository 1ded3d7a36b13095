//! Which decoders to simulate, and for how long.

use std::fmt;
use std::str::FromStr;
use std::time::Duration;

use crate::{Error, Result};

pub(crate) const MAX_LIST: u32 = 65_536;

/// A decoder to simulate. It parses from `ml`, `ml:quickest`, `ml:random`, `bp`, `sc` or `scl:L`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DecoderKind {
    /// The exact decoder.
    Ml,
    /// The exact decoder, choosing its references at random.
    MlRandom,
    /// Belief propagation on the factor graph. It does not use the CRC, and is refused for a code
    /// from a matrix.
    Bp,
    /// Successive cancellation.
    Sc,
    /// CRC-aided successive cancellation with a list of this size.
    Scl(u32),
    /// The exact decoder by its quickest method. It loses the frames that [`Ml`](Self::Ml) does,
    /// and does not count n_r and n_e.
    MlQuickest,
}

impl DecoderKind {
    pub(crate) fn cancels_successively(self) -> bool {
        matches!(self, Self::Sc | Self::Scl(_))
    }

    pub(crate) fn counts_references(self) -> bool {
        matches!(self, Self::Ml | Self::MlRandom)
    }
}

impl FromStr for DecoderKind {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let name = text.trim().to_ascii_lowercase();
        let list = name.strip_prefix("scl:").and_then(|size| size.parse().ok());
        let list = list.filter(|size| (1..=MAX_LIST).contains(size)).map(Self::Scl);
        let mut named =
            [Self::Ml, Self::MlQuickest, Self::MlRandom, Self::Bp, Self::Sc].into_iter();
        list.or(named.find(|kind| kind.to_string() == name)).ok_or_else(|| {
            Error::Setting(format!(
                "{text:?} is not a decoder: use ml, ml:quickest, ml:random, bp, sc, or scl:L with L from 1 to {MAX_LIST}"
            ))
        })
    }
}

impl fmt::Display for DecoderKind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Ml => "ml",
            Self::MlQuickest => "ml:quickest",
            Self::MlRandom => "ml:random",
            Self::Bp => "bp",
            Self::Sc => "sc",
            Self::Scl(size) => return write!(formatter, "scl:{size}"),
        })
    }
}

/// When a point ends: at whichever limit comes first. With none, it ends at 100 errors or a
/// million frames.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// Exactly this many frames, over all shards.
    pub frames: Option<u64>,
    /// Until every decoder has lost this many frames. Each shard takes an equal share.
    pub errors: Option<u64>,
    /// Until this much time has gone into the point.
    pub time: Option<Duration>,
}

impl Limits {
    /// No limit yet.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets [`frames`](Self#structfield.frames).
    #[must_use]
    pub fn frames(self, frames: impl Into<Option<u64>>) -> Self {
        Self { frames: frames.into(), ..self }
    }

    /// Sets [`errors`](Self#structfield.errors).
    #[must_use]
    pub fn errors(self, errors: impl Into<Option<u64>>) -> Self {
        Self { errors: errors.into(), ..self }
    }

    /// Sets [`time`](Self#structfield.time).
    #[must_use]
    pub fn time(self, time: impl Into<Option<Duration>>) -> Self {
        Self { time: time.into(), ..self }
    }

    /// These limits, or the default ones if there are none.
    #[must_use]
    pub fn or_default(self) -> Self {
        if self == Self::new() { self.errors(100).frames(1_000_000) } else { self }
    }
}
