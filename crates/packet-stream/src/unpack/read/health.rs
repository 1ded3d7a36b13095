//! Counting the different packets of each block, to tell how much a stream has to spare.

use std::collections::{BTreeMap, BTreeSet};

use crate::format::block::Block;
use crate::format::packet::index_of;
use crate::report::{Health, Status, StreamId, Summary};
use crate::unpack::scan::Found;
use crate::unpack::waiting::indices::Indices;

/// The packets of each round of each block.
#[derive(Debug, Default)]
pub(crate) struct PacketCounts(BTreeMap<(Block, u32), Indices>);

impl PacketCounts {
    pub(crate) fn add(&mut self, Found { block, packet, .. }: &Found<'_>) {
        if !block.flags().is_label {
            let index = index_of(packet);
            let round = self.0.entry((*block, block.round_of(index))).or_default();
            round.insert((index % u32::from(block.n)) as usize, block.n);
        }
    }

    /// The health of a stream whose decoding ended with `summary`. All of each round is expected, if
    /// any packet of it was met.
    pub(crate) fn health(&self, stream: StreamId, summary: Summary, conflict: bool) -> Health {
        let bound = |offset| (Block::bound((stream.0, offset)), 0);
        let (mut blocks, mut rounds) = (Vec::<(&Block, u64)>::new(), BTreeSet::new());
        for ((block, round), seen) in self.0.range(bound(0)..bound(u64::MAX)) {
            rounds.insert(*round);
            match blocks.last_mut() {
                Some((known, count)) if *known == block => *count += seen.count() as u64,
                _ => blocks.push((block, seen.count() as u64)),
            }
        }
        let (mut packets, mut packets_expected, mut margin) = (0, 0u64, i64::MAX);
        let mut add = |like: &Block, blocks: u64, count: u64| {
            let sent = blocks.saturating_mul(u64::from(like.n) * rounds.len() as u64);
            (packets, packets_expected) = (packets + count, packets_expected.saturating_add(sent));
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
            true if packets == packets_expected => Status::Intact,
            true => Status::Repairable,
            false => Status::Lost,
        };
        let Summary { length, missing, hash, .. } = summary;
        Health {
            stream,
            status,
            packets,
            packets_expected,
            margin,
            length,
            missing,
            hash,
            conflict,
        }
    }
}
