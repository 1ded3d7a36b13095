//! Belief propagation on the factor graph, a vector of nodes at a time.
//!
//! The graph has a layer for the input u, one after each stage, and so the codeword x last. A
//! butterfly joins two nodes of one layer, its low end `a` and high end `b`, to `a + b` and `b` in
//! the next. It is its own inverse, so one rule serves both directions.

use gf2::bits::{self, Packer, words};
use gf2::simd::Simd;
use gf2::transform::next_low_end;
use gf2::unroll;
use pcm_format::tables::FILLERS;

use crate::Artifact;
use crate::common::solution::Vectors;
use crate::common::vector::{MakeVector, Vector, as_vectors};

/// A vector of nodes. An unknown node has the value zero.
#[derive(Clone, Copy)]
struct Nodes<S: Simd> {
    known: Vector<S>,
    value: Vector<S>,
}

impl<S: Simd> Nodes<S> {
    #[inline(always)]
    fn get(simd: S, [known, value]: &[S::Words; 2]) -> Self {
        Self { known: simd.get(known), value: simd.get(value) }
    }

    #[inline(always)]
    fn words(self) -> [S::Words; 2] {
        [self.known.words(), self.value.words()]
    }

    /// The same, once they have learnt that they are `x + y` wherever both are known.
    #[inline(always)]
    fn learn(self, x: Self, y: Self) -> Self {
        let both = x.known & y.known;
        Self { known: self.known | both, value: self.value | (x.value ^ y.value) & both }
    }

    /// The same, updated from the `far` layer of a stage whose butterflies lie within a vector.
    #[inline(always)]
    fn learn_across(self, simd: S, stage: usize, far: Self) -> Self {
        let low = simd.wrap(simd.low_ends(stage));
        // A low end is the far one plus the high end, of which the far side knows at least as much:
        // the last sweep copied it there.
        let across = far.known.without(low.without(far.known.high_ends(stage)));
        let across_value = (far.value ^ far.value.high_ends(stage) & low) & across;
        // Two known low ends give the high end.
        let sums = self.known & low & far.known;
        let sums_value = (self.value ^ far.value) & sums;
        Self {
            known: self.known | sums.raised(stage) | across,
            value: self.value | sums_value.raised(stage) | across_value,
        }
    }
}

pub(super) struct Graph<'w, S: Simd> {
    simd: S,
    /// The layers, one after another.
    nodes: &'w mut [[S::Words; 2]],
    /// The vectors of a layer.
    width: usize,
    stages: usize,
}

impl<'w, S: Simd> Graph<'w, S> {
    /// Knows the frozen bits and the zeros that they imply, and the channel's bits in the last layer.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        code: &Artifact<'_>,
        memory: &'w mut [u64],
        vectors: &Vectors<'_>,
    ) -> Self {
        let (width, stages) =
            (words(code.shape().length()).div_ceil(S::WORDS), code.shape().stages());
        let nodes = &mut as_vectors::<S>(memory).as_chunks_mut().0[..width * (stages + 1)];
        let (mut graph, value) = (Self { simd, nodes, width, stages }, simd.zero());
        graph.nodes[..width].fill(Nodes { known: !value, value }.words());
        for (word, unfrozen) in code.unfrozen().words().enumerate() {
            graph.nodes[word / S::WORDS][0].as_mut()[word % S::WORDS] = !unfrozen;
        }
        for at in 0..width {
            let mut known = graph.load(0, at).known;
            unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                if stage < S::STAGES && stage < stages {
                    let blocked = simd.wrap(simd.low_ends(stage)).without(known.high_ends(stage));
                    known = known.without(blocked);
                    graph.store(stage + 1, at, Nodes { known, value });
                }
            });
        }
        for stage in S::STAGES..stages {
            for at in 0..width {
                let high = graph.load(stage, at | 1 << (stage - S::STAGES)).known;
                graph.store(
                    stage + 1,
                    at,
                    Nodes { known: graph.load(stage, at).known & high, value },
                );
            }
        }
        for at in 0..width {
            let erased = simd.wrap(simd.load(&vectors.codeword_erased[at * S::WORDS..]));
            let value = simd.wrap(simd.load(&vectors.codeword[at * S::WORDS..]));
            graph.store(stages, at, Nodes { known: graph.load(stages, at).known | !erased, value });
        }
        graph
    }

    /// Sweeps until the input is known, which it returns, or until nothing changes.
    #[inline(always)]
    pub(super) fn converge(&mut self) -> bool {
        let paired = const { S::WORDS > 1 } && self.width.is_multiple_of(2);
        if paired { self.converge_by::<2>() } else { self.converge_by::<1>() }
    }

    /// Works on `GROUP` vectors side by side, to fill the time that each stage waits for the last.
    #[inline(always)]
    fn converge_by<const GROUP: usize>(&mut self) -> bool {
        loop {
            self.sweep_to_input::<GROUP>();
            let mut unknown = self.simd.zero();
            for [known, _] in &self.nodes[..self.width] {
                unknown |= !self.simd.get(known);
            }
            if !unknown.any() || !self.sweep_to_codeword::<GROUP>() {
                return !unknown.any();
            }
        }
    }

    #[inline(always)]
    fn sweep_to_input<const GROUP: usize>(&mut self) {
        for stage in (S::STAGES..self.stages).rev() {
            self.across_vectors(stage, stage, stage + 1);
        }
        if const { S::WORDS == 1 } {
            return unroll!(stage in [5, 4, 3, 2, 1, 0] {
                self.within_words(stage, stage, stage + 1);
            });
        }
        for group in 0..self.width / GROUP {
            let mut far = self.load_group::<GROUP>(self.stages.min(S::STAGES), group);
            unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
                self.within_vectors(stage, stage, group, &mut far);
            });
        }
    }

    /// Returns whether any node became known. If none did, the other sweep cannot add any either.
    #[inline(always)]
    fn sweep_to_codeword<const GROUP: usize>(&mut self) -> bool {
        let mut gained = self.simd.zero();
        if const { S::WORDS == 1 } {
            unroll!(stage in [0, 1, 2, 3, 4, 5] {
                gained |= self.within_words(stage, stage + 1, stage);
            });
        } else {
            for group in 0..self.width / GROUP {
                let mut far = self.load_group::<GROUP>(0, group);
                unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                    gained |= self.within_vectors(stage, stage + 1, group, &mut far);
                });
            }
        }
        for stage in S::STAGES..self.stages {
            gained |= self.across_vectors(stage, stage + 1, stage);
        }
        gained.any()
    }

    /// If `stage` lies within a vector, updates a group of layer `near` from `far`, and then makes
    /// it `far`. Returns the nodes that became known.
    #[inline(always)]
    fn within_vectors<const GROUP: usize>(
        &mut self,
        stage: usize,
        near: usize,
        group: usize,
        far: &mut [Nodes<S>; GROUP],
    ) -> Vector<S> {
        let (simd, mut gained) = (self.simd, self.simd.zero());
        if stage < S::STAGES && stage < self.stages {
            let near = &mut self.nodes[near * self.width + group * GROUP..][..GROUP];
            for at in 0..GROUP {
                let old = Nodes::get(simd, &near[at]);
                far[at] = old.learn_across(simd, stage, far[at]);
                gained |= far[at].known ^ old.known;
                near[at] = far[at].words();
            }
        }
        gained
    }

    /// Updates layer `near` from layer `far`, for a stage within a word. With few registers, a whole
    /// layer at a time is quicker than a word through all stages.
    #[inline(always)]
    fn within_words(&mut self, stage: usize, near: usize, far: usize) -> Vector<S> {
        gf2::once_in_flash(
            #[inline(always)]
            || {
                let (simd, mut gained) = (self.simd, self.simd.zero());
                if stage >= self.stages {
                    return gained;
                }
                let (first, second) = self.nodes[stage * self.width..].split_at_mut(self.width);
                let (near, far) = if near < far { (first, second) } else { (second, first) };
                for (near, far) in near.iter_mut().zip(&*far) {
                    let old = Nodes::get(simd, near);
                    if (!old.known).any() {
                        let new = old.learn_across(simd, stage, Nodes::get(simd, far));
                        gained |= new.known ^ old.known;
                        *near = new.words();
                    }
                }
                gained
            },
        )
    }

    /// Updates layer `near` from layer `far`, for a stage whose butterflies join two vectors.
    /// Returns flags that are not all zero if a node became known.
    #[inline(always)]
    fn across_vectors(&mut self, stage: usize, near: usize, far: usize) -> Vector<S> {
        gf2::once_in_flash(
            #[inline(always)]
            || {
                let (mut low, span, mut gained) = (0, 1 << (stage - S::STAGES), self.simd.zero());
                while low < self.width {
                    let (a, b) = (self.load(near, low), self.load(near, low + span));
                    let (sum, copy) = (self.load(far, low), self.load(far, low + span));
                    let (new_a, new_b) = (a.learn(sum, copy), copy.learn(sum, a));
                    gained |= (new_a.known ^ a.known) | (new_b.known ^ b.known);
                    self.store(near, low, new_a);
                    self.store(near, low + span, new_b);
                    low = next_low_end(low, 1, span);
                }
                gained
            },
        )
    }

    /// Copies a layer's values to the front of `words`, and returns that part.
    #[inline(always)]
    pub(super) fn read<'v>(&self, layer: usize, words: &'v mut [u64]) -> &'v mut [u64] {
        let words = &mut words[..self.width * S::WORDS];
        words.iter_mut().zip(self.words(layer)).for_each(|(word, [_, value])| *word = value);
        words
    }

    /// Picks out the nodes that are columns of the pruned matrix.
    #[inline(always)]
    pub(super) fn write_residue(
        &self,
        code: &Artifact<'_>,
        unknown: &mut [u64],
        values: &mut [u64],
    ) {
        let (length, columns) = (code.shape().length(), code.shape().columns());
        // The codeword's layer comes first, and whole.
        for ((known, value), nodes) in
            unknown.iter_mut().zip(&mut *values).zip(self.words(self.stages))
        {
            [*known, *value] = nodes;
        }
        let mut packer = Packer::after([&mut *unknown, &mut *values], length);
        for layer in 0..self.stages {
            for (nodes, hidden) in self.words(layer).zip(code.hidden_nodes(layer).words()) {
                packer.push(self.simd, nodes, hidden);
            }
        }
        packer.finish();
        unknown.iter_mut().for_each(|known| *known = !*known);
        for mask in [unknown, values] {
            bits::trim(mask, columns);
            if words(columns + FILLERS) > words(columns) {
                mask[words(columns)] = 0;
            }
        }
    }

    /// The words of a layer, each as known flags and values.
    #[inline(always)]
    fn words(&self, layer: usize) -> impl Iterator<Item = [u64; 2]> {
        let nodes = &self.nodes[layer * self.width..][..self.width];
        (0..self.width * S::WORDS).map(
            #[inline(always)]
            |at| {
                let [known, value] = &nodes[at / S::WORDS];
                [known.as_ref()[at % S::WORDS], value.as_ref()[at % S::WORDS]]
            },
        )
    }

    #[inline(always)]
    fn load_group<const GROUP: usize>(&self, layer: usize, group: usize) -> [Nodes<S>; GROUP] {
        let mut loaded = [self.load(layer, group * GROUP); GROUP];
        for (at, nodes) in loaded.iter_mut().enumerate().skip(1) {
            *nodes = self.load(layer, group * GROUP + at);
        }
        loaded
    }

    #[inline(always)]
    fn load(&self, layer: usize, at: usize) -> Nodes<S> {
        Nodes::get(self.simd, &self.nodes[layer * self.width + at])
    }

    #[inline(always)]
    fn store(&mut self, layer: usize, at: usize, nodes: Nodes<S>) {
        self.nodes[layer * self.width + at] = nodes.words();
    }
}
