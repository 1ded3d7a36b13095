//! Running a sender: one thread makes packets ahead, and the caller's sends them on time.

use std::io;
use std::ops::ControlFlow;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, Builder};
use std::time::{Duration, Instant};

use serde::Serialize;

use super::options::{Repeat, SendOptions};
use super::pace::Pacer;
use super::sender::Sender;
use super::source::{self, BATCH_BYTES, Batch, Batches, Message, Source, TICK};
use crate::{Error, Outlet};

/// The batches of files that are made ahead. They last while the next stretch is read and encoded.
const BATCHES_AHEAD: usize = 96;
/// Those of a live stream last about this long. On a slow link none waits, so lines gather into blocks.
const LIVE_TIME_AHEAD: Duration = Duration::from_millis(250);
/// Datagrams that are due within this time go in one call.
const BURST: Duration = Duration::from_micros(500);

/// What has been sent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Sent {
    /// The time since the start.
    pub seconds: f64,
    /// One for each packet.
    pub datagrams: u64,
    /// Their bytes.
    pub bytes: u64,
    /// The datagrams that this host refused, as it does while a network is down.
    pub refused: u64,
    /// The times that a file could not be read, or changed.
    pub skipped: u64,
}

/// What a sender tells its caller.
#[derive(Debug)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum SendEvent<'e> {
    /// About ten times a second.
    Progress(Sent),
    /// A round of a file of this `length` begins, and takes so many `datagrams`.
    #[non_exhaustive]
    Began { path: &'e Path, round: u64, length: u64, datagrams: u64 },
    /// A file is left out of this round, or was cut short. The others go on.
    #[non_exhaustive]
    Skipped { path: &'e Path, error: &'e Error },
    /// This host has begun to refuse datagrams. The sender goes on, and tells at most once a minute.
    Refused(&'e io::Error),
}

/// Sends all of `source`, or until `watch` says to stop. A live stream then still sends the bytes that
/// it had read.
pub fn send(
    source: Source,
    mut outlet: Outlet<'_>,
    options: &SendOptions,
    mut watch: impl FnMut(SendEvent<'_>) -> ControlFlow<()>,
) -> Result<Sent, Error> {
    let mut sender = Sender::new(options)?;
    outlet.check(sender.sizes.layout.full.size, options.rate.is_some())?;
    let ahead = match &source {
        Source::Files(paths) if paths.is_empty() => return Err(Error::NoFiles),
        Source::Files(paths) => {
            paths.iter().try_for_each(|path| source::open(path).map(drop))?;
            BATCHES_AHEAD
        }
        Source::Live(_) if options.repeat == Repeat::Forever => return Err(Error::LiveForever),
        Source::Live(_) => {
            options.rate.map_or(0, |rate| rate.bytes_in(LIVE_TIME_AHEAD) / BATCH_BYTES)
        }
    };
    let is_stopped = &AtomicBool::new(false);
    let (hand_over, messages) = mpsc::sync_channel(ahead.min(BATCHES_AHEAD));
    let (give_back, free) = mpsc::channel();
    let mut line = Line {
        outlet: &mut outlet,
        watch: &mut watch,
        pacer: options.rate.map(Pacer::new),
        burst: options.rate.map_or(usize::MAX, |rate| rate.bytes_in(BURST)),
        is_live: matches!(source, Source::Live(_)),
        is_stopped,
        start: Instant::now(),
        told_at: Duration::ZERO,
        refusal_told_at: None,
        sent: Sent::default(),
    };
    thread::scope(|scope| {
        let make = move || {
            let mut out = Batches { hand_over, free, open: Batch::default(), is_stopped };
            match source {
                Source::Files(paths) => source::files(&mut sender, &paths, &mut out),
                Source::Live(pipe) => source::live(&mut sender, pipe, options, &mut out),
            }
        };
        let maker = Builder::new().spawn_scoped(scope, make).map_err(Error::Thread)?;
        // If `watch` panics, the maker must be stopped too, or the scope would wait for it.
        let sent = catch_unwind(AssertUnwindSafe(|| line.run(messages, &give_back)));
        let was_stopped = is_stopped.swap(true, Ordering::SeqCst);
        let made = maker.join().unwrap_or_else(|panic| resume_unwind(panic));
        sent.unwrap_or_else(|panic| resume_unwind(panic)).and(if was_stopped {
            Ok(())
        } else {
            made
        })
    })?;
    Ok(Sent { seconds: line.start.elapsed().as_secs_f64(), ..line.sent })
}

/// The sending thread.
struct Line<'l, 'o> {
    outlet: &'l mut Outlet<'o>,
    watch: &'l mut dyn FnMut(SendEvent<'_>) -> ControlFlow<()>,
    pacer: Option<Pacer>,
    /// The most bytes for one call, unless a packet is longer.
    burst: usize,
    is_live: bool,
    is_stopped: &'l AtomicBool,
    start: Instant,
    told_at: Duration,
    refusal_told_at: Option<Instant>,
    sent: Sent,
}

impl Line<'_, '_> {
    fn run(
        &mut self,
        messages: mpsc::Receiver<Message>,
        free: &mpsc::Sender<Batch>,
    ) -> Result<(), Error> {
        while self.goes_on() {
            match messages.recv_timeout(TICK) {
                Ok(Message::Packets(batch)) => {
                    self.send(&batch)?;
                    _ = free.send(batch);
                }
                Ok(Message::Began { path, round, length, packets }) => {
                    self.tell_progress();
                    self.tell(SendEvent::Began { path: &path, round, length, datagrams: packets });
                }
                Ok(Message::Skipped { path, error }) => {
                    self.sent.skipped += 1;
                    self.tell(SendEvent::Skipped { path: &path, error: &error });
                }
                Ok(Message::Ending(reply)) => {
                    self.tell_progress();
                    _ = reply.send(self.is_stopped.load(Ordering::SeqCst));
                }
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break,
            }
        }
        Ok(())
    }

    fn send(&mut self, batch: &Batch) -> Result<(), Error> {
        let mut rest = &batch.bytes[..];
        for &(size, count) in &batch.runs {
            let run;
            (run, rest) = rest.split_at(size * count);
            let most = (self.burst / size).clamp(1, self.outlet.most_at_once(size));
            for packets in run.chunks(most * size) {
                if !self.wait_for_turn(packets.len()) {
                    return Ok(());
                }
                let refusals = self.outlet.send(packets, size)?;
                self.sent.datagrams += (packets.len() / size) as u64;
                self.sent.bytes += packets.len() as u64;
                self.sent.refused += refusals.len() as u64;
                if let Some(refusal) = refusals.first()
                    && self.refusal_told_at.is_none_or(|told| told.elapsed().as_secs() >= 60)
                {
                    self.refusal_told_at = Some(Instant::now());
                    self.tell(SendEvent::Refused(refusal));
                }
            }
        }
        Ok(())
    }

    /// Returns whether the `bytes` are still to be sent.
    fn wait_for_turn(&mut self, bytes: usize) -> bool {
        while self.goes_on() {
            let Some(pacer) = &mut self.pacer else { return true };
            let now = self.start.elapsed();
            match pacer.ready_at().checked_sub(now) {
                Some(wait) => thread::sleep(wait.min(TICK)),
                None => {
                    pacer.sent(bytes, now);
                    return true;
                }
            }
        }
        false
    }

    fn goes_on(&mut self) -> bool {
        if self.start.elapsed() >= self.told_at + TICK {
            self.tell_progress();
        }
        self.is_live || !self.is_stopped.load(Ordering::SeqCst)
    }

    fn tell_progress(&mut self) {
        self.told_at = self.start.elapsed();
        self.sent.seconds = self.told_at.as_secs_f64();
        self.tell(SendEvent::Progress(self.sent));
    }

    fn tell(&mut self, event: SendEvent<'_>) {
        if (self.watch)(event).is_break() {
            self.is_stopped.store(true, Ordering::SeqCst);
        }
    }
}
