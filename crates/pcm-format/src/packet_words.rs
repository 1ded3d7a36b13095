//! The memory that encoding and decoding packets takes, in `u64` words.
//!
//! These sizes are promises: each is the same on every platform and vector path, and no later
//! release needs more. They are here so that the compiler can state them. All saturate at `usize::MAX`.

use gf2::bits::words;
use gf2::simd::MAX_WORDS;

use crate::shape::{max, min};
use crate::tables::FILLERS;
use crate::{FountainShape, Shape};

/// The most top-ups that a block is decoded from. Each is a further unknown of a dense system, so
/// the work grows with the square of their number. Up to `k` = 4096, top-ups alone will do.
pub const MAX_TOP_UPS: usize = 4096 + SPARE_TOP_UPS;

/// More than `k` top-ups may be of use, since a few may be wasted.
const SPARE_TOP_UPS: usize = 96;

/// What the memory of the packets' planner depends on, for either kind of code.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PacketSizes {
    pub length: usize,
    pub checks: usize,
    pub sums: usize,
    /// The most references that equations over GF(256) can settle.
    pub most_free: usize,
    /// Ones in the masks of the checks and the sums.
    ones: usize,
    /// What a top-up takes to write down.
    top_up_terms: usize,
}

impl PacketSizes {
    pub const fn of_binary(shape: &Shape) -> Self {
        let (length, checks, ones) = (shape.length(), shape.checks(), shape.check_ones());
        Self { length, checks, sums: 0, most_free: 0, ones, top_up_terms: 0 }
    }

    pub const fn of_fountain(shape: &FountainShape) -> Self {
        let is_weighted = shape.top_up_terms() == 0;
        Self {
            length: shape.length(),
            checks: shape.checks(),
            sums: shape.sums(),
            most_free: if is_weighted { shape.k() } else { shape.guards() },
            ones: shape.check_ones() + shape.sum_ones(),
            top_up_terms: if is_weighted { 2 * shape.sums() } else { shape.top_up_terms() },
        }
    }

    /// The words that suffice for every pattern on which the tree takes this many references, with
    /// this many top-ups held or wanted.
    pub const fn planner_words(&self, references: usize, top_ups: usize) -> usize {
        let Self { length, checks, sums, most_free, .. } = *self;
        let references = min(references, length);
        // A step takes a word and a half, and each of two sweeps has one for each butterfly.
        let sweeps = 3 * length * length.next_power_of_two().ilog2() as usize / 2;
        // Each position's names, its slots, and the steps that load, complete, test and store it.
        let positions = 12 * length;
        let outer = self.ones + 4 * checks + most_free * (3 * sums + most_free + 10);
        // For each 64 columns: the system, and the steps that go forward and back through it.
        let dense =
            words(references) * (11 * references + 21 * sums + 840) + 44 * (references + sums);
        (sweeps + positions + outer + dense + 200)
            .saturating_add(top_ups.saturating_mul(self.top_up_terms + 8))
    }
}

impl Shape {
    /// The words with which a `Plan` solves every pattern of packets for which the paper's stage 2
    /// chooses up to `references` references. `usize::MAX` asks for enough for every pattern, and 64
    /// suit a `PacketEncoder`.
    pub const fn plan_words(&self, references: usize) -> usize {
        // This is room for the four stages, for their XORs, and for 64 bytes of each column. The tree
        // needs less for the same pattern, but programs have sized their buffers by it.
        let (rows, references) = (self.rows(), min(references, self.columns()));
        let (equations, values) = (rows + self.checks(), self.columns() + references);
        let rank = min(references, equations);
        let sums = 2 * (self.ones() + self.check_ones() + 2 * equations + references);
        let program = rank.saturating_mul(rank).saturating_add(sums) / 2 + 1;
        let (solving, replaying) = (self.stage_words(references), MAX_WORDS + 8 * values);
        let own = 2 * MAX_WORDS + words(self.n());
        program.saturating_add(own).saturating_add(max(solving, replaying))
    }

    /// The same for a `PacketDecoder`.
    pub const fn packet_decoder_words(&self, references: usize) -> usize {
        self.plan_words(references)
            .saturating_add(MAX_WORDS + words(self.n()) + self.n().div_ceil(2))
    }

    const fn stage_words(&self, references: usize) -> usize {
        let (rows, columns) = (self.rows(), self.columns());
        let (equations, width) =
            (min(rows + self.checks(), references + 32), words(references + 2));
        let peeling = 37 * words(columns + FILLERS) + 2 * rows + 3 * FILLERS;
        let lists = self.checks().div_ceil(2) + (references + 1).div_ceil(2) + words(rows);
        let places = 2 * (columns + references).div_ceil(2);
        let system = equations.saturating_mul(width + words(references));
        system.saturating_add(equations.div_ceil(2) + width + peeling + lists + places)
    }
}

impl FountainShape {
    /// The packets that the block of an encoder or a decoder has room for: one for each position, and
    /// in a small code some planned top-ups too.
    pub const fn block_packets(&self) -> usize {
        max(self.length(), min(self.n(), 256))
    }

    /// The top-ups that a decoder takes for a block, if it is asked to have room for `top_ups` beyond
    /// the planned packets.
    pub const fn most_top_ups(&self, top_ups: usize) -> usize {
        min(self.with_planned(top_ups), min(self.k() + SPARE_TOP_UPS, MAX_TOP_UPS))
    }

    /// The words of an encoder.
    pub const fn encoder_words(&self) -> usize {
        self.planner_words(0, 0)
    }

    /// The words of a decoder that takes up to `top_ups` packets beyond the planned ones.
    pub const fn decoder_words(&self, top_ups: usize) -> usize {
        let top_ups = self.most_top_ups(top_ups);
        self.planner_words(top_ups, top_ups) + MAX_WORDS + 2 * words(self.block_packets()) + top_ups
    }

    /// The same for every pattern, also one that was chosen to take the most references.
    pub const fn decoder_words_any_pattern(&self, top_ups: usize) -> usize {
        let held = self.most_top_ups(top_ups);
        // No more references are taken than positions are lost.
        let most =
            PacketSizes::of_fountain(self).planner_words(self.length() - self.k() + held, held);
        self.decoder_words(top_ups) + most.saturating_sub(self.planner_words(held, held))
    }

    /// The words of a solver for up to `top_ups` packets beyond the planned ones, held and wanted together.
    pub const fn solver_words(&self, top_ups: usize) -> usize {
        self.planner_words(self.most_top_ups(top_ups), self.with_planned(top_ups))
    }

    /// In a small code the planned packets are top-ups too.
    const fn with_planned(&self, top_ups: usize) -> usize {
        top_ups.saturating_add(self.n().saturating_sub(self.length()))
    }

    /// The source stands at random positions, so encoding is a sample of the references that any loss
    /// takes. Each top-up that is `held` stands for a packet that did not come, which is one more at most.
    const fn planner_words(&self, held: usize, top_ups: usize) -> usize {
        let references = self.references() + self.references() / 4 + 48 + held;
        PacketSizes::of_fountain(self).planner_words(references, top_ups)
    }
}
