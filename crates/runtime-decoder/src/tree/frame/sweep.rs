//! One sweep of one frame, for as many terms as a vector has lanes.
//!
//! A *lane* is a 32-bit half of a word, so a vector holds one [`Unit`] of each term. A *branch* of
//! eight units is swept in registers, and the tree above the branches is walked in memory.

use gf2::simd::Simd;

use super::erasures::{Erasures, LAYERS};
use super::unit::{UNIT_STAGES, Unit};
use crate::common::vector::{MakeVector, Vector, half, lanes};
use crate::tree::walk::{Kind, Node, Visitor, walk};

/// The units of a branch.
pub(super) const BRANCH: usize = 8;

/// The nodes are measured in branches.
pub(super) struct Sweep<'s, S: Simd> {
    pub(super) simd: S,
    pub(super) unfrozen: &'s [u8],
    pub(super) erasures: &'s Erasures<'s, S>,
    /// The size of a tree.
    pub(super) tree: usize,
    /// The input of the current node of each size `s` from `s` on, and the frame's from `tree` on.
    pub(super) inputs: &'s mut [[S::Words; BRANCH]],
    /// What each node has returned, in its own place.
    pub(super) word: &'s mut [[S::Words; BRANCH]],
}

impl<'s, S: Simd> Sweep<'s, S> {
    #[inline(always)]
    pub(super) fn run(mut self) {
        walk(self.word.len(), self.tree, &mut self);
    }

    #[inline(always)]
    fn input_at(&self, node: Node) -> usize {
        if node.size == self.tree { node.size + node.at } else { node.size }
    }
}

impl<S: Simd> Visitor for Sweep<'_, S> {
    #[inline(always)]
    fn kind(&self, node: Node) -> Kind {
        let branches = self.unfrozen.as_chunks::<{ 4 * BRANCH }>().0;
        if node.size == 1 { Kind::Mixed } else { Kind::of(&branches[node.at..][..node.size]) }
    }

    #[inline(always)]
    fn descend(&mut self, node: Node) {
        let (simd, size) = (self.simd, node.size / 2);
        let (below, own) = self.inputs.split_at_mut(self.input_at(node));
        for ((child, y1), y2) in below[size..].iter_mut().zip(&own[..size]).zip(&own[size..]) {
            for i in 0..BRANCH {
                child[i] = (simd.get(&y1[i]) ^ simd.get(&y2[i])).words();
            }
        }
    }

    #[inline(always)]
    fn leaf(&mut self, node: Node, kind: Kind) {
        let (simd, input) = (self.simd, self.input_at(node));
        let (word, inputs) =
            (&mut self.word[node.at..][..node.size], &self.inputs[input..][..node.size]);
        match kind {
            Kind::Frozen => word.as_flattened_mut().fill(simd.zero().words()),
            Kind::Free => word.copy_from_slice(inputs),
            Kind::Mixed => {
                let mut y = [simd.zero(); BRANCH];
                for i in 0..BRANCH {
                    y[i] = simd.get(&inputs[0][i]);
                }
                let x = Branch::new(simd, self.unfrozen, self.erasures, node.at).node_of_8(0, y);
                for i in 0..BRANCH {
                    word[0][i] = x[i].words();
                }
            }
        }
    }

    #[inline(always)]
    fn turn(&mut self, node: Node) {
        let (simd, size) = (self.simd, node.size / 2);
        let stage = (UNIT_STAGES + (BRANCH * size).trailing_zeros() as usize) % LAYERS;
        let (below, own) = self.inputs.split_at_mut(self.input_at(node));
        for at in 0..size {
            let (child, y1, y2) = (&mut below[size + at], &own[at], &own[size + at]);
            let x1 = &self.word[node.at + at];
            let second = Branch::new(simd, self.unfrozen, self.erasures, node.at + size + at);
            for i in 0..BRANCH {
                let (y1, y2) = (simd.get(&y1[i]), simd.get(&y2[i]));
                child[i] =
                    simd.each(second.erased(stage, i)).select(y1 ^ simd.get(&x1[i]), y2).words();
            }
        }
    }

    #[inline(always)]
    fn ascend(&mut self, node: Node) {
        let (x1, x2) = self.word[node.at..][..node.size].split_at_mut(node.size / 2);
        for (x1, x2) in x1.iter_mut().zip(x2) {
            crate::common::slicing::add(self.simd, x1, x2);
        }
    }
}

/// The tree within one branch. Its nodes are measured in units.
struct Branch<'s, S: Simd> {
    simd: S,
    /// From its first unit on. A short code ends early.
    unfrozen: &'s [[u8; 4]],
    /// From the vector on that holds its first unit, in lane `first`.
    layers: &'s [[S::Words; LAYERS]],
    first: usize,
}

/// Defines the sweep of the nodes of `2 * $half` units. Both children share one call, so that the
/// code for a unit exists once.
macro_rules! node {
    ($name:ident, $half:literal, $child:ident) => {
        #[inline(always)]
        fn $name(&self, at: usize, y: [Vector<S>; 2 * $half]) -> [Vector<S>; 2 * $half] {
            let (mut child, mut x) = ([self.simd.zero(); $half], [self.simd.zero(); 2 * $half]);
            for i in 0..$half {
                child[i] = y[i] ^ y[$half + i];
            }
            let mut at = at;
            loop {
                let result = self.$child(at, child);
                if at & $half != 0 {
                    for i in 0..$half {
                        (x[i], x[$half + i]) = (x[i] ^ result[i], result[i]);
                    }
                    return x;
                }
                x[..$half].copy_from_slice(&result);
                at += $half;
                if at >= self.unfrozen.len() {
                    return x;
                }
                for i in 0..$half {
                    let erased = self.erased(UNIT_STAGES + usize::ilog2($half) as usize, at + i);
                    child[i] = self.simd.each(erased).select(y[i] ^ x[i], y[$half + i]);
                }
            }
        }
    };
}

impl<'s, S: Simd> Branch<'s, S> {
    #[inline(always)]
    fn new(simd: S, unfrozen: &'s [u8], erasures: &Erasures<'s, S>, branch: usize) -> Self {
        let (unit, layers) = (BRANCH * branch, erasures.layers);
        let (unfrozen, layers) = (&unfrozen.as_chunks().0[unit..], &layers[unit / lanes::<S>()..]);
        Self { simd, unfrozen, layers, first: unit % lanes::<S>() }
    }

    #[inline(always)]
    fn erased(&self, stage: usize, unit: usize) -> u32 {
        let vector = unit % BRANCH / lanes::<S>();
        half(self.layers[vector][stage].as_ref(), (self.first + unit) % lanes::<S>())
    }

    node!(node_of_8, 4, node_of_4);
    node!(node_of_4, 2, node_of_2);
    node!(node_of_2, 1, unit);

    #[inline(always)]
    fn unit(&self, at: usize, [y]: [Vector<S>; 1]) -> [Vector<S>; 1] {
        let erased =
            [self.erased(1, at), self.erased(2, at), self.erased(3, at), self.erased(4, at)];
        let free = u32::from_le_bytes(self.unfrozen[at]);
        [Unit { simd: self.simd, free, erased }.node_of_32(0, y)]
    }
}
