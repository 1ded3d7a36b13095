//! The equations of one frame, with a column in each term's lane.
//!
//! A term's column says where it differs from the received bits, and which extra checks it breaks.
//! Below that, it says which of the original terms it has become the sum of.

use gf2::simd::Simd;
use gf2::unroll;

use super::Heard;
use super::terms::{Terms, units};
use crate::common::vector::{MakeVector, Vector, half, lanes};
use crate::common::workspace::take;
use crate::{Artifact, Shape};

/// Equations in a sketch beyond one for each reference. Each halves the chance that it loses rank.
const SPARE_EQUATIONS: usize = 6;

/// The extra checks that are summed in one pass over a bundle.
const CHECKS_A_PASS: usize = 8;

/// How much of the equations a system holds.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    /// The vectors of a bundle that hold equations.
    equations: usize,
    /// Those after them, which hold sums.
    sums: usize,
    passes: usize,
}

impl Extent {
    /// Every equation, each in a bit of its own.
    #[inline(always)]
    pub(super) const fn whole(shape: &Shape, references: usize) -> Self {
        Self {
            equations: units(shape) + shape.checks().div_ceil(32),
            sums: references / 32 + 1,
            passes: shape.checks().div_ceil(CHECKS_A_PASS),
        }
    }

    #[inline(always)]
    pub(super) fn sketch(shape: &Shape, references: usize) -> Self {
        let whole = Self::whole(shape, references);
        Self {
            equations: whole.equations.min((references + SPARE_EQUATIONS).div_ceil(32)),
            passes: whole.passes.min(references / CHECKS_A_PASS + 1),
            ..whole
        }
    }

    /// The same, with constants for its sizes if they are the usual ones.
    #[inline(always)]
    pub(super) fn if_usual(self) -> Option<Self> {
        (self.height() == 2).then_some(Self { equations: 1, sums: 1, ..self })
    }

    /// The vectors of a bundle.
    #[inline(always)]
    pub(super) const fn height(self) -> usize {
        self.equations + self.sums
    }
}

pub(super) struct System<'s, S: Simd> {
    pub(super) terms: &'s Terms<'s, S>,
    extent: Extent,
    columns: &'s mut [S::Words],
}

impl<'s, S: Simd> System<'s, S> {
    #[inline(always)]
    pub(super) fn new(
        code: &Artifact<'_>,
        terms: &'s Terms<'s, S>,
        Heard { erased, values }: Heard<'_>,
        extent: Extent,
        columns: &'s mut [S::Words],
    ) -> Self {
        let simd = terms.simd;
        for bundle in 0..terms.bundles() {
            let (word, first) = (terms.bundle(bundle), bundle * lanes::<S>());
            let column = &mut columns[bundle * extent.height()..][..extent.height()];
            let (equations, sums) = column.split_at_mut(extent.equations);
            let constant = (terms.count - 1 - first).min(lanes::<S>());
            let constant = simd.each(u32::MAX).in_halves(1 << constant);
            for (mut unit, equation) in equations.iter_mut().enumerate() {
                let mut sum = simd.zero();
                while unit < word.len() {
                    let differ = simd.get(&word[unit]) ^ (simd.each(half(values, unit)) & constant);
                    sum = rotated(simd, sum, 5) ^ differ.without(simd.each(half(erased, unit)));
                    unit += extent.equations;
                }
                *equation = sum.words();
            }
            for pass in 0..extent.passes {
                let equation = &mut equations[extent.equations - 1 - pass / 4];
                let broken = broken_checks(simd, code, pass * CHECKS_A_PASS, word, constant);
                *equation = (rotated(simd, simd.get(equation), 8) ^ broken).words();
            }
            let own = simd.wrap(simd.load(&OWN_BITS[first % 32 / 2..]));
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = (own & simd.each(if at == first / 32 { u32::MAX } else { 0 })).words();
            }
        }
        Self { terms, extent, columns }
    }

    /// Adds each reference's column to the others that have its first one, and to itself. Returns
    /// the nullity: the references whose columns had no equation left, and so stay.
    #[inline(always)]
    pub(super) fn eliminate(&mut self) -> usize {
        let Extent { equations, sums, .. } = self.extent;
        let (simd, height, mut nullity) = (self.terms.simd, equations + sums, 0);
        let columns = &mut self.columns[..self.terms.bundles() * height];
        for term in 0..self.terms.count - 1 {
            let (bundle, lane) = (term / lanes::<S>(), term % lanes::<S>());
            let (own, mut later) = columns[bundle * height..].split_at_mut(height);
            let Some(row) = (0..equations).find(|&row| half(own[row].as_ref(), lane) != 0) else {
                nullity += 1;
                continue;
            };
            let lead = half(own[row].as_ref(), lane);
            let lead = simd.each(lead & lead.wrapping_neg());
            while later.len() >= height {
                let other = take(&mut later, height);
                let flags = simd.get(&other[row]) & lead;
                for (entry, pivot) in other[row..].iter_mut().zip(&own[row..]) {
                    let pivot = simd.each(half(pivot.as_ref(), lane));
                    *entry = (simd.get(entry) ^ pivot.where_flagged(flags)).words();
                }
            }
            let flags = simd.get(&own[row]) & lead;
            for entry in &mut own[row..] {
                let pivot = simd.each(half(entry.as_ref(), lane));
                *entry = (simd.get(entry) ^ pivot.where_flagged(flags)).words();
            }
        }
        nullity
    }

    /// The terms of `bundle`, and maybe more in the higher bits, that `term` has become the sum of.
    #[inline(always)]
    fn parts(&self, term: usize, bundle: usize) -> u32 {
        let (first, column) = (bundle * lanes::<S>(), term / lanes::<S>() * self.extent.height());
        let sums = &self.columns[column + self.extent.equations + first / 32];
        half(sums.as_ref(), term % lanes::<S>()) >> (first % 32)
    }

    /// Whether elimination left this term.
    #[inline(always)]
    pub(super) fn stays(&self, term: usize) -> bool {
        self.parts(term, term / lanes::<S>()) >> (term % lanes::<S>()) & 1 == 1
    }

    /// Writes the word that a term has become.
    #[inline(always)]
    pub(super) fn word(&self, term: usize, word: &mut [u64]) {
        word.fill(0);
        for bundle in 0..=term / lanes::<S>() {
            let parts = self.parts(term, bundle) & (u32::MAX >> (32 - lanes::<S>()));
            if parts != 0 {
                self.terms.add(bundle, parts, word);
            }
        }
    }
}

/// Lane `i` has bit `i`.
const OWN_BITS: [u64; 16] = {
    let (mut words, mut at) = ([0; 16], 0);
    while at < 16 {
        words[at] = (2 << 32 | 1) << (2 * at);
        at += 1;
    }
    words
};

#[inline(always)]
fn rotated<S: Simd>(simd: S, lanes: Vector<S>, bits: usize) -> Vector<S> {
    simd.each(u32::MAX << bits).select(lanes << bits, lanes >> (32 - bits))
}

/// In the low byte of each lane, whether its word breaks each extra check from `first` on. Only
/// the lane of the `constant` term has to meet their right-hand sides.
#[inline(always)]
fn broken_checks<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    first: usize,
    word: &[S::Words],
    constant: Vector<S>,
) -> Vector<S> {
    let (all, constants) = code.checks().as_masks();
    let (mut rest, mut masks) =
        (&all.as_bytes().as_chunks::<4>().0[first * word.len()..], [&[][..]; CHECKS_A_PASS]);
    for mask in &mut masks {
        *mask = &rest[..word.len()];
        // The last check fills the pass, and its copies are dropped below.
        rest = &rest[if rest.len() > word.len() { word.len() } else { 0 }..];
    }
    let sides = u32::from(constants.as_bytes()[first / 8]);
    let real = 0xff >> (first + CHECKS_A_PASS).saturating_sub(code.shape().checks());
    let mut sums = [simd.zero(); CHECKS_A_PASS];
    for unit in 0..word.len() {
        for (sum, mask) in sums.iter_mut().zip(&masks) {
            *sum ^= simd.get(&word[unit]) & simd.each(u32::from_le_bytes(mask[unit]));
        }
    }
    // Each round folds two sums in half, and interleaves them.
    unroll!(stage in [0, 1, 2] {
        for pair in 0..CHECKS_A_PASS >> (stage + 1) {
            let (a, b, size) = (sums[2 * pair], sums[2 * pair + 1], 1 << stage);
            sums[pair] = simd.wrap(simd.low_ends(stage)).select(a ^ a >> size, b ^ b << size);
        }
    });
    let folded = sums[0] ^ sums[0] >> 16;
    (folded ^ folded >> 8 ^ (simd.each(sides) & constant)) & simd.each(real)
}
