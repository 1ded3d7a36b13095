//! Packets that wait for the rest of their block: in memory, and past a limit in a [`spool`].
//!
//! A block stays here as packets until it has been written, so a full disk loses nothing at first.

mod spool;

use std::collections::BTreeMap;
use std::io;
use std::path::PathBuf;
use std::time::Duration;

use packet_stream::parts::{Block, BlockDecoder, Packet, Rebuilt};

use self::spool::{PAGE_BYTES, Page, Spool};

/// What a block costs besides its packets.
const RECORD_BYTES: usize = 384;
/// The packets beyond `k` that are kept. A block that needs more is forged.
const SURPLUS: usize = 16;
/// A block with fewer packets is not worth a page of the spool, and is the first to be dropped.
const FEW_PACKETS: usize = 16;
/// So is one that has been silent for this long in its last round.
const STALE: Duration = Duration::from_secs(2);

#[derive(Debug)]
pub(super) struct Pending {
    /// In ascending order.
    indices: Vec<u32>,
    /// Whole packets, in pieces of at most a page.
    pieces: Vec<Vec<u8>>,
    pages: Vec<Page>,
    /// It is worth decoding once it has so many.
    needed: usize,
    memory: usize,
    /// Whether another round of it will be sent.
    is_repeated: bool,
    pub(super) first_heard: Duration,
    pub(super) last_heard: Duration,
}

impl Pending {
    pub(super) fn is_ready(&self) -> bool {
        self.indices.len() >= self.needed
    }

    fn piece_bytes(&self) -> usize {
        self.pieces.iter().map(Vec::capacity).sum()
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Added {
    Needless,
    Short,
    /// The block is now worth decoding, and was not before.
    Ready,
    Surplus,
}

#[derive(Debug)]
pub(super) struct Waiting {
    blocks: BTreeMap<Block, Pending>,
    memory: usize,
    most_memory: usize,
    /// Full-sized pieces, to be used again: new memory costs as much as the decoding.
    free: Vec<Vec<u8>>,
    spool: Option<Spool>,
    decoder: BlockDecoder,
}

impl Waiting {
    /// With a `folder`, what does not fit in memory goes to a file there that has no name.
    pub(super) fn new(most_memory: usize, folder: Option<PathBuf>) -> Self {
        let (blocks, spool, decoder) =
            (BTreeMap::new(), folder.map(Spool::new), BlockDecoder::default());
        Self { blocks, memory: 0, most_memory, free: Vec::new(), spool, decoder }
    }

    pub(super) fn add(&mut self, packet: &Packet<'_>, now: Duration) -> Added {
        let (size, k) = (packet.bytes.len(), usize::from(packet.block.k));
        let pending = self.blocks.entry(packet.block).or_insert_with(|| {
            self.memory += RECORD_BYTES;
            let (indices, pieces, pages) = Default::default();
            let (first_heard, last_heard) = (now, now);
            Pending {
                indices,
                pieces,
                pages,
                needed: k,
                memory: RECORD_BYTES,
                is_repeated: false,
                first_heard,
                last_heard,
            }
        });
        let count = pending.indices.len();
        let place = match pending.indices.last() {
            _ if count >= k + SURPLUS => return Added::Needless,
            Some(&last) if last >= packet.index => {
                match pending.indices.binary_search(&packet.index) {
                    Ok(_) => return Added::Needless,
                    Err(place) => place,
                }
            }
            _ => count,
        };
        pending.indices.insert(place, packet.index);
        pending.last_heard = now;
        pending.is_repeated = packet.stamp.is_some_and(|stamp| stamp.is_repeated);
        // A list may have room for twice its indices.
        let mut cost = 2 * size_of::<u32>();
        if pending.pieces.last().is_none_or(|piece| piece.len() + size > piece.capacity()) {
            // Pieces double, so that a block's memory keeps in step with what came of it.
            let full = PAGE_BYTES / size;
            let packets = count.clamp(1, full).min(k + SURPLUS - count);
            let used = (packets == full).then(|| self.free.pop()).flatten();
            let piece = used.filter(|used| used.capacity() == full * size);
            pending.pieces.push(piece.unwrap_or_else(|| Vec::with_capacity(packets * size)));
            cost += packets * size;
        }
        pending
            .pieces
            .last_mut()
            .into_iter()
            .for_each(|piece| piece.extend_from_slice(packet.bytes));
        pending.memory += cost;
        self.memory += cost;
        match (count + 1).cmp(&pending.needed) {
            std::cmp::Ordering::Less => Added::Short,
            std::cmp::Ordering::Equal => Added::Ready,
            std::cmp::Ordering::Greater => Added::Surplus,
        }
    }

    /// The blocks of a stream, by their offsets.
    pub(super) fn of(&self, stream: u64) -> impl Iterator<Item = (&Block, &Pending)> {
        self.blocks.range(Block::bound((stream, 0))..Block::bound((stream, u64::MAX)))
    }

    /// Decodes a block, which stays. To `salvage` is to settle for the source packets that came.
    pub(super) fn decode(&mut self, block: &Block, salvage: bool) -> Option<Rebuilt<'_>> {
        let pending = self.blocks.get_mut(block)?;
        let own = pending.pieces.len();
        let spool = &self.spool;
        let spooled = pending.pages.iter().filter_map(|page| spool.as_ref()?.read(*page).ok());
        pending.pieces.extend(spooled);
        let rebuilt = self.decoder.decode(*block, &mut pending.pieces, salvage).ok();
        pending.pieces.truncate(own);
        match rebuilt {
            Some(Rebuilt::Short { needed }) => {
                pending.needed = needed.max(pending.indices.len() + 1)
            }
            None => pending.needed = usize::MAX,
            Some(whole_or_parts) => return Some(whole_or_parts),
        }
        None
    }

    pub(super) fn remove(&mut self, block: &Block) {
        let Some(Pending { pieces, pages, memory, .. }) = self.blocks.remove(block) else { return };
        self.memory -= memory;
        self.spool.iter_mut().for_each(|spool| spool.free(&pages));
        let size = usize::from(block.packet_size);
        for mut piece in pieces.into_iter().filter(|piece| piece.capacity() + size > PAGE_BYTES) {
            if self.memory + self.free.len() * PAGE_BYTES < self.most_memory / 2 {
                piece.clear();
                self.free.push(piece);
            }
        }
    }

    /// Removes the blocks of a stream that begin before `offset`.
    pub(super) fn remove_before(&mut self, stream: u64, offset: u64) {
        let first = |waiting: &Self| waiting.of(stream).next().map(|(block, _)| *block);
        while let Some(block) = first(self).filter(|block| block.offset < offset) {
            self.remove(&block);
        }
    }

    pub(super) fn is_full(&self) -> bool {
        self.memory > self.most_memory
    }

    /// Whether this stream alone takes half the memory.
    pub(super) fn is_filled_by(&self, stream: u64) -> bool {
        self.of(stream).map(|(_, pending)| pending.memory).sum::<usize>() > self.most_memory / 2
    }

    /// Frees a quarter of the memory. Returns whether packets were dropped for that, or why the spool
    /// could not take them. Those of a `favoured` stream go last.
    pub(super) fn make_room(&mut self, favoured: Option<u64>, now: Duration) -> io::Result<bool> {
        let enough = self.most_memory / 4 * 3;
        self.free.clear();
        let spooled = self.spool_down_to(enough);
        if self.memory <= enough {
            return Ok(false);
        }
        // Scraps go oldest first. Of the rest the newest go, so that those before them can finish.
        let rank = |(block, pending): (&Block, &Pending)| {
            let is_stale = !pending.is_repeated && now.saturating_sub(pending.last_heard) > STALE;
            let is_scrap = (pending.indices.len() < FEW_PACKETS || is_stale) && !pending.is_ready();
            let age =
                if is_scrap { pending.last_heard } else { Duration::MAX - pending.first_heard };
            (Some(block.stream) == favoured, !is_scrap, age, *block)
        };
        let mut ranked: Vec<_> = self.blocks.iter().map(rank).collect();
        ranked.sort_unstable();
        for (.., block) in ranked {
            if self.memory > enough {
                self.remove(&block);
            }
        }
        spooled.map(|()| true)
    }

    fn spool_down_to(&mut self, enough: usize) -> io::Result<()> {
        let Some(spool) = &mut self.spool else { return Ok(()) };
        let is_worth = |pending: &&mut Pending| {
            pending.indices.len() >= FEW_PACKETS && pending.piece_bytes() >= PAGE_BYTES / 16
        };
        let mut large: Vec<_> = self.blocks.values_mut().filter(is_worth).collect();
        large.sort_by_key(|pending| pending.last_heard);
        for pending in large {
            while self.memory > enough
                && let Some(piece) = pending.pieces.last()
            {
                let Some(page) = spool.write(piece)? else { return Ok(()) };
                let freed = piece.capacity() - size_of::<Page>();
                pending.pages.push(page);
                pending.pieces.pop();
                (pending.memory, self.memory) = (pending.memory - freed, self.memory - freed);
            }
        }
        Ok(())
    }
}
