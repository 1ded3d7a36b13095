//! The system of one frame, for columns of one or two words.

use gf2::simd::{Portable, Simd};

use super::ends::Frame;
use super::frame::System;
use super::matrix::{Matrix, Sizes};
use super::pivots::{Columns, Pivots};
use crate::common::vector::MakeVector;
use crate::common::workspace::take;

/// The columns of a [`Bundle`]. No vector that works on one may have more words.
const BUNDLE: usize = 4;

/// Neighbouring columns, by word and then by column.
type Bundle<const HEIGHT: usize> = [[u64; BUNDLE]; HEIGHT];

pub(super) struct Low<'w, const HEIGHT: usize> {
    columns: &'w [Bundle<HEIGHT>],
    leads: &'w [[u64; HEIGHT]],
}

/// Room for a column and a lead for each information bit, and for the syndrome.
#[inline(always)]
pub(super) const fn words(sizes: Sizes) -> usize {
    2 * (64 * sizes.information + BUNDLE) * sizes.parity
}

impl<'w, S: Simd, const HEIGHT: usize> System<'w, S, HEIGHT> for Low<'w, HEIGHT> {
    #[inline(always)]
    fn eliminate(
        simd: S,
        matrix: &Matrix<'_, HEIGHT>,
        frame: &mut Frame<'_>,
        unknowns: usize,
        memory: &mut &'w mut [u64],
    ) -> Self {
        let (columns, leads) =
            take(memory, words(matrix.sizes)).split_at_mut(words(matrix.sizes) / 2);
        let columns: &mut [Bundle<HEIGHT>] = columns.as_chunks_mut().0.as_chunks_mut().0;
        let leads = leads.as_chunks_mut::<HEIGHT>().0;
        let last = unknowns / BUNDLE;
        columns[last] = [[0; BUNDLE]; HEIGHT];
        let mut next = 0;
        for (at, &lost) in frame.lost.iter().enumerate() {
            let mut left = lost;
            while left != 0 {
                put(columns, next, matrix.checks.first_column(at, left, 0));
                (left, next) = (left & (left - 1), next + 1);
            }
        }
        put(columns, unknowns, core::array::from_fn(|at| frame.syndrome[at]));

        // Each pivot waits for the one before it, and ordinary registers make that wait the shortest.
        let one = Portable::<1>;
        let mut open = core::array::from_fn(|at| one.each_word(frame.open[at]));
        let mut later = &mut columns[..=last];
        for leads in &mut leads.as_chunks_mut::<BUNDLE>().0[..=last] {
            let own = &mut take(&mut later, 1)[0];
            let mut columns = [open; BUNDLE];
            for lane in 0..BUNDLE {
                columns[lane] = load(one, own, lane);
            }
            let pivots = Pivots::<_, HEIGHT, BUNDLE>::new(one, columns, &mut open);
            let wide = pivots.spread(simd);
            for bundle in later.iter_mut() {
                for lane in (0..BUNDLE).step_by(S::WORDS) {
                    store(bundle, lane, wide.apply(simd, load(simd, bundle, lane)));
                }
            }
            for lane in 0..BUNDLE {
                store(own, lane, pivots.columns[lane]);
                (0..HEIGHT).for_each(|at| leads[lane][at] = pivots.leads[lane][at].words()[0]);
            }
        }
        (0..HEIGHT).for_each(|at| frame.open[at] = open[at].words()[0]);
        Self { columns, leads }
    }

    #[inline(always)]
    fn is_dependent(&self, column: usize) -> bool {
        self.leads[column].iter().fold(0, |any, word| any | word) == 0
    }

    #[inline(always)]
    fn has_part(&self, sum: usize, part: usize) -> bool {
        let word = |at: usize| self.columns[sum / BUNDLE][at][sum % BUNDLE] & self.leads[part][at];
        (0..HEIGHT).fold(0, |any, at| any | word(at)) != 0
    }
}

#[inline(always)]
fn put<const HEIGHT: usize>(bundles: &mut [Bundle<HEIGHT>], index: usize, column: [u64; HEIGHT]) {
    (0..HEIGHT).for_each(|at| bundles[index / BUNDLE][at][index % BUNDLE] = column[at]);
}

#[inline(always)]
fn load<S: Simd, const HEIGHT: usize>(
    simd: S,
    bundle: &Bundle<HEIGHT>,
    lane: usize,
) -> Columns<S, HEIGHT> {
    let mut columns = [simd.zero(); HEIGHT];
    for at in 0..HEIGHT {
        columns[at] = simd.wrap(simd.load(&bundle[at][lane..]));
    }
    columns
}

#[inline(always)]
fn store<S: Simd, const HEIGHT: usize>(
    bundle: &mut Bundle<HEIGHT>,
    lane: usize,
    columns: Columns<S, HEIGHT>,
) {
    for at in 0..HEIGHT {
        bundle[at][lane..][..S::WORDS].copy_from_slice(columns[at].words().as_ref());
    }
}
