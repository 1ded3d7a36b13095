//! Decoding blocks on other cores.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use gf2::bits::{self, words};
use runtime_decoder::packets::{PacketEncoder, Plan, Wanted};

use super::waiting::memory::Pieces;
use crate::error::Error;
use crate::format::codes::{BlockCode, Codes, OPTIONS};
use crate::format::hash::TreeHash;
use crate::format::packet::{Block, contents, fingerprint};
use crate::support::pages::Pages;
use crate::support::threads::{Task, cores};

/// What a block is decoded for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    /// All of it or nothing. Its pieces are lent by the store.
    Lent,
    /// All of it or nothing.
    Whole,
    /// As much as there is, since no more packets will come.
    Salvage,
}

#[derive(Debug)]
pub(crate) struct Attempt {
    pub(crate) block: Block,
    pub(crate) pieces: Pieces,
    pub(crate) aim: Aim,
}

#[derive(Debug)]
pub(crate) enum Outcome {
    /// All source packets, and the hash of their part of the file. If the block may be of two files,
    /// also the fingerprint that each of its packets should have.
    Whole { hash: TreeHash, fingerprints: Vec<u16> },
    /// These parts of the block's bytes.
    Parts { parts: Vec<Range<usize>>, unknown_code: bool },
    /// Nothing, until it has this many packets.
    Short { needed: usize },
}

#[derive(Debug)]
pub(crate) struct Decoded {
    pub(crate) attempt: Attempt,
    pub(crate) outcome: Result<Outcome, Error>,
    /// It starts with the source packets.
    pub(crate) packets: Pages,
}

impl Attempt {
    fn decode(&self, code: &BlockCode, packets: &mut Pages) -> Result<Outcome, Error> {
        let block = &self.block;
        let (n, k, size) = (usize::from(block.n), usize::from(block.k), block.payload());
        let held = || self.pieces.iter().flat_map(|piece| piece.chunks(block.packet_size.into()));
        let mut mask = vec![0; words(n)];
        held().for_each(|packet| bits::set(&mut mask, contents(packet).0));
        let mask = &mask[..];
        let (count, length) = (bits::weight(mask), block.length as usize);
        let mut is_whole = (0..k).all(|packet| bits::get(mask, packet));
        let (mut plan, mut needed, mut unknown_code) = (None, k, false);
        // Far short of k, a code of this kind determines nothing that did not arrive.
        if !is_whole && count >= k - k / 16 {
            let (code, identity) = code.get()?;
            if identity == block.code_identity {
                let recovery =
                    plan.insert(Plan::new(code, OPTIONS)?).solve(mask, Wanted::Source)?;
                (is_whole, needed) = (recovery.complete, count + recovery.nullity as usize);
            } else {
                (needed, unknown_code) = (n, true);
            }
        }
        if !is_whole && self.aim != Aim::Salvage {
            return Ok(Outcome::Short { needed: needed.max(count + 1) });
        }

        let packets = packets.scratch(n * size);
        let wanted = if plan.is_some() { n } else { k };
        for (index, payload) in held().map(contents) {
            if index < wanted {
                block.scramble(index, payload, &mut packets[index * size..][..size]);
            }
        }
        plan.as_mut().map_or(Ok(()), |plan| plan.replay(packets))?;
        // Packets that hold only padding are not needed.
        let available = plan.as_ref().map_or(mask, Plan::available);
        if is_whole
            || (0..block.content().div_ceil(size)).all(|packet| bits::get(available, packet))
        {
            if !is_whole {
                packets[block.content()..k * size].fill(0);
            }
            let hash = TreeHash::of(block.offset, &packets[..length]);
            return Ok(Outcome::Whole { hash, fingerprints: fingerprints(block, code, packets)? });
        }
        let mut parts: Vec<Range<usize>> = Vec::new();
        let starts = bits::ones(available).map(|packet| packet * size);
        for start in starts.take_while(|&start| start < length) {
            let end = length.min(start + size);
            match parts.last_mut() {
                Some(last) if last.end == start => last.end = end,
                _ => parts.push(start..end),
            }
        }
        Ok(Outcome::Parts { parts, unknown_code })
    }
}

/// Two files under one name differ in their last block, but need not have an index of it in common.
fn may_be_of_two_files(block: &Block) -> bool {
    block.is_last && block.is_past_first_segment()
}

/// Makes the packets of a block again from its source, which `packets` begins with.
fn fingerprints(block: &Block, code: &BlockCode, packets: &mut [u8]) -> Result<Vec<u16>, Error> {
    let code = may_be_of_two_files(block).then(|| code.get()).transpose()?;
    let Some((code, _)) = code.filter(|(_, identity)| *identity == block.code_identity) else {
        return Ok(Vec::new());
    };
    let (source, parity) = packets.split_at_mut(usize::from(block.k) * block.payload());
    PacketEncoder::new(code, OPTIONS)?.encode(source, parity)?;
    let mut packet = vec![0; block.packet_size.into()];
    let each = packets.chunks(block.payload()).enumerate().map(|(index, payload)| {
        block.write(index, payload, &mut packet);
        fingerprint(&packet)
    });
    Ok(each.collect())
}

/// Attempts in the making. They come out in the order in which they went in.
#[derive(Debug, Default)]
pub(crate) struct Decoders {
    waiting: VecDeque<Attempt>,
    running: VecDeque<Task<Decoded>>,
    codes: Codes,
    pub(crate) free: Vec<Pages>,
}

impl Decoders {
    pub(crate) fn add(&mut self, attempt: Attempt) {
        self.waiting.push_back(attempt);
    }

    /// Learns that a block is well under way. If others needed a code, so will it.
    pub(crate) fn expect(&mut self, block: &Block) {
        let (n, k) = (block.n.into(), block.k.into());
        if self.codes.has_only_others(n, k) || may_be_of_two_files(block) {
            self.codes.prepare([(n, k)], k * block.payload());
        }
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.waiting.is_empty() && self.running.is_empty()
    }

    /// The oldest attempt, if it has ended or the caller will `wait`.
    pub(crate) fn next(&mut self, wait: bool) -> Option<Decoded> {
        self.start();
        if !wait && !self.running.front()?.has_ended() {
            return None;
        }
        let decoded = self.running.pop_front()?.wait();
        self.start();
        decoded
    }

    fn start(&mut self) {
        while self.running.len() < cores()
            && let Some(attempt) = self.waiting.pop_front()
        {
            let code = self.codes.of_size(attempt.block.n.into(), attempt.block.k.into());
            self.running.push_back(run(attempt, code, self.free.pop().unwrap_or_default()));
        }
    }
}

fn run(attempt: Attempt, code: Arc<BlockCode>, mut packets: Pages) -> Task<Decoded> {
    Task::start(attempt.pieces.iter().map(Vec::len).sum(), move || {
        let outcome = attempt.decode(&code, &mut packets);
        Decoded { attempt, outcome, packets }
    })
}
