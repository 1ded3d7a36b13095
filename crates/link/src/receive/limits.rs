//! What a receiver holds at most, and what it lets go of first. `docs/link.md` lists the same.

use std::collections::HashMap;
use std::path::Path;
use std::time::Duration;

/// Packets between the reading thread and the decoder.
pub(super) const QUEUE_BYTES: usize = 64 << 20;
/// Packets that wait for the rest of their block: in memory, and past that on the folder's disk.
pub(super) const WAITING_BYTES: usize = 128 << 20;
pub(super) const SPOOL_BYTES: u64 = 16 << 30;
/// What those leave free on that disk.
pub(super) const SPARED_BYTES: u64 = 256 << 20;
pub(super) const FILE_BYTES: u64 = 1 << 40;
pub(super) const LABEL_BYTES: u32 = 4096;

/// Streams that have begun and not ended.
pub(super) const STREAMS: usize = 16_384;
/// Those of them that have an open file, and the separate runs of bytes in all those files.
pub(super) const OPEN_FILES: usize = 128;
pub(super) const RUNS_OF_BYTES: usize = 16_384;
/// Files that were given up, and are kept in the folder.
pub(super) const PARTIAL_FILES: usize = 128;
/// The least streams that are remembered after they have come, or have failed.
pub(super) const FINISHED: usize = 65_536;
pub(super) const FAILED: usize = 8192;

/// Senders whose loss is measured, and blocks whose margin is.
pub(super) const SENDERS: usize = 1024;
pub(super) const TALLIES: usize = 16_384;

/// How long a silent sender is waited for, if it had more rounds to send or its stream was live.
pub(super) const LONG_SILENCE: Duration = Duration::from_secs(3600);

/// The room on the disk of a `folder`, if the system tells.
#[cfg(unix)]
pub(super) fn free_bytes(folder: &Path) -> Option<u64> {
    let disk = rustix::fs::statvfs(folder).ok().filter(|disk| disk.f_blocks > 0)?;
    Some(disk.f_bavail.saturating_mul(disk.f_frsize))
}

#[cfg(not(unix))]
pub(super) fn free_bytes(_: &Path) -> Option<u64> {
    None
}

/// How much of a stream has been heard, and when.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Heard {
    pub(super) packets: u64,
    pub(super) last: Duration,
}

impl Heard {
    pub(super) fn count(&mut self, now: Duration) {
        (self.packets, self.last) = (self.packets + 1, now);
    }

    /// Whether this is so little that it may be part of a flood.
    pub(super) fn is_faint(&self) -> bool {
        self.packets < 4
    }

    /// Whether this is so much that a sender cannot make many like it in a second.
    pub(super) fn is_large(&self) -> bool {
        self.packets >= 200
    }
}

/// The streams, the most promising first. Last come the small, the silent, and then the faint.
pub(super) fn by_worth(streams: impl Iterator<Item = (u64, Heard)>, now: Duration) -> Vec<u64> {
    let worth = |(stream, heard): (u64, Heard)| {
        let is_recent = now.saturating_sub(heard.last) < Duration::from_secs(10);
        (!heard.is_faint(), is_recent, heard.packets, heard.last, stream)
    };
    let mut streams: Vec<_> = streams.map(worth).collect();
    streams.sort_unstable();
    streams.into_iter().rev().map(|(.., stream)| stream).collect()
}

/// A value for each of at least the `least` streams that were used last, and at most twice as many.
#[derive(Debug)]
pub(super) struct Recent<V> {
    newer: HashMap<u64, V>,
    older: HashMap<u64, V>,
    least: usize,
}

impl<V> Recent<V> {
    pub(super) fn new(least: usize) -> Self {
        Self { newer: HashMap::new(), older: HashMap::new(), least }
    }

    pub(super) fn get(&mut self, stream: u64) -> Option<&mut V> {
        if let Some(value) = self.older.remove(&stream) {
            self.insert(stream, value);
        }
        self.newer.get_mut(&stream)
    }

    pub(super) fn insert(&mut self, stream: u64, value: V) {
        if self.newer.len() >= self.least {
            self.older = std::mem::take(&mut self.newer);
        }
        self.newer.insert(stream, value);
    }

    pub(super) fn values(&mut self) -> impl Iterator<Item = &mut V> {
        self.newer.values_mut().chain(self.older.values_mut())
    }

    pub(super) fn remove(&mut self, stream: u64) -> Option<V> {
        self.newer.remove(&stream).or_else(|| self.older.remove(&stream))
    }
}
