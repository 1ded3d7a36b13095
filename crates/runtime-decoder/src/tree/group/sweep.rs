//! Sweeps of a group of frames. A position is a slice, and a unit of the walk is eight of them.

use gf2::simd::Simd;

use crate::Artifact;
use crate::common::slicing;
use crate::common::vector::{MakeVector, Vector};
use crate::tree::walk::{Kind, Node, Visitor, walk};

/// The stages of the transform within a unit.
pub(super) const UNIT_STAGES: usize = 3;
const UNIT: usize = 1 << UNIT_STAGES;

/// The tree of a code, with the erasures of a group in it.
pub(super) struct Tree<'w, S: Simd> {
    simd: S,
    unfrozen: &'w [[u8; 1]],
    /// The units of each tree.
    size: usize,
    /// For each stage, and each mixed node that it divides: where the second half is erased.
    selectors: &'w mut [S::Words],
    /// Where the input of each leaf is erased.
    pub(super) erased: &'w mut [S::Words],
}

impl<'w, S: Simd> Tree<'w, S> {
    /// `selectors` has room for half as many slices as `erased`, for each stage.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        code: &Artifact<'w>,
        selectors: &'w mut [S::Words],
        erased: &'w mut [S::Words],
    ) -> Self {
        let shape = code.shape();
        let unfrozen = &code.unfrozen().as_bytes().as_chunks().0[..shape.length() / UNIT];
        Self { simd, unfrozen, size: (1 << shape.stages()) / UNIT, selectors, erased }
    }

    /// Takes `erased` from the root down to the leaves.
    #[inline(always)]
    pub(super) fn follow_erasures(&mut self) {
        self.simd.enter(
            #[inline(always)]
            || walk(self.unfrozen.len(), self.size, self),
        );
    }

    /// Where the selectors of a node of `2 * half` positions start.
    #[inline(always)]
    fn selectors_at(&self, position: usize, half: usize) -> usize {
        (half.trailing_zeros() as usize * self.erased.len() + position) / 2
    }

    #[inline(always)]
    fn divide(&mut self, position: usize, half: usize) {
        let (simd, start) = (self.simd, self.selectors_at(position, half));
        let (first, second) = self.erased[position..][..2 * half].split_at_mut(half);
        for ((first, second), selector) in
            first.iter_mut().zip(second).zip(&mut self.selectors[start..])
        {
            let (e1, e2) = (simd.get(first), simd.get(second));
            (*first, *second, *selector) = ((e1 | e2).words(), (e1 & e2).words(), e2.words());
        }
    }
}

impl<S: Simd> Visitor for Tree<'_, S> {
    #[inline(always)]
    fn kind(&self, node: Node) -> Kind {
        Kind::of(&self.unfrozen[node.at..][..node.size])
    }

    #[inline(always)]
    fn descend(&mut self, node: Node) {
        self.divide(node.at * UNIT, node.size * UNIT / 2);
    }

    #[inline(always)]
    fn leaf(&mut self, node: Node, kind: Kind) {
        let [free] = self.unfrozen[node.at];
        if kind == Kind::Mixed {
            for (at, half) in [(0, 4), (0, 2), (4, 2), (0, 1), (2, 1), (4, 1), (6, 1)] {
                if kind_within(free, at, 2 * half) == Kind::Mixed {
                    self.divide(node.at * UNIT + at, half);
                }
            }
        }
    }

    #[inline(always)]
    fn turn(&mut self, _node: Node) {}

    #[inline(always)]
    fn ascend(&mut self, _node: Node) {}
}

#[inline(always)]
fn kind_within(free: u8, at: usize, size: usize) -> Kind {
    let all = u8::MAX >> (UNIT - size) << at;
    match free & all {
        0 => Kind::Frozen,
        some if some == all => Kind::Free,
        _ => Kind::Mixed,
    }
}

/// What a sweep starts from, besides the references in its leaves.
#[derive(Clone, Copy)]
pub(super) enum Start<'s, Words> {
    Received(&'s [Words]),
    /// Nothing, and no reference lies before this position. The walk then skips what is zero, and
    /// writes no frozen leaf before that position's unit.
    Zero {
        first: usize,
    },
}

/// The arrays that sweeps work in.
pub(super) struct Sweeper<'w, S: Simd> {
    /// At a free leaf, what is added to its input: the references. At a frozen one, its input.
    pub(super) leaves: &'w mut [S::Words],
    /// What each node has returned, in its own place.
    pub(super) word: &'w mut [S::Words],
    /// The input of the current node of each size `s`, from `s` on.
    pub(super) inputs: &'w mut [S::Words],
}

impl<S: Simd> Sweeper<'_, S> {
    #[inline(never)]
    pub(super) fn sweep(&mut self, tree: &Tree<'_, S>, start: Start<'_, S::Words>) {
        tree.simd.enter(
            #[inline(always)]
            || {
                let (received, zero_before) = match start {
                    Start::Received(slices) => (slices, 0),
                    Start::Zero { first } => (&[][..], first / UNIT + 1),
                };
                let Self { leaves, word, inputs } = self;
                if received.is_empty() && tree.size < tree.unfrozen.len() {
                    // The root of a later tree reads its zeros from here.
                    inputs[tree.size * UNIT..][..tree.size * UNIT].fill(tree.simd.zero().words());
                }
                let inputs = Inputs { tree: tree.size, zero_before, received, by_size: inputs };
                let mut sweep = Sweep { tree, leaves, word, inputs };
                walk(tree.unfrozen.len(), tree.size, &mut sweep);
            },
        );
    }
}

struct Sweep<'s, S: Simd> {
    tree: &'s Tree<'s, S>,
    leaves: &'s mut [S::Words],
    word: &'s mut [S::Words],
    inputs: Inputs<'s, S::Words>,
}

/// The inputs of the nodes on the way down to the current one.
struct Inputs<'s, Words> {
    /// The units of each tree.
    tree: usize,
    /// The input of a node that starts before this unit is zero, and is not stored.
    zero_before: usize,
    /// Those of the roots, unless they are zero.
    received: &'s [Words],
    by_size: &'s mut [Words],
}

impl<Words> Inputs<'_, Words> {
    /// That of `node`, unless it is zero, and the room for those of smaller nodes.
    #[inline(always)]
    fn of(&mut self, node: Node) -> (Option<&[Words]>, &mut [Words]) {
        let (below, own) = self.by_size.split_at_mut(node.size * UNIT);
        let input = match node.size == self.tree {
            _ if node.at < self.zero_before => None,
            true if !self.received.is_empty() => {
                Some(&self.received[node.at * UNIT..][..node.size * UNIT])
            }
            _ => Some(&own[..node.size * UNIT]),
        };
        (input, below)
    }
}

impl<S: Simd> Visitor for Sweep<'_, S> {
    #[inline(always)]
    fn kind(&self, node: Node) -> Kind {
        if node.at + node.size < self.inputs.zero_before {
            Kind::Frozen
        } else {
            self.tree.kind(node)
        }
    }

    #[inline(always)]
    fn descend(&mut self, node: Node) {
        let (simd, half) = (self.tree.simd, node.size * UNIT / 2);
        let (Some(y), below) = self.inputs.of(node) else { return };
        let child = &mut below[half..][..half];
        let (y1, y2) = (&y[..half], &y[half..][..half]);
        for (at, child) in child.as_chunks_mut::<4>().0.iter_mut().enumerate() {
            let (y1, y2) = (&y1.as_chunks::<4>().0[at], &y2.as_chunks::<4>().0[at]);
            for i in 0..4 {
                child[i] = (simd.get(&y1[i]) ^ simd.get(&y2[i])).words();
            }
        }
    }

    #[inline(always)]
    fn leaf(&mut self, node: Node, kind: Kind) {
        let (simd, at, size) = (self.tree.simd, node.at * UNIT, node.size * UNIT);
        let y = self.inputs.of(node).0;
        let (leaves, word) = (&mut self.leaves[at..][..size], &mut self.word[at..][..size]);
        match (kind, y) {
            (Kind::Frozen, _) => {
                if let Some(y) = y {
                    leaves.copy_from_slice(y);
                }
                word.fill(simd.zero().words());
            }
            (Kind::Free, None) => word.copy_from_slice(leaves),
            (Kind::Free, Some(y)) => {
                for ((x, y), reference) in word.iter_mut().zip(y).zip(&*leaves) {
                    *x = (simd.get(y) ^ simd.get(reference)).words();
                }
            }
            (Kind::Mixed, _) => {
                let mut held = [simd.zero(); UNIT];
                if let Some(y) = y {
                    for i in 0..UNIT {
                        held[i] = simd.get(&y[i]);
                    }
                }
                let mut selectors = [&[][..]; UNIT_STAGES];
                for (stage, selectors) in selectors.iter_mut().enumerate() {
                    let start = self.tree.selectors_at(at, 1 << stage);
                    *selectors = &self.tree.selectors[start..][..UNIT / 2];
                }
                let [free] = self.tree.unfrozen[node.at];
                let x =
                    Unit { simd, free, selectors, leaves: &mut leaves[..UNIT] }.node_of_8(0, held);
                for i in 0..UNIT {
                    word[i] = x[i].words();
                }
            }
        }
    }

    #[inline(always)]
    fn turn(&mut self, node: Node) {
        let (simd, at, half) = (self.tree.simd, node.at * UNIT, node.size * UNIT / 2);
        if node.at + node.size / 2 < self.inputs.zero_before {
            return;
        }
        let (y, below) = self.inputs.of(node);
        let child = below[half..][..half].as_chunks_mut::<4>().0;
        let erased = &self.tree.selectors[self.tree.selectors_at(at, half)..][..half];
        let (x1, erased) = (self.word[at..][..half].as_chunks::<4>().0, erased.as_chunks::<4>().0);
        let Some(y) = y else {
            for ((child, x1), erased) in child.iter_mut().zip(x1).zip(erased) {
                for i in 0..4 {
                    child[i] = (simd.get(&x1[i]) & simd.get(&erased[i])).words();
                }
            }
            return;
        };
        let (y1, y2) = (y[..half].as_chunks::<4>().0, y[half..][..half].as_chunks::<4>().0);
        for (at, child) in child.iter_mut().enumerate() {
            for i in 0..4 {
                let found = simd.get(&y1[at][i]) ^ simd.get(&x1[at][i]);
                child[i] = simd.get(&erased[at][i]).select(found, simd.get(&y2[at][i])).words();
            }
        }
    }

    #[inline(always)]
    fn ascend(&mut self, node: Node) {
        let (x1, x2) =
            self.word[node.at * UNIT..][..node.size * UNIT].split_at_mut(node.size * UNIT / 2);
        for (x1, x2) in x1.as_chunks_mut::<UNIT>().0.iter_mut().zip(x2.as_chunks::<UNIT>().0) {
            slicing::add(self.tree.simd, x1, x2);
        }
    }
}

/// The tree within one unit, in registers.
struct Unit<'s, S: Simd> {
    simd: S,
    free: u8,
    selectors: [&'s [S::Words]; UNIT_STAGES],
    leaves: &'s mut [S::Words],
}

/// Defines the sweep of the node that `stage` divides, and that starts at position `at`.
macro_rules! node {
    ($name:ident, $stage:literal, $child:ident) => {
        #[inline(always)]
        fn $name(&mut self, at: usize, y: [Vector<S>; 2 << $stage]) -> [Vector<S>; 2 << $stage] {
            const HALF: usize = 1 << $stage;
            if kind_within(self.free, at, 2 * HALF) != Kind::Mixed {
                return self.leaf(at, y);
            }
            let (mut child, mut x) = ([self.simd.zero(); HALF], y);
            for i in 0..HALF {
                child[i] = y[i] ^ y[HALF + i];
            }
            let x1 = self.$child(at, child);
            for i in 0..HALF {
                let erased = self.simd.get(&self.selectors[$stage][at / 2 + i]);
                child[i] = erased.select(y[i] ^ x1[i], y[HALF + i]);
            }
            let x2 = self.$child(at + HALF, child);
            for i in 0..HALF {
                (x[i], x[HALF + i]) = (x1[i] ^ x2[i], x2[i]);
            }
            x
        }
    };
}

impl<S: Simd> Unit<'_, S> {
    node!(node_of_8, 2, node_of_4);
    node!(node_of_4, 1, node_of_2);
    node!(node_of_2, 0, leaf);

    #[inline(always)]
    fn leaf<const SIZE: usize>(&mut self, at: usize, y: [Vector<S>; SIZE]) -> [Vector<S>; SIZE] {
        let mut x = [self.simd.zero(); SIZE];
        if self.free >> at & 1 == 1 {
            for i in 0..SIZE {
                x[i] = y[i] ^ self.simd.get(&self.leaves[at + i]);
            }
        } else {
            for (i, y) in y.iter().enumerate() {
                self.leaves[at + i] = y.words();
            }
        }
        x
    }
}
