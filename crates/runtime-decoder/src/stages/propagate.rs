//! Stage 1: belief propagation, until the codeword is whole or nothing changes.
//!
//! One frame is propagated on the factor [`graph`], and a batch [`sliced`] on the pruned matrix.
//! Both stall on the same frames.

mod graph;
pub(crate) mod sliced;

use gf2::bits::words;
use gf2::simd::Simd;
use gf2::{bits, transform};

use self::graph::Graph;
use super::memory::Memory;
use crate::common::maps;
use crate::{Artifact, Received};

/// The columns of the pruned matrix after stage 1.
///
/// Invariant: only real columns are unknown, and only known ones have a value.
#[derive(Clone, Copy)]
pub(crate) struct Residue<'w> {
    pub(super) unknown: &'w [u64],
    /// The paper's d.
    pub(super) values: &'w [u64],
}

impl<'w> Residue<'w> {
    #[inline(always)]
    pub(crate) fn new(code: &Artifact<'_>, unknown: &'w [u64], values: &'w [u64]) -> Self {
        debug_assert!(bits::ones(unknown).all(|column| column < code.shape().columns()));
        debug_assert!(unknown.iter().zip(values).all(|(unknown, values)| unknown & values == 0));
        Self { unknown, values }
    }
}

/// How stage 1 ended.
#[derive(Clone, Copy)]
pub(crate) struct Propagated {
    /// Whether it wrote the codeword. If not, it wrote the masks of the residue.
    pub(crate) complete: bool,
    /// Whether what it found agrees with the received bits.
    pub(crate) fits: bool,
}

#[inline(always)]
pub(super) fn propagate<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    received: Received<'_>,
    Memory { vectors, unknown, values, shared, .. }: &mut Memory<'_>,
) -> Propagated {
    let used = words(code.shape().length());
    let (erased, bits) = (&mut *vectors.codeword_erased, &mut *vectors.codeword);
    if !used.is_multiple_of(S::WORDS) {
        // The graph reads whole vectors, whose padding is a known zero.
        let last = used / S::WORDS * S::WORDS;
        simd.store(&mut erased[last..], simd.splat(0));
        simd.store(&mut bits[last..], simd.splat(0));
    }
    let copies_agree = maps::receive(code, received, &mut erased[..used], &mut bits[..used]);
    simd.enter(
        #[inline(always)]
        || {
            let mut graph = Graph::new(simd, code, shared, vectors);
            let complete = graph.converge();
            let stages = code.shape().stages();
            let found = graph.read(if complete { 0 } else { stages }, vectors.input);
            if complete {
                transform::packed(simd, found, stages);
            } else {
                graph.write_residue(code, unknown, values);
            }
            let mut conflicts = 0;
            for ((value, erased), found) in
                vectors.codeword.iter_mut().zip(&*vectors.codeword_erased).zip(found)
            {
                conflicts |= (*value ^ *found) & !erased;
                *value = *found;
            }
            Propagated { complete, fits: copies_agree && conflicts == 0 }
        },
    )
}
