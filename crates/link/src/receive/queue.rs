//! The packets between the thread that reads and the one that decodes and writes.

use std::collections::VecDeque;
use std::io;
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::gate::Rejected;
use super::limits::QUEUE_BYTES;
use super::meter::Host;

const CHUNK_BYTES: usize = 256 << 10;
const CHUNKS: usize = QUEUE_BYTES / CHUNK_BYTES;

/// Sound packets, one after another.
pub(super) struct Chunk {
    pub(super) bytes: Vec<u8>,
    /// When the last of them came.
    pub(super) time: Instant,
}

/// What did not get into the queue.
#[derive(Clone, Copy, Default)]
pub(super) struct Missed {
    pub(super) rejected: Rejected,
    pub(super) host: Host,
}

#[derive(Default)]
struct State {
    chunks: VecDeque<Chunk>,
    free: Vec<Vec<u8>>,
    missed: Missed,
    /// How the reader ended.
    end: Option<io::Result<()>>,
    is_closed: bool,
    /// Whether either thread waits for the other. Both never do.
    is_awaited: bool,
}

pub(super) enum Next {
    Packets(Chunk),
    Nothing,
    End(io::Result<()>),
}

#[derive(Default)]
pub(super) struct Queue {
    state: Mutex<State>,
    changed: Condvar,
}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn wake(&self, mut state: MutexGuard<'_, State>) {
        if std::mem::take(&mut state.is_awaited) {
            drop(state);
            self.changed.notify_all();
        }
    }

    fn wait<'q>(
        &self,
        mut state: MutexGuard<'q, State>,
        patience: Duration,
    ) -> MutexGuard<'q, State> {
        state.is_awaited = true;
        self.changed.wait_timeout(state, patience).unwrap_or_else(PoisonError::into_inner).0
    }

    /// Adds what fits, at once. The system held so many datagrams `joined`.
    pub(super) fn put(&self, packets: &[&[u8]], rejected: Rejected, joined: usize) {
        let (time, mut state) = (Instant::now(), self.lock());
        let State { chunks, free, missed, .. } = &mut *state;
        missed.rejected.add(rejected);
        missed.host.joined = missed.host.joined.max(joined as u64);
        for packet in packets {
            if chunks.back().is_none_or(|last| last.bytes.len() + packet.len() > CHUNK_BYTES) {
                if chunks.len() == CHUNKS {
                    missed.host.overflow += 1;
                    continue;
                }
                let bytes = free.pop().unwrap_or_else(|| Vec::with_capacity(CHUNK_BYTES));
                chunks.push_back(Chunk { bytes, time });
            }
            if let Some(last) = chunks.back_mut() {
                last.bytes.extend_from_slice(packet);
                last.time = time;
            }
        }
        if !packets.is_empty() {
            self.wake(state);
        }
    }

    /// For a pipe, which loses nothing if it is not read: waits until the queue is nearly empty.
    pub(super) fn wait_for_room(&self) {
        let mut state = self.lock();
        while state.chunks.len() > CHUNKS / 16 && !state.is_closed {
            state = self.wait(state, Duration::from_secs(1));
        }
    }

    pub(super) fn end(&self, result: io::Result<()>) {
        let mut state = self.lock();
        state.end = Some(result);
        self.wake(state);
    }

    /// Tells the reader to end.
    pub(super) fn close(&self) {
        let mut state = self.lock();
        state.is_closed = true;
        self.wake(state);
    }

    pub(super) fn is_closed(&self) -> bool {
        self.lock().is_closed
    }

    /// Takes back a `used` chunk, and waits up to `patience` for the next.
    pub(super) fn next(&self, used: Option<Chunk>, patience: Duration) -> (Next, Missed) {
        let mut state = self.lock();
        if let Some(Chunk { mut bytes, .. }) = used {
            bytes.clear();
            state.free.push(bytes);
        }
        if state.chunks.is_empty() && state.end.is_none() {
            state = self.wait(state, patience);
        }
        let next = match state.chunks.pop_front() {
            Some(chunk) => Next::Packets(chunk),
            None => state.end.take().map_or(Next::Nothing, Next::End),
        };
        let missed = std::mem::take(&mut state.missed);
        self.wake(state);
        (next, missed)
    }
}
