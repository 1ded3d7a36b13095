//! The references of a group. Term `t` is each frame's reference number `t`, wherever that lies.

use gf2::simd::Simd;

use super::sweep::Tree;
use crate::common::vector::{MakeVector, Vector};
use crate::common::workspace::take;

/// The terms that stay in registers during one pass over the leaves.
pub(super) const TERMS_A_PASS: usize = 8;

pub(super) struct References<'s, S: Simd> {
    pub(super) simd: S,
    pub(super) tree: &'s Tree<'s, S>,
    /// The free leaves that are erased in any frame, ascending.
    pub(super) open: &'s [u16],
}

impl<S: Simd> References<'_, S> {
    /// Finds, for each term, the frames that have it. It stops after a pass whose last term no
    /// frame has, and returns the terms that it reached. `leaves` is scratch.
    #[inline(always)]
    pub(super) fn count(&self, used: &mut [S::Words], leaves: &mut [S::Words]) -> usize {
        let simd = self.simd;
        self.fill(leaves, !simd.zero());
        let mut reached = 0;
        for used in used.as_chunks_mut::<TERMS_A_PASS>().0 {
            let queue = self.pass([simd.zero(); TERMS_A_PASS], leaves);
            for (used, frames) in used.iter_mut().zip(queue.iter().rev()) {
                *used = frames.words();
            }
            reached += TERMS_A_PASS;
            if !queue[0].any() {
                break;
            }
        }
        reached
    }

    /// Gives each frame's references the `values` of their terms.
    #[inline(always)]
    pub(super) fn place(&self, values: &[S::Words], leaves: &mut [S::Words]) {
        let simd = self.simd;
        self.fill(leaves, simd.zero());
        for values in values.chunks(TERMS_A_PASS).rev() {
            let mut queue = [simd.zero(); TERMS_A_PASS];
            for (at, place) in queue.iter_mut().enumerate() {
                if let Some(value) = values.get(at) {
                    *place = simd.get(value);
                }
            }
            self.pass(queue, leaves);
        }
    }

    #[inline(always)]
    pub(super) fn fill(&self, leaves: &mut [S::Words], with: Vector<S>) {
        for &leaf in self.open {
            leaves[usize::from(leaf)] = with.words();
        }
    }

    /// Each frame has a queue of bits. At each of its references, the bit in the leaf joins the
    /// back, and the one at the front takes its place. So two passes act as one longer queue.
    #[inline(always)]
    fn pass(
        &self,
        mut queue: [Vector<S>; TERMS_A_PASS],
        leaves: &mut [S::Words],
    ) -> [Vector<S>; TERMS_A_PASS] {
        let simd = self.simd;
        for leaf in self.open.iter().map(|&leaf| usize::from(leaf)) {
            let (moves, joining) = (simd.get(&self.tree.erased[leaf]), simd.get(&leaves[leaf]));
            leaves[leaf] = (queue[0] & moves).words();
            for at in 0..TERMS_A_PASS {
                let behind = if at + 1 < TERMS_A_PASS { queue[at + 1] } else { joining };
                queue[at] = moves.select(behind, queue[at]);
            }
        }
        queue
    }
}

/// Sets the references of one term after another to one.
pub(super) struct EachTerm<'s, S: Simd> {
    simd: S,
    /// The leaves from the first one on that a term has yet to take.
    open: &'s [u16],
    /// For each of those, the frames in which that is so.
    left: &'s mut [S::Words],
}

impl<'s, S: Simd> EachTerm<'s, S> {
    #[inline(always)]
    pub(super) fn new(
        &References { simd, tree, open }: &References<'s, S>,
        frames: Vector<S>,
        left: &'s mut [S::Words],
    ) -> Self {
        for (left, &leaf) in left.iter_mut().zip(open) {
            *left = (simd.get(&tree.erased[usize::from(leaf)]) & frames).words();
        }
        Self { simd, open, left }
    }

    /// Places the next term in `leaves`, and returns a position that it has nothing before.
    #[inline(always)]
    pub(super) fn next(&mut self, leaves: &mut [S::Words]) -> usize {
        let simd = self.simd;
        while self.open.len() > 1 && !simd.get(&self.left[0]).any() {
            leaves[usize::from(self.open[0])] = simd.zero().words();
            self.open = &self.open[1..];
            take(&mut self.left, 1);
        }
        let mut taken = simd.zero();
        for (left, &leaf) in self.left.iter_mut().zip(self.open) {
            let frames = simd.get(left);
            leaves[usize::from(leaf)] = frames.without(taken).words();
            *left = (frames & taken).words();
            taken |= frames;
        }
        self.open[0].into()
    }
}
