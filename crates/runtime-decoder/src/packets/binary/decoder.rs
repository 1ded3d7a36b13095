//! Collecting the packets of a block as they arrive.

use core::fmt;

use gf2::bits::{self, words};
use gf2::lanes::LANES;
use gf2::simd::MAX_WORDS;

use super::plan::{Plan, Recovery, Wanted};
use crate::common::workspace::{Storage, take, take_indices};
use crate::packets::packet_size;
use crate::{Artifact, Buffer, Error, Options, Shape};

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// It was copied into the block.
    New,
    /// The block already had the same packet.
    Duplicate,
}

/// A decoder that takes a block's packets one at a time, in any order.
pub struct PacketDecoder<'a> {
    plan: Plan<'a>,
    block: &'a mut [u8],
    size: usize,
    /// The mask of the packets held, and a signature for each packet.
    state: Storage<'a>,
    /// At least this many more packets are needed.
    needed: usize,
    /// Once the pattern is solved: the span of the signatures that arrived since, by lowest bit.
    ///
    /// A signature is a packet's value in each difference between solutions. A packet lowers the
    /// nullity just if its signature is outside this span, so the pattern is not solved again.
    span: Option<[u32; LANES]>,
}

impl<'a> PacketDecoder<'a> {
    /// The words of workspace that suffice for patterns with up to `references` references, as for
    /// [`Plan::workspace_words`].
    pub const fn workspace_words(shape: &Shape, references: usize) -> usize {
        shape.packet_decoder_words(references)
    }

    const fn state_words(shape: &Shape) -> usize {
        MAX_WORDS + words(shape.n()) + shape.n().div_ceil(2)
    }

    /// A decoder in the caller's memory. `block` has room for `n` packets, which sets their size.
    /// Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        block: &'a mut [u8],
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Storage::borrowed(workspace, Self::workspace_words(code.shape(), 0))?;
        let (state, rest) = workspace.split_at_mut(Self::state_words(code.shape()));
        Self::with_plan(Plan::with_workspace(code, options, rest)?, block, Storage::Borrowed(state))
    }

    /// A decoder that owns its workspace. `block` has room for `n` packets, which sets their size.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options, block: &'a mut [u8]) -> Result<Self, Error> {
        let words = Self::state_words(code.shape());
        Self::with_plan(Plan::new(code, options)?, block, Storage::owned(words, words))
    }

    fn with_plan(plan: Plan<'a>, block: &'a mut [u8], state: Storage<'a>) -> Result<Self, Error> {
        let size = packet_size(block.len(), plan.code.n())?;
        let mut decoder = Self { plan, block, size, state, needed: 0, span: None };
        decoder.reset();
        Ok(decoder)
    }

    /// Forgets all packets, to start on another block.
    pub fn reset(&mut self) {
        self.state.aligned()[..words(self.plan.code.n())].fill(0);
        (self.needed, self.span) = (self.plan.code.k(), None);
    }

    /// Makes [`recover`](Self::recover) also test the packets that it did not need.
    pub fn check_surplus(&mut self, check: bool) {
        self.plan.check_surplus(check);
    }

    /// Copies in packet number `index`. After an error the decoder is as it was.
    pub fn insert(&mut self, index: usize, packet: &[u8]) -> Result<Arrival, Error> {
        let packets = self.plan.code.n();
        if index >= packets {
            return Err(Error::PacketIndex { index, packets });
        }
        Buffer::Packet.check(packet.len(), self.size)?;
        let (held, signatures) = divide(&mut self.state, packets);
        let place = &mut self.block[index * self.size..][..self.size];
        if bits::get(held, index) {
            return if place == packet {
                Ok(Arrival::Duplicate)
            } else {
                Err(Error::ConflictingPacket { index })
            };
        }
        place.copy_from_slice(packet);
        bits::set(held, index);
        let helps = self.span.as_mut().is_none_or(|span| widen(span, signatures[index]));
        self.needed = self.needed.saturating_sub(helps.into());
        Ok(Arrival::New)
    }

    /// Whether the packets so far determine the whole block.
    ///
    /// It is cheap to ask after every packet: the pattern's rank is found when `k` have arrived,
    /// and each later packet only updates the answer.
    #[inline]
    pub fn is_complete(&mut self) -> Result<bool, Error> {
        if self.needed == 0 && self.span.is_none() {
            self.find_rank()?;
        }
        Ok(self.needed == 0)
    }

    fn find_rank(&mut self) -> Result<(), Error> {
        let (held, signatures) = divide(&mut self.state, self.plan.code.n());
        let solved = self.plan.differences(held, signatures);
        self.needed = solved.map_err(|error| self.state.add_to(error))?;
        self.span = (self.needed <= LANES).then_some([0; LANES]);
        Ok(())
    }

    /// Rebuilds every `wanted` packet that is determined, even if the block is not complete.
    /// More packets may be inserted afterwards.
    pub fn recover(&mut self, wanted: Wanted<'_>) -> Result<Recovery, Error> {
        let held = divide(&mut self.state, self.plan.code.n()).0;
        let recovery = match self.plan.solve(held, wanted) {
            Ok(recovery) => recovery,
            Err(error) => return Err(self.state.add_to(error)),
        };
        self.plan.replay(self.block)?;
        held.copy_from_slice(self.plan.available());
        if self.span.is_none() {
            self.needed = recovery.nullity as usize;
        }
        Ok(recovery)
    }

    /// The mask of the packets that the block has: those inserted and those rebuilt.
    pub fn available(&self) -> &[u64] {
        &self.state.aligned_ref()[..words(self.plan.code.n())]
    }

    /// Packet number `index`, if the block has it.
    pub fn packet(&self, index: usize) -> Option<&[u8]> {
        let there = index < self.plan.code.n() && bits::get(self.available(), index);
        there.then(|| &self.block[index * self.size..][..self.size])
    }

    /// The `k` source packets. The bytes of one that is not [available](Self::available) mean
    /// nothing.
    pub fn source(&self) -> &[u8] {
        &self.block[..self.plan.code.k() * self.size]
    }
}

impl fmt::Debug for PacketDecoder<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = formatter.debug_struct("PacketDecoder");
        fields.field("plan", &self.plan).field("size", &self.size).finish_non_exhaustive()
    }
}

#[inline(always)]
fn divide<'s>(state: &'s mut Storage<'_>, packets: usize) -> (&'s mut [u64], &'s mut [u32]) {
    let rest = &mut state.aligned();
    (take(rest, words(packets)), take_indices(rest, packets))
}

/// Adds `signature` to `span`, and returns whether it was outside it.
fn widen(span: &mut [u32; LANES], mut signature: u32) -> bool {
    while let Some(known) = span.get_mut(signature.trailing_zeros() as usize) {
        if *known == 0 {
            *known = signature;
            return true;
        }
        signature ^= *known;
    }
    false
}
