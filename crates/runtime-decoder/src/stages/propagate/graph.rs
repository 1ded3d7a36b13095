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
use crate::common::workspace::padded_words;

/// A vector of nodes. An unknown node has the value zero.
#[derive(Clone, Copy)]
struct Nodes<V> {
    known: V,
    value: V,
}

pub(super) struct Graph<'w, S> {
    simd: S,
    /// For each layer, `2 * stride` words: a vector of known flags, its values, and so on.
    layers: &'w mut [u64],
    stride: usize,
    /// The words of a layer that hold nodes, rounded up to whole vectors.
    used: usize,
    stages: usize,
}

impl<'w, S: Simd> Graph<'w, S> {
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        code: &Artifact<'_>,
        memory: &'w mut [u64],
        vectors: &Vectors<'_>,
    ) -> Self {
        let shape = code.shape();
        let (stride, stages) = (padded_words(shape), shape.stages());
        let used = words(shape.length()).next_multiple_of(S::WORDS);
        let layers = &mut memory[..2 * stride * (stages + 1)];
        let mut graph = Self { simd, layers, stride, used, stages };
        let (ones, zeros) = (simd.splat(u64::MAX), simd.splat(0));

        for at in (0..used).step_by(S::WORDS) {
            graph.store(0, at, Nodes { known: ones, value: zeros });
        }
        for (word, unfrozen) in code.unfrozen().words().enumerate() {
            graph.layers[Self::flags_at(word)] = !unfrozen;
        }
        graph.spread_frozen_bits(vectors);
        graph
    }

    /// Fills the other layers with the zeros that the frozen bits imply, and adds the channel's bits
    /// to the last.
    #[inline(always)]
    fn spread_frozen_bits(&mut self, vectors: &Vectors<'_>) {
        let (simd, value) = (self.simd, self.simd.splat(0));
        for at in (0..self.used).step_by(S::WORDS) {
            let mut known = self.load(0, at).known;
            unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                if stage < S::STAGES && stage < self.stages {
                    let blocked = simd.without(simd.low_ends(stage), simd.to_low_ends(known, stage));
                    known = simd.without(known, blocked);
                    self.store(stage + 1, at, Nodes { known, value });
                }
            });
        }
        for stage in S::STAGES..self.stages {
            for at in (0..self.used).step_by(S::WORDS) {
                let high = self.load(stage, at | 1 << (stage - 6)).known;
                let known = simd.and(self.load(stage, at).known, high);
                self.store(stage + 1, at, Nodes { known, value });
            }
        }
        for at in (0..self.used).step_by(S::WORDS) {
            let received =
                simd.xor(simd.load(&vectors.codeword_erased[at..]), simd.splat(u64::MAX));
            let known = simd.or(self.load(self.stages, at).known, received);
            self.store(self.stages, at, Nodes { known, value: simd.load(&vectors.codeword[at..]) });
        }
    }

    /// Sweeps until the input is known, which it returns, or until nothing changes.
    #[inline(always)]
    pub(super) fn converge(&mut self) -> bool {
        let paired = S::WORDS > 1 && self.used.is_multiple_of(2 * S::WORDS);
        if paired { self.converge_by::<2>() } else { self.converge_by::<1>() }
    }

    /// Works on `GROUP` vectors side by side, to fill the time that each stage waits for the last.
    #[inline(always)]
    fn converge_by<const GROUP: usize>(&mut self) -> bool {
        loop {
            self.sweep_to_input::<GROUP>();
            if self.input_is_known() {
                return true;
            }
            if !self.sweep_to_codeword::<GROUP>() {
                return false;
            }
        }
    }

    #[inline(always)]
    fn sweep_to_input<const GROUP: usize>(&mut self) {
        for stage in (S::STAGES..self.stages).rev() {
            self.across_vectors(stage, stage, stage + 1);
        }
        if S::WORDS == 1 {
            return unroll!(stage in [5, 4, 3, 2, 1, 0] {
                self.within_words(stage, stage, stage + 1);
            });
        }
        for at in (0..self.used).step_by(GROUP * S::WORDS) {
            let mut far = self.load_group::<GROUP>(self.stages.min(S::STAGES), at);
            unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
                self.within_vectors(stage, stage, at, &mut far);
            });
        }
    }

    /// Returns whether any node became known. If none did, the other sweep cannot add any either.
    #[inline(always)]
    fn sweep_to_codeword<const GROUP: usize>(&mut self) -> bool {
        let simd = self.simd;
        let mut gained = simd.splat(0);
        if S::WORDS == 1 {
            unroll!(stage in [0, 1, 2, 3, 4, 5] {
                gained = simd.or(gained, self.within_words(stage, stage + 1, stage));
            });
        } else {
            for at in (0..self.used).step_by(GROUP * S::WORDS) {
                let mut far = self.load_group::<GROUP>(0, at);
                unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                    gained = simd.or(gained, self.within_vectors(stage, stage + 1, at, &mut far));
                });
            }
        }
        for stage in S::STAGES..self.stages {
            gained = simd.or(gained, self.across_vectors(stage, stage + 1, stage));
        }
        !simd.is_zero(gained)
    }

    /// If `stage` lies within a vector, updates a group of layer `near` from `far`, and then makes
    /// it `far`. Returns the nodes that became known.
    #[inline(always)]
    fn within_vectors<const GROUP: usize>(
        &mut self,
        stage: usize,
        near: usize,
        at: usize,
        far: &mut [Nodes<S::Vector>; GROUP],
    ) -> S::Vector {
        let (simd, mut gained) = (self.simd, self.simd.splat(0));
        if stage < S::STAGES && stage < self.stages {
            let old = self.load_group::<GROUP>(near, at);
            for (i, (far, old)) in far.iter_mut().zip(old).enumerate() {
                *far = butterflies(simd, stage, old, *far);
                gained = simd.or(gained, simd.xor(far.known, old.known));
                self.store(near, at + i * S::WORDS, *far);
            }
        }
        gained
    }

    /// Updates layer `near` from layer `far`, for a stage within a word. With few registers, a whole
    /// layer at a time is quicker than a word through all stages.
    #[inline(always)]
    fn within_words(&mut self, stage: usize, near: usize, far: usize) -> S::Vector {
        gf2::once_in_flash(
            #[inline(always)]
            || {
                let (s, mut gained) = (self.simd, self.simd.splat(0));
                if stage >= self.stages {
                    return gained;
                }
                let (first, second) =
                    self.layers[2 * stage * self.stride..].split_at_mut(2 * self.stride);
                let (near, far) = if near < far { (first, second) } else { (second, first) };
                for (near, far) in
                    near[..2 * self.used].chunks_exact_mut(2).zip(far.chunks_exact(2))
                {
                    let old = Nodes { known: s.load(near), value: s.load(&near[1..]) };
                    if near[0] == u64::MAX {
                        continue;
                    }
                    let far = Nodes { known: s.load(far), value: s.load(&far[1..]) };
                    let new = butterflies(s, stage, old, far);
                    gained = s.or(gained, s.xor(new.known, s.load(near)));
                    s.store(near, new.known);
                    s.store(&mut near[1..], new.value);
                }
                gained
            },
        )
    }

    /// Updates layer `near` from layer `far`, for a stage whose butterflies join two vectors.
    /// Returns flags that are not all zero if a node became known.
    #[inline(always)]
    fn across_vectors(&mut self, stage: usize, near: usize, far: usize) -> S::Vector {
        gf2::once_in_flash(
            #[inline(always)]
            || {
                let (s, span) = (self.simd, 1 << (stage - 6));
                let (mut low, mut gained) = (0, s.splat(0));
                while low < self.used {
                    let (a, b) = (self.load(near, low), self.load(near, low + span));
                    let (sum, copy) = (self.load(far, low), self.load(far, low + span));
                    let (new_a, new_b) = (learn(s, a, sum, copy), learn(s, copy, sum, a));
                    gained = s
                        .or(gained, s.or(s.xor(new_a.known, a.known), s.xor(new_b.known, b.known)));
                    self.store(near, low, new_a);
                    self.store(near, low + span, new_b);
                    low = next_low_end(low, S::WORDS, span);
                }
                gained
            },
        )
    }

    #[inline(always)]
    fn input_is_known(&self) -> bool {
        let simd = self.simd;
        let mut unknown = simd.splat(0);
        for known in self.layers[..2 * self.used].chunks_exact(2 * S::WORDS) {
            unknown = simd.or(unknown, simd.xor(simd.load(known), simd.splat(u64::MAX)));
        }
        simd.is_zero(unknown)
    }

    /// Copies a layer's values to the front of `words`, and returns that part.
    #[inline(always)]
    pub(super) fn read<'v>(&self, layer: usize, words: &'v mut [u64]) -> &'v mut [u64] {
        let words = &mut words[..self.used];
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
        let words = &self.layers[2 * layer * self.stride..][..2 * self.used];
        (0..self.used).map(
            #[inline(always)]
            |at| {
                let known = Self::flags_at(at);
                [words[known], words[known + S::WORDS]]
            },
        )
    }

    /// Where a word of known flags lies in its layer.
    #[inline(always)]
    fn flags_at(word: usize) -> usize {
        word + word / S::WORDS * S::WORDS
    }

    #[inline(always)]
    fn load_group<const GROUP: usize>(&self, layer: usize, at: usize) -> [Nodes<S::Vector>; GROUP] {
        let mut group = [self.load(layer, at); GROUP];
        for (i, nodes) in group.iter_mut().enumerate().skip(1) {
            *nodes = self.load(layer, at + i * S::WORDS);
        }
        group
    }

    #[inline(always)]
    fn load(&self, layer: usize, at: usize) -> Nodes<S::Vector> {
        let (known, value) =
            self.layers[2 * (layer * self.stride + at)..][..2 * S::WORDS].split_at(S::WORDS);
        Nodes { known: self.simd.load(known), value: self.simd.load(value) }
    }

    #[inline(always)]
    fn store(&mut self, layer: usize, at: usize, nodes: Nodes<S::Vector>) {
        let both = &mut self.layers[2 * (layer * self.stride + at)..][..2 * S::WORDS];
        self.simd.store(both, nodes.known);
        self.simd.store(&mut both[S::WORDS..], nodes.value);
    }
}

/// `target`, once it has learnt that it is `x + y` wherever both are known.
#[inline(always)]
fn learn<S: Simd>(
    s: S,
    target: Nodes<S::Vector>,
    x: Nodes<S::Vector>,
    y: Nodes<S::Vector>,
) -> Nodes<S::Vector> {
    let both = s.and(x.known, y.known);
    Nodes {
        known: s.or(target.known, both),
        value: s.or(target.value, s.and(s.xor(x.value, y.value), both)),
    }
}

/// Updates `near` from `far`, for a stage whose butterflies lie within a vector.
#[inline(always)]
fn butterflies<S: Simd>(
    s: S,
    stage: usize,
    near: Nodes<S::Vector>,
    far: Nodes<S::Vector>,
) -> Nodes<S::Vector> {
    let low = s.low_ends(stage);
    // A low end is the far one plus the high end, of which the far side knows at least as much:
    // the last sweep copied it there.
    let high_known = s.to_low_ends(far.known, stage);
    let high_value = s.and(s.to_low_ends(far.value, stage), low);
    let across = s.without(far.known, s.without(low, high_known));
    let across_value = s.and(s.xor(far.value, high_value), across);
    // Two known low ends give the high end.
    let sums = s.and(s.and(near.known, low), far.known);
    let sums_value = s.and(s.xor(near.value, far.value), sums);
    Nodes {
        known: s.or(s.or(near.known, s.to_high_ends(sums, stage)), across),
        value: s.or(s.or(near.value, s.to_high_ends(sums_value, stage)), across_value),
    }
}
