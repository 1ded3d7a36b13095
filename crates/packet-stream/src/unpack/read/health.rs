//! Counting the different packets of each block, to tell how much a stream has to spare.

use std::collections::BTreeMap;

use crate::format::packet::{Block, contents};
use crate::report::{Health, Status, StreamId, Summary};
use crate::unpack::scan::Found;
use crate::unpack::waiting::indices::Indices;

#[derive(Debug, Default)]
pub(crate) struct PacketCounts(BTreeMap<Block, Indices>);

impl PacketCounts {
    pub(crate) fn add(&mut self, found: &Found<'_>) {
        self.0.entry(found.block).or_default().insert(contents(found.packet).0, found.block.n);
    }

    /// The health of a stream whose decoding ended with `summary`.
    pub(crate) fn health(&self, stream: StreamId, summary: Summary) -> Health {
        let blocks = self.0.range(Block::bound((stream.0, 0))..Block::bound((stream.0, u64::MAX)));
        let blocks: Vec<_> = blocks.map(|(block, seen)| (block, seen.count() as u64)).collect();
        let (mut packets, mut expected, mut margin) = (0, 0u64, i64::MAX);
        let mut add = |like: &Block, blocks: u64, count: u64| {
            (packets, expected) =
                (packets + count, expected.saturating_add(blocks.saturating_mul(like.n.into())));
            margin = if blocks > 0 { margin.min(count as i64 - i64::from(like.k)) } else { margin };
        };
        // Of blocks that overlap, one belongs to the file.
        let mut latest: Option<&Block> = None;
        for rivals in blocks.chunk_by(|(one, _), (other, _)| one.offset == other.offset) {
            let position = latest.map_or(0, Block::end);
            if let Some(&(block, count)) = rivals.iter().max_by_key(|(_, count)| count)
                && block.offset >= position
                && latest.is_none_or(|latest| !latest.is_last)
            {
                let like = latest.unwrap_or(block);
                let room = u64::from(like.k) * like.payload() as u64;
                add(like, (block.offset - position).div_ceil(room), 0);
                add(block, 1, count);
                latest = Some(block);
            }
        }
        latest.filter(|latest| !latest.is_last).into_iter().for_each(|like| add(like, 1, 0));
        let status = match summary.verified {
            true if packets == expected => Status::Intact,
            true => Status::Repairable,
            false => Status::Lost,
        };
        let Summary { length, missing, hash, .. } = summary;
        Health {
            stream,
            status,
            packets,
            packets_expected: expected,
            margin,
            length,
            missing,
            hash,
            conflict: false,
        }
    }
}
