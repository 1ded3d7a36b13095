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
    /// The offset in the file at which an output in order is stuck: the block there was lost, and
    /// later ones are coming. They wait, in case more packets of it do.
    pub stalled_at: Option<u64>,
}

pub(crate) type Listener<'a> = Box<dyn FnMut(Progress) -> ControlFlow<()> + 'a>;

#[derive(Default)]
pub(crate) struct Reporter<'a> {
    pub(crate) listener: Option<Listener<'a>>,
    pub(crate) progress: Progress,
    latest: Option<Instant>,
    /// Whether a stop lets the job go on with what it has read, and whether there was such a stop.
    pub(crate) winds_down: bool,
    pub(crate) is_stopped: bool,
}

impl Reporter<'_> {
    /// Reports that at least `read` bytes have been read, if a report is due.
    pub(crate) fn tell(&mut self, read: u64) -> Result<(), Error> {
        self.progress.read = self.progress.read.max(read);
        let is_due = || self.latest.is_none_or(|latest| latest.elapsed() >= TICK);
        if self.listener.is_some() && is_due() { self.tell_now() } else { Ok(()) }
    }

    /// Reports, due or not. It comes before each step that cannot be taken back.
    pub(crate) fn tell_now(&mut self) -> Result<(), Error> {
        self.latest = Some(Instant::now());
        if self.listener.as_mut().is_some_and(|listener| listener(self.progress).is_break()) {
            (self.listener, self.is_stopped) = (None, true);
            if !self.winds_down {
                return Err(Error::Stopped);
            }
        }
        Ok(())
    }
}
