//! The packets that wait for their block's turn: in memory, and beyond that in a temporary file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use gf2::bits::{self, words};

use crate::packet::Block;
use crate::scan::Found;

/// The most bytes of bookkeeping. Only a flood of forged blocks reaches it; later ones are dropped.
const MAX_BOOKKEEPING: usize = 32 << 20;
/// Records are kept in pieces of about this size, so that none is ever copied to grow.
const PIECE_BYTES: usize = 64 << 10;

/// The packets of one block. A record is a packet's index in two bytes, and then its payload.
#[derive(Debug)]
pub(crate) struct Held {
    pub(crate) mask: Vec<u64>,
    pub(crate) count: usize,
    /// It is no use trying to decode with fewer.
    pub(crate) needed: usize,
    pieces: Vec<Vec<u8>>,
    /// Where runs of records start in the temporary file, and their bytes.
    spilled: Vec<(u64, usize)>,
}

#[derive(Debug, Default)]
pub(crate) struct Store {
    pub(crate) blocks: BTreeMap<Block, Held>,
    /// Bytes of pieces in memory.
    pub(crate) bytes: usize,
    bookkeeping: usize,
    pub(crate) folder: Option<PathBuf>,
    spool: Option<File>,
}

fn bookkeeping(block: &Block) -> usize {
    320 + usize::from(block.n) / 8
}

impl Store {
    /// Keeps a packet, unless it has one of that index.
    pub(crate) fn insert(&mut self, (block, index, payload): Found<'_>) {
        if !self.blocks.contains_key(&block) {
            if self.bookkeeping > MAX_BOOKKEEPING {
                return;
            }
            self.bookkeeping += bookkeeping(&block);
        }
        let held = self.blocks.entry(block).or_insert_with(|| Held {
            mask: vec![0; words(block.n.into())],
            count: 0,
            needed: block.k.into(),
            pieces: Vec::new(),
            spilled: Vec::new(),
        });
        if bits::get(&held.mask, index) {
            return;
        }
        bits::set(&mut held.mask, index);
        held.count += 1;
        let record = 2 + payload.len();
        if held.pieces.last().is_none_or(|piece| piece.capacity() - piece.len() < record) {
            let records = (1 << held.pieces.len().min(16)).min(PIECE_BYTES.div_ceil(record));
            held.pieces.push(Vec::with_capacity(records * record));
            self.bytes += records * record;
        }
        if let Some(piece) = held.pieces.last_mut() {
            piece.extend_from_slice(&(index as u16).to_le_bytes());
            piece.extend_from_slice(payload);
        }
    }

    /// Drops the blocks that fail `keep`.
    pub(crate) fn retain(&mut self, keep: impl Fn(&Block) -> bool) {
        let dropped: Vec<Block> =
            self.blocks.keys().filter(|block| !keep(block)).copied().collect();
        dropped.iter().for_each(|block| self.remove(block));
    }

    pub(crate) fn remove(&mut self, block: &Block) {
        if let Some(held) = self.blocks.remove(block) {
            self.bytes -= held.pieces.iter().map(Vec::capacity).sum::<usize>();
            self.bookkeeping -= bookkeeping(block);
        }
    }

    /// Moves packets to the temporary file, the last blocks' first, until `bytes` are left.
    pub(crate) fn spill(&mut self, bytes: usize) -> io::Result<()> {
        let spool = match &mut self.spool {
            Some(spool) => spool,
            none => none.insert(
                self.folder.as_ref().map_or_else(tempfile::tempfile, tempfile::tempfile_in)?,
            ),
        };
        let mut end = spool.seek(SeekFrom::End(0))?;
        let mut writer = io::BufWriter::with_capacity(4 * PIECE_BYTES, spool);
        for held in self.blocks.values_mut().rev().filter(|held| !held.pieces.is_empty()) {
            if self.bytes <= bytes {
                break;
            }
            let length = held.pieces.iter().map(Vec::len).sum();
            held.pieces.iter().try_for_each(|piece| writer.write_all(piece))?;
            held.spilled.push((end, length));
            end += length as u64;
            self.bytes -= std::mem::take(&mut held.pieces).iter().map(Vec::capacity).sum::<usize>();
        }
        writer.flush()
    }

    /// Puts each packet of a block in its place in `packets`, unscrambled.
    pub(crate) fn gather(&mut self, block: &Block, packets: &mut [u8]) -> io::Result<()> {
        let (Some(held), size) = (self.blocks.get(block), block.payload()) else { return Ok(()) };
        let mut place = |records: &[u8]| {
            for record in records.chunks_exact(2 + size) {
                let index = usize::from(u16::from_le_bytes([record[0], record[1]]));
                let packet = packets
                    .get_mut(index * size..(index + 1) * size)
                    .ok_or(io::ErrorKind::InvalidData)?;
                packet.copy_from_slice(&record[2..]);
                block.scramble(index, packet);
            }
            io::Result::Ok(())
        };
        held.pieces.iter().try_for_each(|piece| place(piece))?;
        let (Some(spool), mut records) = (&mut self.spool, Vec::new()) else { return Ok(()) };
        for &(start, length) in &held.spilled {
            records.resize(length, 0);
            spool.seek(SeekFrom::Start(start))?;
            spool.read_exact(&mut records)?;
            place(&records)?;
        }
        Ok(())
    }
}
