//! Decoding blocks on other cores: those of version 2 with the [`fountain`] code, and those of
//! version 1 with the [`ml`] code.

mod fountain;
mod ml;

use std::collections::VecDeque;
use std::ops::Range;

use blake3::Hash;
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
pub enum Aim {
    /// All of it or nothing. Its pieces are lent by the store.
    Lent,
    /// All of it or nothing.
    Whole,
    /// As much as there is, since no more packets will come.
    Salvage,
}

/// A block to be decoded.
#[derive(Debug)]
#[allow(missing_docs, reason = "the types describe the fields")]
pub struct Attempt {
    pub block: Block,
    /// Its packets, which are all different and sound.
    pub pieces: Pieces,
    pub aim: Aim,
}

/// What an attempt made of its block.
#[derive(Debug)]
#[allow(missing_docs, reason = "the variants describe their fields")]
pub enum Outcome {
    /// All source packets, and the hash of their part of the file. The last block also gives the
    /// hash of the file, and if it may be of two files, the fingerprint that each packet should have.
    Whole { hash: TreeHash, file_hash: Option<Hash>, fingerprints: Vec<u16> },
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

    /// Puts what it can of the source packets at the start of `packets`.
    pub fn decode(&self, code: &BlockCode, packets: &mut Pages) -> Result<Outcome, Error> {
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
            let file_hash = Hash::from_slice(&packets[length..block.content()]).ok();
            let fingerprints = ml::fingerprints(block, code, packets)?;
            return Ok(Outcome::Whole { hash, file_hash, fingerprints });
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
            let mut packets = self.free.pop().unwrap_or_default();
            let bytes = attempt.pieces.iter().map(Vec::len).sum();
            self.running.push_back(Task::start(bytes, move || {
                let outcome = attempt.decode(&code, &mut packets);
                Decoded { attempt, outcome, packets }
            }));
        }
    }
}
