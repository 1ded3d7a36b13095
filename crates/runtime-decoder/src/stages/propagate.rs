//! Stage 1 for one frame: belief propagation on the factor graph, a vector of nodes at a time.
//!
//! The graph has a layer for the input u, one after each stage, and so the codeword x last. A
//! butterfly joins two nodes of one layer, its low end `a` and high end `b`, to `a + b` and `b` in
//! the next. It is its own inverse, so one rule serves both directions.

use gf2::bits::{self, words};
use gf2::simd::Simd;
use gf2::transform::{self, next_low_end};
use gf2::unroll;
use pcm_format::tables::HEAD;

use crate::Artifact;
use crate::workspace::{Residue, Vectors, padded_words};

/// How stage 1 ended.
#[derive(Clone, Copy)]
pub(crate) struct Propagated {
    /// Whether it found the codeword. If not, it wrote the residue.
    pub(crate) complete: bool,
    /// Whether what it found agrees with the received bits.
    pub(crate) consistent: bool,
}

/// Propagates from the received `vectors.codeword` until it is whole or nothing changes.
#[inline(always)]
pub(crate) fn propagate<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    vectors: &mut Vectors<'_>,
    memory: &mut [u64],
    residue: &mut Residue<'_>,
) -> Propagated {
    simd.enter(
        #[inline(always)]
        || {
            let mut graph = Graph::new(simd, code, memory, vectors);
            let complete = loop {
                graph.sweep_to_input();
                if graph.input_is_known() {
                    break true;
                }
                if !graph.sweep_to_codeword() {
                    break false;
                }
            };
            let found = if complete {
                vectors.input.copy_from_slice(graph.layer(0).1);
                transform::packed(simd, &mut vectors.input[..graph.used], graph.stages);
                &*vectors.input
            } else {
                graph.write_residue(code, residue);
                graph.layer(graph.stages).1
            };
            let mut conflicts = 0;
            for ((value, erased), found) in
                vectors.codeword.iter_mut().zip(&*vectors.codeword_erased).zip(&found[..graph.used])
            {
                conflicts |= (*value ^ found) & !erased;
                *value = *found;
            }
            Propagated { complete, consistent: conflicts == 0 }
        },
    )
}

/// A vector of nodes. An unknown node has the value zero.
#[derive(Clone, Copy)]
struct Nodes<V> {
    known: V,
    value: V,
}

struct Graph<'w, S> {
    simd: S,
    /// For each layer, `stride` words of known flags and then `stride` words of values.
    layers: &'w mut [u64],
    stride: usize,
    /// The words of a layer that hold nodes, rounded up to whole vectors.
    used: usize,
    stages: usize,
}

impl<'w, S: Simd> Graph<'w, S> {
    #[inline(always)]
    fn new(simd: S, code: &Artifact<'_>, memory: &'w mut [u64], vectors: &Vectors<'_>) -> Self {
        let shape = code.shape();
        let (stride, stages) = (padded_words(shape), shape.stages());
        let used = words(shape.length()).next_multiple_of(S::WORDS);
        let layers = &mut memory[..2 * stride * (stages + 1)];
        let mut graph = Self { simd, layers, stride, used, stages };
        let (ones, zeros) = (simd.splat(u64::MAX), simd.splat(0));

        for at in (0..used).step_by(S::WORDS) {
            graph.store(0, at, Nodes { known: ones, value: zeros });
            let known = simd.xor(simd.load(&vectors.codeword_erased[at..]), ones);
            graph.store(stages, at, Nodes { known, value: simd.load(&vectors.codeword[at..]) });
        }
        for (known, unfrozen) in graph.layers.iter_mut().zip(code.unfrozen().words()) {
            *known = !unfrozen;
        }
        graph.spread_frozen_bits();
        graph
    }

    /// Fills the inner layers with the zeros that the frozen bits imply.
    #[inline(always)]
    fn spread_frozen_bits(&mut self) {
        let (simd, value) = (self.simd, self.simd.splat(0));
        for at in (0..self.used).step_by(S::WORDS) {
            let mut known = self.load(0, at).known;
            unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                if stage < S::STAGES && stage + 1 < self.stages {
                    let blocked = simd.without(simd.low_ends(stage), simd.to_low_ends(known, stage));
                    known = simd.without(known, blocked);
                    self.store(stage + 1, at, Nodes { known, value });
                }
            });
        }
        for stage in S::STAGES..self.stages - 1 {
            for at in (0..self.used).step_by(S::WORDS) {
                let high = self.load(stage, at | 1 << (stage - 6)).known;
                let known = simd.and(self.load(stage, at).known, high);
                self.store(stage + 1, at, Nodes { known, value });
            }
        }
    }

    #[inline(always)]
    fn sweep_to_input(&mut self) {
        for stage in (S::STAGES..self.stages).rev() {
            self.across_vectors(stage, stage, stage + 1);
        }
        for at in (0..self.used).step_by(S::WORDS) {
            let mut far = self.load(self.stages.min(S::STAGES), at);
            unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
                if stage < S::STAGES && stage < self.stages {
                    far = within_vector(self.simd, stage, self.load(stage, at), far);
                    self.store(stage, at, far);
                }
            });
        }
    }

    /// Returns whether any node became known. If none did, the other sweep cannot add any either.
    #[inline(always)]
    fn sweep_to_codeword(&mut self) -> bool {
        let simd = self.simd;
        let mut gained = simd.splat(0);
        for at in (0..self.used).step_by(S::WORDS) {
            let mut far = self.load(0, at);
            unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                if stage < S::STAGES && stage < self.stages {
                    let near = self.load(stage + 1, at);
                    far = within_vector(simd, stage, near, far);
                    gained = simd.or(gained, simd.xor(far.known, near.known));
                    self.store(stage + 1, at, far);
                }
            });
        }
        for stage in S::STAGES..self.stages {
            gained = simd.or(gained, self.across_vectors(stage, stage + 1, stage));
        }
        !simd.is_zero(gained)
    }

    /// Updates layer `near` from layer `far`, for a stage whose butterflies join two vectors.
    /// Returns flags that are not all zero if a node became known.
    #[inline(always)]
    fn across_vectors(&mut self, stage: usize, near: usize, far: usize) -> S::Vector {
        let (s, span) = (self.simd, 1 << (stage - 6));
        let (mut low, mut gained) = (0, s.splat(0));
        while low < self.used {
            let (a, b) = (self.load(near, low), self.load(near, low + span));
            let (sum, copy) = (self.load(far, low), self.load(far, low + span));
            let either =
                Nodes { known: s.or(b.known, copy.known), value: s.or(b.value, copy.value) };
            let (new_a, new_b) = (learn(s, a, sum, either), learn(s, either, sum, a));
            gained = s.or(gained, s.or(s.xor(new_a.known, a.known), s.xor(new_b.known, b.known)));
            self.store(near, low, new_a);
            self.store(near, low + span, new_b);
            low = next_low_end(low, S::WORDS, span);
        }
        gained
    }

    #[inline(always)]
    fn input_is_known(&self) -> bool {
        let simd = self.simd;
        let mut unknown = simd.splat(0);
        for known in self.layers[..self.used].chunks_exact(S::WORDS) {
            unknown = simd.or(unknown, simd.xor(simd.load(known), simd.splat(u64::MAX)));
        }
        simd.is_zero(unknown)
    }

    /// Picks out the nodes that are columns of the pruned matrix.
    #[inline(always)]
    fn write_residue(&self, code: &Artifact<'_>, residue: &mut Residue<'_>) {
        let (length, columns) = (code.shape().length(), code.shape().columns());
        let Residue { unknown, values } = residue;
        let (known, value) = self.layer(self.stages);
        unknown[..words(length)].copy_from_slice(&known[..words(length)]);
        values[..words(length)].copy_from_slice(&value[..words(length)]);
        let mut next = length;
        for layer in 0..self.stages {
            let (nodes, (known, value)) = (code.hidden_nodes(layer), self.layer(layer));
            bits::compress(self.simd, value, nodes.words(), values, next);
            next = bits::compress(self.simd, known, nodes.words(), unknown, next);
        }
        unknown.iter_mut().for_each(|known| *known = !*known);
        for mask in [unknown, values] {
            bits::trim(mask, columns);
            if words(columns + HEAD) > words(columns) {
                mask[words(columns)] = 0;
            }
        }
    }

    /// The known flags and the values of a layer.
    #[inline(always)]
    fn layer(&self, layer: usize) -> (&[u64], &[u64]) {
        self.layers[2 * layer * self.stride..][..2 * self.stride].split_at(self.stride)
    }

    #[inline(always)]
    fn load(&self, layer: usize, at: usize) -> Nodes<S::Vector> {
        let at = 2 * layer * self.stride + at;
        Nodes {
            known: self.simd.load(&self.layers[at..]),
            value: self.simd.load(&self.layers[at + self.stride..]),
        }
    }

    #[inline(always)]
    fn store(&mut self, layer: usize, at: usize, nodes: Nodes<S::Vector>) {
        let at = 2 * layer * self.stride + at;
        self.simd.store(&mut self.layers[at..], nodes.known);
        self.simd.store(&mut self.layers[at + self.stride..], nodes.value);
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
fn within_vector<S: Simd>(
    s: S,
    stage: usize,
    near: Nodes<S::Vector>,
    far: Nodes<S::Vector>,
) -> Nodes<S::Vector> {
    let low = s.low_ends(stage);
    // A high end is the same node on both sides. A low end is the far one plus the high end.
    let high_known = s.to_low_ends(s.or(near.known, far.known), stage);
    let high_value = s.and(s.to_low_ends(s.or(near.value, far.value), stage), low);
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
