//! The paper's count of references for a pattern of packets, and the workspace that it stands for.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};
use pcm_format::tables::FILLERS;

use crate::stages::memory::{Peeling, column_words};
use crate::stages::propagate::Residue;
use crate::stages::solve::Reduced;
use crate::stages::triangulate::{Rules, triangulate};
use crate::workspace::take;
use crate::{Artifact, Shape};

/// The references that stage 2 chooses, given the mask of the packets that are `held`.
#[inline(always)]
pub(super) fn count<S: Simd>(simd: S, code: &Artifact<'_>, held: &[u64], mut memory: &mut [u64]) -> usize {
    let (shape, memory) = (code.shape(), &mut memory);
    let peeling = Peeling::take(memory, shape, false);
    let [unknown, values] = [(); 2].map(|()| take(memory, column_words(shape)));
    values.fill(0);
    unknown.fill(0);
    unknown[..words(shape.columns())].fill(u64::MAX);
    bits::trim(unknown, shape.columns());
    for column in bits::ones(held).filter_map(|packet| code.sent_bit(packet)) {
        bits::add(unknown, column, true);
    }
    code.checks().iter().for_each(|(check, _)| _ = crate::packets::planner::give(check, unknown));
    // Stage 1 is the peeling that stage 2 starts with.
    let residue = Residue::new(code, unknown, values);
    triangulate(simd, code, &Rules::SEQUENTIAL, residue, peeling, memory).references.count
}

/// The words of a plan for patterns on which stage 2 chooses up to `references` references.
///
/// Programs have sized their buffers by this, so it stays as it is: room for the four stages, for a
/// program of XORs on the pruned matrix, and for 64 bytes of each column. The tree needs less.
pub(super) const fn workspace_words(shape: &Shape, references: usize) -> usize {
    let references = if references < shape.columns() { references } else { shape.columns() };
    let (equations, values) = (shape.rows() + shape.checks(), shape.columns() + references);
    let rank = if references < equations { references } else { equations };
    let fixed = Peeling::words(shape) + 4 * column_words(shape) + shape.rows() + 2 * FILLERS;
    let lists = shape.checks().div_ceil(2) + (references + 1).div_ceil(2) + 2 * values.div_ceil(2) + words(shape.rows());
    let solving = Reduced::words(references, equations, words(references)).saturating_add(fixed + lists);
    let replaying = MAX_WORDS + 8 * values;
    let sums = 2 * (shape.ones() + shape.check_ones() + 2 * equations + references);
    let program = rank.saturating_mul(rank).saturating_add(sums) / 2 + 1;
    let own = 2 * MAX_WORDS + words(shape.n());
    program.saturating_add(own).saturating_add(if solving > replaying { solving } else { replaying })
}
