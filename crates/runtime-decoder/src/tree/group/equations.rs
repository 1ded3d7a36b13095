//! The equations of a group: what a sweep must leave at zero.

use gf2::simd::Simd;

use super::sweep::{Start, Sweeper, Tree};
use crate::Artifact;
use crate::common::vector::{MakeVector, Vector};
use crate::common::workspace::take;

/// The extra checks, as lists of positions.
#[derive(Clone, Copy)]
pub(super) struct Checks<'w> {
    /// For each check: its constant, its length, and its positions.
    lists: &'w [u16],
    count: usize,
}

impl<'w> Checks<'w> {
    pub(super) const fn entries(shape: &crate::Shape) -> usize {
        2 * shape.checks() + shape.check_ones()
    }

    pub(super) fn new(code: &Artifact<'_>, lists: &'w mut [u16]) -> Self {
        let mut rest = &mut *lists;
        for (mask, constant) in code.checks().iter() {
            let length = mask.weight();
            take(&mut rest, 2).copy_from_slice(&[constant.into(), length as u16]);
            let mut entries = take(&mut rest, length).iter_mut();
            mask.ones()
                .for_each(|position| entries.next().map_or((), |entry| *entry = position as u16));
        }
        Self { lists, count: code.shape().checks() }
    }

    /// Takes off the first check, and returns its sum over `word`, with its constant if `affine`.
    #[inline(always)]
    fn next<S: Simd>(&mut self, simd: S, word: &[S::Words], affine: bool) -> Vector<S> {
        let (constant, length, positions);
        (constant, length) = (self.lists[0] == 1, usize::from(self.lists[1]));
        (positions, self.lists) = self.lists[2..].split_at(length);
        let (pairs, last) = positions.as_chunks();
        let mut sum = simd.each(if constant && affine { u32::MAX } else { 0 });
        for &[a, b] in pairs {
            sum ^= simd.get(&word[usize::from(a)]) ^ simd.get(&word[usize::from(b)]);
        }
        for &position in last {
            sum ^= simd.get(&word[usize::from(position)]);
        }
        sum
    }
}

pub(super) struct Equations<'s, S: Simd> {
    pub(super) simd: S,
    pub(super) tree: &'s Tree<'s, S>,
    pub(super) checks: Checks<'s>,
    /// The frozen leaves, ascending.
    pub(super) frozen: &'s [u16],
}

impl<S: Simd> Equations<'_, S> {
    /// The frozen leaves that come after `position`.
    #[inline(always)]
    fn after(&self, position: usize) -> &[u16] {
        &self.frozen[self.frozen.partition_point(|&leaf| usize::from(leaf) < position)..]
    }

    #[inline(always)]
    fn at_leaf(&self, swept: &Sweeper<'_, S>, leaf: u16) -> Vector<S> {
        let leaf = usize::from(leaf);
        self.simd.get(&swept.leaves[leaf]).without(self.simd.get(&self.tree.erased[leaf]))
    }

    /// Sweeps, and returns the frames in which the result breaks an equation.
    #[inline(always)]
    pub(super) fn test(
        &self,
        sweeper: &mut Sweeper<'_, S>,
        start: Start<'_, S::Words>,
    ) -> Vector<S> {
        sweeper.sweep(self.tree, start);
        let (first, affine) = match start {
            Start::Received(_) => (0, true),
            Start::Zero { first } => (first, false),
        };
        let (mut broken, mut checks) = (self.simd.zero(), self.checks);
        for &leaf in self.after(first) {
            broken |= self.at_leaf(sweeper, leaf);
        }
        for _ in 0..checks.count {
            broken |= checks.next(self.simd, sweeper.word, affine);
        }
        broken
    }

    /// Sweeps, and sums the equations that the result breaks into `column`. Leaves before `first`
    /// are left out. `scratch` has room for all equations and two columns.
    ///
    /// The sketch is a CRC: the equations are the coefficients of a polynomial, and the column is
    /// its remainder by a trinomial.
    #[inline(always)]
    pub(super) fn sketch(
        &self,
        sweeper: &mut Sweeper<'_, S>,
        start: Start<'_, S::Words>,
        first: usize,
        column: &mut [S::Words],
        scratch: &mut [S::Words],
    ) {
        sweeper.sweep(self.tree, start);
        let (simd, rows, leaves) = (self.simd, column.len(), self.after(first));
        let (mut checks, middle) = (self.checks, (rows / 3) | 1);
        let used_checks = checks.count.min(rows);
        let count = (used_checks + leaves.len()).max(rows);
        let terms = &mut scratch[..count + rows];
        for term in &mut terms[..used_checks] {
            *term = checks.next(simd, sweeper.word, matches!(start, Start::Received(_))).words();
        }
        for (term, &leaf) in terms[used_checks..].iter_mut().zip(leaves.iter().rev()) {
            *term = self.at_leaf(sweeper, leaf).words();
        }
        terms[used_checks + leaves.len()..].fill(simd.zero().words());
        for at in (middle..count).rev() {
            let carried = simd.get(&terms[at + rows]) ^ simd.get(&terms[at + rows - middle]);
            terms[at] = (simd.get(&terms[at]) ^ carried).words();
        }
        for (at, entry) in column.iter_mut().enumerate() {
            let carried = if at < middle { simd.get(&terms[at + rows]) } else { simd.zero() };
            *entry = (simd.get(&terms[at]) ^ carried).words();
        }
    }
}
