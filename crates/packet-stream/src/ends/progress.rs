//! Telling the caller how far the work is, and letting it stop the work.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use crate::error::Error;

/// The time between two reports, and so the longest that anything is waited for at once.
pub(crate) const TICK: Duration = Duration::from_millis(50);

/// How far a [`Job`](crate::Job) is.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes of input that have been read.
    pub read: u64,
    /// The bytes that there are, if that is known.
    pub total: Option<u64>,
}

pub(crate) type Listener<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + 'a>;

#[derive(Default)]
pub(crate) struct Reporter<'a> {
    pub(crate) listener: Option<Listener<'a>>,
    pub(crate) total: Option<u64>,
    read: u64,
    latest: Option<Instant>,
}

impl Reporter<'_> {
    /// Reports that at least `read` bytes have been read, if a report is due.
    pub(crate) fn tell(&mut self, read: u64) -> Result<(), Error> {
        self.read = self.read.max(read);
        if let Some(listener) = &mut self.listener
            && self.latest.is_none_or(|latest| latest.elapsed() >= TICK)
        {
            self.latest = Some(Instant::now());
            if listener(Progress { read: self.read, total: self.total }).is_break() {
                return Err(Error::Stopped);
            }
        }
        Ok(())
    }
}
