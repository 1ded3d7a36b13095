//! Which bits are erased at each layer of the tree, and which positions are references.
//!
//! A first child's bit is erased if either of its parent's is, and a second child's if both are.
//! That is the same as exchanging the two flags wherever the second is set. So each erasure travels
//! from a position of the frame to an input of the transform, and the exchanges can be undone.
//!
//! Undoing them names each reference by a position of the frame. The sweeps of single ones at those
//! positions span the same words as ones put in at the leaves, so a sweep needs no other input.

use gf2::bits::words;
use gf2::simd::Simd;
use gf2::transform::next_low_end;
use gf2::unroll;

use crate::Artifact;
use crate::common::vector::{MakeVector, Vector, as_vectors};

/// The most stages of a transform.
pub(super) const LAYERS: usize = 16;

/// The erasures of one frame.
pub(super) struct Erasures<'w, S: Simd> {
    /// For each vector of positions, and each stage: the flags of the nodes that it divides.
    pub(super) layers: &'w [[S::Words; LAYERS]],
    /// The erasures that reach an input that is not frozen: the references.
    pub(super) count: usize,
}

/// Follows the `erased` positions, and leaves those inputs in `flags`. Both are padded to whole
/// vectors, and `memory` is [`LAYERS`] times as long.
#[inline(always)]
pub(super) fn follow_erasures<'w, S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    erased: &[u64],
    flags: &mut [u64],
    memory: &'w mut [u64],
) -> Erasures<'w, S> {
    let (stages, width) = (code.shape().stages(), words(code.shape().length()).div_ceil(S::WORDS));
    let layers = &mut as_vectors::<S>(memory).as_chunks_mut::<LAYERS>().0[..width];
    let vectors = &mut as_vectors::<S>(flags)[..width];
    for (vector, erased) in vectors.iter_mut().zip(erased.chunks_exact(S::WORDS)) {
        simd.store(vector.as_mut(), simd.load(erased));
    }
    for stage in (S::STAGES..stages.min(LAYERS)).rev() {
        layers.iter_mut().zip(&*vectors).for_each(|(layers, flags)| layers[stage] = *flags);
        exchange_across(simd, vectors, layers, stage);
    }
    for (vector, layers) in vectors.iter_mut().zip(&mut *layers) {
        let mut flags = simd.get(vector);
        unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
            // The spare bits of a short code's word are not erased, so they stay apart.
            if stage < 6 || (stage < S::STAGES && stage < stages) {
                layers[stage] = flags.words();
                flags = flags.erasures_down(stage);
            }
        });
        *vector = flags.words();
    }
    let mut count = 0;
    for (word, free) in flags.iter_mut().zip(code.unfrozen().words()) {
        *word &= free;
        count += word.count_ones() as usize;
    }
    Erasures { layers, count }
}

impl<S: Simd> Erasures<'_, S> {
    /// Takes the `flags` that [`follow_erasures`] left back to positions of the frame.
    #[inline(always)]
    pub(super) fn trace_back<'f>(
        &self,
        simd: S,
        code: &Artifact<'_>,
        flags: &'f mut [u64],
    ) -> References<'f> {
        let stages = code.shape().stages();
        if self.count > 0 {
            let vectors = &mut as_vectors::<S>(flags)[..self.layers.len()];
            for (vector, layers) in vectors.iter_mut().zip(self.layers) {
                let mut flags = simd.get(vector);
                unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                    if stage < 6 || (stage < S::STAGES && stage < stages) {
                        flags = exchange_within(simd, flags, simd.get(&layers[stage]), stage);
                    }
                });
                *vector = flags.words();
            }
            for stage in S::STAGES..stages.min(LAYERS) {
                exchange_across(simd, vectors, self.layers, stage);
            }
        }
        References { flags: &mut flags[..words(code.shape().length())], seen: 0, occupied: 0 }
    }
}

/// Exchanges the ends of the butterflies of `stage` whose high end is `erased`.
#[inline(always)]
fn exchange_within<S: Simd>(
    simd: S,
    flags: Vector<S>,
    erased: Vector<S>,
    stage: usize,
) -> Vector<S> {
    let chosen = erased.high_ends(stage) & simd.wrap(simd.low_ends(stage));
    let differ = (flags ^ flags.high_ends(stage)) & chosen;
    flags ^ differ ^ differ.raised(stage)
}

/// The same for a stage whose butterflies join two vectors.
#[inline(always)]
fn exchange_across<S: Simd>(
    simd: S,
    flags: &mut [S::Words],
    layers: &[[S::Words; LAYERS]],
    stage: usize,
) {
    let (mut low, span) = (0, 1 << (stage - S::STAGES));
    while low + span < flags.len() {
        let (a, b) = (simd.get(&flags[low]), simd.get(&flags[low + span]));
        let differ = (a ^ b) & simd.get(&layers[low + span][stage]);
        (flags[low], flags[low + span]) = ((a ^ differ).words(), (b ^ differ).words());
        low = next_low_end(low, 1, span);
    }
}

/// The references' positions. No branch depends on how they fall among the words.
pub(super) struct References<'f> {
    flags: &'f mut [u64],
    /// A multiple of 64 words, of whose last 64 those that are not zero are `occupied`.
    seen: usize,
    occupied: u64,
}

impl References<'_> {
    /// The next one, which there must be.
    #[inline(always)]
    pub(super) fn next(&mut self) -> usize {
        while self.occupied == 0 {
            for &word in self.flags[self.seen..].iter().take(64).rev() {
                self.occupied = self.occupied << 1 | u64::from(word != 0);
            }
            self.seen += 64;
        }
        let at = self.seen - 64 + self.occupied.trailing_zeros() as usize;
        let (word, rest) = (self.flags[at], self.flags[at] & self.flags[at].wrapping_sub(1));
        self.flags[at] = rest;
        self.occupied &= self.occupied - u64::from(rest == 0);
        64 * at + word.trailing_zeros() as usize
    }
}
