//! The loop of every run.

use std::ops::{ControlFlow, Range};
use std::time::Instant;

use super::{Kind, Settings, Span};
use crate::Result;

/// How far a run has come.
#[derive(Clone, Copy)]
pub(crate) struct Done {
    /// The trials that have been counted.
    pub(crate) span: Span,
    pub(crate) seconds: f64,
    pub(crate) finished: bool,
}

impl Settings {
    /// Adds to `counts` the trials that follow those `done`, up to a limit.
    ///
    /// `count` takes a wave's chunks in order, and moves the span's end past those that it adds. It
    /// may finish the run before the last, or only prepare for them and get them again. Then `show`
    /// may stop the run, and this breaks.
    pub(crate) fn run<C: ?Sized>(
        &self,
        kind: Kind,
        threads: usize,
        counts: &mut C,
        mut done: Done,
        mut count: impl FnMut(&mut C, &[Range<u64>], &mut Done) -> Result<()>,
        mut show: impl FnMut(&mut C, Done) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let time = self.time.map_or(f64::INFINITY, |time| time.as_secs_f64());
        let rest = |done: Done| done.span.rest(self.trials.unwrap_or(u64::MAX), kind.chunk);
        let mut chunks_a_thread = 1;
        loop {
            if !done.finished && done.seconds < time {
                let (start, before) = (Instant::now(), done.span);
                let wave = Vec::from_iter(rest(done).take(chunks_a_thread * threads));
                count(counts, &wave, &mut done)?;
                let seconds = start.elapsed().as_secs_f64();
                done.seconds += if wave.is_empty() { 0.0 } else { seconds };
                if done.span != before {
                    // The last wave ends near the limit on time.
                    let growth = kind.wave.as_secs_f64().min(time - done.seconds) / seconds;
                    let next = chunks_a_thread as f64 * growth.min(kind.growth);
                    chunks_a_thread = (next as usize).max(1);
                }
            }
            done.finished |= done.seconds >= time || rest(done).next().is_none();
            let flow = show(counts, done);
            if done.finished || flow.is_break() {
                return Ok(flow);
            }
        }
    }
}
