//! The paper's count of references for a pattern of packets.

use gf2::bits::{self, words};
use gf2::simd::Simd;

use crate::Artifact;
use crate::common::workspace::take;
use crate::packets::planner::give;
use crate::stages::memory::{Peeling, column_words};
use crate::stages::propagate::Residue;
use crate::stages::triangulate::{Rules, triangulate};

/// The references that stage 2 chooses, given the mask of the packets that are `held`.
#[inline(always)]
pub(super) fn count<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    held: &[u64],
    mut memory: &mut [u64],
) -> usize {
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
    code.checks().iter().for_each(|(check, _)| _ = give(check, unknown));
    // Stage 1 is the peeling that stage 2 starts with.
    let residue = Residue::new(code, unknown, values);
    triangulate(simd, code, &Rules::SEQUENTIAL, residue, peeling, memory).references.count
}
