//! Decoding blocks on other cores: those of version 2 with the [`fountain`] code, and those of
//! version 1 with the [`ml`] code.

mod fountain;
mod ml;

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use gf2::bits;

use super::waiting::memory::Pieces;
use crate::error::Error;
use crate::format::Format;
use crate::format::block::{Block, Version};
use crate::format::codes::{BlockCode, Codes};
use crate::format::hash::TreeHash;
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

/// What a code makes of the packets of a block.
enum Solution {
    /// Nothing, until it has this many packets.
    Short { needed: usize },
    /// The source packets that are now in their places, as a mask.
    Source { available: Vec<u64>, unknown_code: bool },
}

impl Attempt {
    fn packets(&self) -> impl Iterator<Item = &[u8]> {
        self.pieces.iter().flat_map(|piece| piece.chunks(self.block.packet_size.into()))
    }

    fn decode(&self, code: &BlockCode, packets: &mut Pages) -> Result<Outcome, Error> {
        let block = &self.block;
        let solution = match block.version {
            Version::V1 { code_identity } => ml::solve(self, code, code_identity, packets),
            Version::V2 { .. } => fountain::solve(self, code, packets),
        };
        let (available, unknown_code) = match solution? {
            Solution::Short { needed } => return Ok(Outcome::Short { needed }),
            Solution::Source { available, unknown_code } => (available, unknown_code),
        };
        let (length, size) = (block.length as usize, block.payload());
        // Packets that hold only padding are not needed.
        if (0..block.content().div_ceil(size)).all(|packet| bits::get(&available, packet)) {
            packets[block.content()..usize::from(block.k) * size].fill(0);
            let hash = TreeHash::of(block.offset, &packets[..length]);
            return Ok(Outcome::Whole {
                hash,
                fingerprints: ml::fingerprints(block, code, packets)?,
            });
        }
        let mut parts: Vec<Range<usize>> = Vec::new();
        let starts = bits::ones(&available).map(|packet| packet * size);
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

/// Decodes one block after another, on the caller's thread.
#[derive(Debug, Default)]
pub struct BlockDecoder {
    codes: Codes,
    packets: Pages,
}

/// What a [`BlockDecoder`] made of a block.
#[derive(Debug)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Rebuilt<'a> {
    /// Its part of the file and the hash of that, and from the last block the hash of the file.
    Whole { bytes: &'a [u8], hash: TreeHash, file_hash: Option<blake3::Hash> },
    /// Only these `parts` of the `bytes`.
    Parts { bytes: &'a [u8], parts: Vec<Range<usize>> },
    /// Nothing, until it has this many packets.
    Short { needed: usize },
}

impl BlockDecoder {
    /// Each piece has whole packets, all different and sound. To `salvage` is to settle for parts.
    pub fn decode(
        &mut self,
        block: Block,
        pieces: &mut Pieces,
        salvage: bool,
    ) -> Result<Rebuilt<'_>, Error> {
        let aim = if salvage { Aim::Salvage } else { Aim::Lent };
        let attempt = Attempt { block, pieces: std::mem::take(pieces), aim };
        let code = self.codes.of_size(block.n.into(), block.k.into());
        let outcome = attempt.decode(&code, &mut self.packets);
        *pieces = attempt.pieces;
        Ok(match outcome? {
            Outcome::Short { needed } => Rebuilt::Short { needed },
            Outcome::Parts { parts, .. } => Rebuilt::Parts { bytes: &self.packets, parts },
            Outcome::Whole { hash, .. } => {
                let (bytes, rest) = self.packets[..block.content()].split_at(block.length as usize);
                Rebuilt::Whole { bytes, hash, file_hash: blake3::Hash::from_slice(rest).ok() }
            }
        })
    }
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

    /// Learns that a block is well under way. If others needed a slow code, so will it.
    pub(crate) fn expect(&mut self, block: &Block) {
        let (n, k) = (block.n.into(), block.k.into());
        let needs_code = self.codes.has_only_others(n, k) || ml::may_be_of_two_files(block);
        if block.format() == Format::V1 && needs_code {
            self.codes.prepare_ml([(n, k)], k * block.payload());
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
