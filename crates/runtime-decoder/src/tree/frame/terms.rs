//! The terms of one frame, each in a lane. The references come first, and the constant last.

use gf2::simd::Simd;

use super::erasures::{Erasures, References};
use super::sweep::{BRANCH, Sweep};
use super::unit::UNIT_STAGES;
use crate::common::vector::{MakeVector, half, half_mut, lanes};
use crate::common::workspace::take;
use crate::{Artifact, Shape};

/// The units of the mother code.
pub(super) const fn units(shape: &Shape) -> usize {
    2 * gf2::bits::words(shape.length())
}

/// The same in whole branches. A shorter code is a branch whose last inputs are frozen.
pub(super) const fn branches(shape: &Shape) -> usize {
    units(shape).div_ceil(BRANCH)
}

/// The branches of one of its trees.
pub(super) const fn tree_branches(shape: &Shape) -> usize {
    1 << shape.stages().saturating_sub(UNIT_STAGES + BRANCH.ilog2() as usize)
}

/// A codeword of the polar code for each term. The terms of one sweep are a *bundle*.
pub(super) struct Terms<'w, S: Simd> {
    pub(super) simd: S,
    pub(super) count: usize,
    units: usize,
    words: &'w [[S::Words; BRANCH]],
}

impl<'w, S: Simd> Terms<'w, S> {
    /// Sweeps a single one at each of the `references`, and the received `values`.
    #[inline(always)]
    pub(super) fn sweep(
        simd: S,
        code: &Artifact<'_>,
        erasures: &Erasures<'_, S>,
        mut references: References<'_>,
        values: &[u64],
        inputs: &mut [[S::Words; BRANCH]],
        words: &'w mut [[S::Words; BRANCH]],
    ) -> Self {
        let (branches, tree) = (branches(code.shape()), tree_branches(code.shape()));
        let (unfrozen, count) = (code.unfrozen().as_bytes(), erasures.count + 1);
        let (mut rest, mut left) = (&mut *words, erasures.count);
        while !rest.is_empty() {
            let frame = inputs[tree..][..branches].as_flattened_mut();
            let constant = simd.each(u32::MAX).in_halves(1 << left.min(lanes::<S>()));
            for (at, branch) in frame.as_chunks_mut::<BRANCH>().0.iter_mut().enumerate() {
                let values = &values[at * BRANCH / 2..][..BRANCH / 2];
                for (unit, input) in branch.iter_mut().enumerate() {
                    *input = (simd.each(half(values, unit)) & constant).words();
                }
            }
            for lane in 0..left.min(lanes::<S>()) {
                let position = references.next();
                *half_mut(frame[position / 32].as_mut(), lane) = 1 << (position % 32);
            }
            let word = take(&mut rest, branches);
            Sweep { simd, unfrozen, erasures, tree, inputs, word }.run();
            left = left.saturating_sub(lanes::<S>());
        }
        Self { simd, count, units: units(code.shape()), words }
    }

    #[inline(always)]
    pub(super) fn bundles(&self) -> usize {
        self.count.div_ceil(lanes::<S>())
    }

    #[inline(always)]
    pub(super) fn bundle(&self, bundle: usize) -> &'w [S::Words] {
        &self.words.as_flattened()[bundle * self.units.next_multiple_of(BRANCH)..][..self.units]
    }

    /// Adds the terms of a bundle that `chosen` flags to a packed vector.
    #[inline(always)]
    pub(super) fn add(&self, bundle: usize, chosen: u32, sum: &mut [u64]) {
        let simd = self.simd;
        let chosen = simd.each(u32::MAX).in_halves(chosen);
        for (word, [low, high]) in sum.iter_mut().zip(self.bundle(bundle).as_chunks().0) {
            let (low, high) = (simd.get(low) & chosen, simd.get(high) & chosen);
            let both = simd.wrap(simd.low_ends(5)).select(low ^ low >> 32, high ^ high << 32);
            *word ^= both.sum_of_words();
        }
    }

    /// Writes the constant term as a packed vector.
    #[inline(always)]
    pub(super) fn constant(&self, packed: &mut [u64]) {
        let (bundle, lane) = ((self.count - 1) / lanes::<S>(), (self.count - 1) % lanes::<S>());
        for (word, [low, high]) in packed.iter_mut().zip(self.bundle(bundle).as_chunks().0) {
            *word =
                u64::from(half(high.as_ref(), lane)) << 32 | u64::from(half(low.as_ref(), lane));
        }
    }
}
