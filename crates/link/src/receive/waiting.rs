//! Packets that wait for the rest of their block: in memory, and past a limit in a [`spool`].
//!
//! A block stays here as packets until it has been written, so a full disk loses nothing at first.

mod spool;

use std::io;
use std::path::PathBuf;
use std::time::Duration;

use packet_stream::parts::PIECE_BYTES;
use packet_stream::parts::{Aim, Attempt, Block, Codes, Held, Outcome, Packet, Pages, Store};

use self::spool::{Page, Spool};

/// The packets beyond `k` that are kept. A block that needs more is forged.
const SURPLUS: usize = 16;
/// A block with fewer packets is not worth a page of the spool, and is the first to be dropped.
const FEW_PACKETS: usize = 16;
/// So is one that has been silent for this long in its last round.
const STALE: Duration = Duration::from_secs(2);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Added {
    Needless,
    Short,
    /// The block is now worth decoding, and was not before.
    Ripe,
    Surplus,
}

#[derive(Debug, Default)]
pub(super) struct Waiting {
    /// Its clock is the receiver's, in nanoseconds.
    store: Store,
    most_memory: usize,
    spool: Option<Spool>,
    codes: Codes,
    decoded: Pages,
}

impl Waiting {
    /// With a `folder`, what does not fit in memory goes to a file there that has no name.
    pub(super) fn new(most_memory: usize, folder: Option<PathBuf>) -> Self {
        Self { most_memory, spool: folder.map(Spool::new), ..Self::default() }
    }

    pub(super) fn add(&mut self, packet: &Packet<'_>, now: Duration) -> Added {
        let (most, now) = (usize::from(packet.block.k) + SURPLUS, now.as_nanos() as u64);
        let Some(held) = self.store.insert(packet.block, packet.bytes, most, now) else {
            return Added::Needless;
        };
        held.is_repeated = packet.is_repeated();
        match held.count().cmp(&held.needed) {
            std::cmp::Ordering::Less => Added::Short,
            std::cmp::Ordering::Equal => Added::Ripe,
            std::cmp::Ordering::Greater => Added::Surplus,
        }
    }

    /// The blocks of a stream, by their offsets.
    pub(super) fn of(&self, stream: u64) -> impl Iterator<Item = (&Block, &Held)> {
        self.store.within(stream, 0..u64::MAX)
    }

    /// Decodes a block, which stays. Unless it is short, returns its part of the file too.
    pub(super) fn decode(&mut self, block: &Block, aim: Aim) -> Option<(Outcome, &[u8])> {
        let held = self.store.blocks.get_mut(block)?;
        let in_memory = held.pieces.len();
        let mut attempt = Attempt { block: *block, pieces: std::mem::take(&mut held.pieces), aim };
        attempt.pieces.extend(self.spool.iter().flat_map(|spool| spool.read(block)));
        let code = self.codes.of_size(block.n.into(), block.k.into());
        let outcome = attempt.decode(&code, &mut self.decoded);
        attempt.pieces.truncate(in_memory);
        held.pieces = attempt.pieces;
        held.needed = match outcome {
            Ok(Outcome::Short { needed }) => needed.max(held.count() + 1),
            Ok(outcome) => return Some((outcome, &self.decoded[..block.length as usize])),
            Err(_) => usize::MAX,
        };
        None
    }

    pub(super) fn remove(&mut self, block: &Block) {
        self.store.discard(block);
        self.store.trim(self.most_memory / 2);
        self.spool.iter_mut().for_each(|spool| spool.remove(block));
    }

    /// Removes the blocks of a stream that begin before `offset`.
    pub(super) fn remove_before(&mut self, stream: u64, offset: u64) {
        let first = |store: &Store| store.within(stream, 0..offset).next().map(|(block, _)| *block);
        while let Some(block) = first(&self.store) {
            self.remove(&block);
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.store.bytes > self.most_memory
    }

    /// Whether this stream alone takes half the memory.
    pub(super) fn is_filled_by(&self, stream: u64) -> bool {
        self.of(stream).map(|(_, held)| held.bytes).sum::<usize>() > self.most_memory / 2
    }

    /// Frees a quarter of the memory. Returns whether packets were dropped for that, or why the spool
    /// could not take them. Those of a `favoured` stream go last.
    pub(super) fn make_room(&mut self, favoured: Option<u64>, now: Duration) -> io::Result<bool> {
        let enough = self.most_memory / 4 * 3;
        self.store.trim(0);
        let spooled = self.spool_down_to(enough);
        if self.store.bytes <= enough {
            return Ok(false);
        }
        // Scraps go oldest first. Of the rest the newest go, so that those before them can finish.
        let rank = |(block, held): (&Block, &Held)| {
            let is_stale = !held.is_repeated && now > Duration::from_nanos(held.touched) + STALE;
            let is_scrap = (held.count() < FEW_PACKETS || is_stale) && !held.is_ripe();
            let age = if is_scrap { held.touched } else { u64::MAX - held.begun };
            (Some(block.stream) == favoured, !is_scrap, age, *block)
        };
        let mut ranked: Vec<_> = self.store.blocks.iter().map(rank).collect();
        ranked.sort_unstable();
        for (.., block) in ranked {
            if self.store.bytes > enough {
                self.remove(&block);
            }
        }
        spooled.map(|()| true)
    }

    /// Moves the pieces of large blocks to the spool, first of those that have been silent longest.
    fn spool_down_to(&mut self, enough: usize) -> io::Result<()> {
        let (Some(spool), Store { blocks, bytes, .. }) = (&mut self.spool, &mut self.store) else {
            return Ok(());
        };
        let is_large = |(_, held): &(&Block, &mut Held)| {
            let in_memory: usize = held.pieces.iter().map(Vec::capacity).sum();
            held.count() >= FEW_PACKETS && in_memory >= PIECE_BYTES / 16
        };
        let mut large: Vec<_> = blocks.iter_mut().filter(is_large).collect();
        large.sort_unstable_by_key(|(block, held)| (held.touched, **block));
        for (block, held) in large {
            while *bytes > enough
                && let Some(piece) = held.pieces.last()
                && spool.write(block, piece)?
            {
                let freed = piece.capacity() - size_of::<Page>();
                held.pieces.pop();
                (held.bytes, *bytes) = (held.bytes - freed, *bytes - freed);
            }
        }
        Ok(())
    }
}
