//! What a careful engineer would write: belief propagation first, with a vector of nodes at a time,
//! and dense elimination on what it leaves erased in the frames that stall.
//!
//! Like the dense baseline it finds the rank only, and its input is unpacked before the clock starts.

use std::ops::Range;

use anyhow::{Context, Result};
use gf2::bits::{self, words};
use gf2::simd::{Backend, MAX_WORDS, Portable, Simd};
use gf2::{dispatch, unroll};
use runtime_decoder::{Artifact, VectorPath};

use crate::dense::Dense;
use crate::workload::Frames;

pub(crate) struct BpFirst {
    backend: Backend,
    graph: Graph,
    /// For each frame, the known bits of the mother code.
    known: Vec<u64>,
    /// For each frame, how many before it stall.
    stalled_before: Vec<usize>,
    stalled: Vec<bool>,
    dense: Dense,
}

impl BpFirst {
    pub(crate) fn new(code: Artifact<'_>, frames: &Frames, path: VectorPath) -> Result<Self> {
        let (mut graph, n) = (Graph::new(code), code.n());
        let (mut known, mut residues, mut stalled_before) = (Vec::new(), Vec::new(), vec![0]);
        for erased in frames.erased.chunks(words(n)) {
            let mut frame = vec![0; graph.width];
            let arrived = (0..n).filter(|&position| !bits::get(erased, position));
            arrived
                .filter_map(|position| code.sent_bit(position))
                .for_each(|bit| bits::set(&mut frame, bit));
            if graph.stalls(Portable::<1>, &frame) {
                let (mut residue, found) =
                    (vec![0; words(n)], &graph.layers[graph.stages * graph.width..]);
                let is_left = |position: &usize| {
                    code.sent_bit(*position).is_some_and(|bit| !bits::get(found, bit))
                };
                (0..n).filter(is_left).for_each(|position| bits::set(&mut residue, position));
                residues.extend(residue);
            }
            stalled_before.push(residues.len() / words(n));
            known.extend(frame);
        }
        Ok(Self {
            backend: Backend::new(path).context("this processor lacks the vector path")?,
            graph,
            known,
            stalled_before,
            stalled: vec![false; frames.count],
            dense: Dense::new(code, &residues, path)?,
        })
    }

    pub(crate) fn run(&mut self, frames: Range<usize>) -> Result<()> {
        let Self { graph, known, stalled, .. } = self;
        dispatch!(self.backend, |simd| for frame in frames.clone() {
            stalled[frame] = graph.stalls(simd, &known[frame * graph.width..][..graph.width]);
        });
        self.dense.run(self.stalled_before[frames.start]..self.stalled_before[frames.end])
    }

    pub(crate) fn nullities(&self) -> impl Iterator<Item = u32> {
        let frames = self.stalled.iter().zip(&self.stalled_before);
        frames.map(|(&stalled, &at)| if stalled { self.dense.nullities[at] } else { 0 })
    }
}

/// Which nodes of the factor graph are known, from the input's layer to the codeword's.
struct Graph {
    stages: usize,
    width: usize,
    layers: Vec<u64>,
    /// The layers with the frozen bits alone.
    start: Vec<u64>,
}

impl Graph {
    fn new(code: Artifact<'_>) -> Self {
        let shape = code.shape();
        let (stages, width) = (shape.stages(), words(shape.length()).next_multiple_of(MAX_WORDS));
        let mut layers = vec![0; (stages + 1) * width];
        layers[..width].fill(u64::MAX);
        layers.iter_mut().zip(code.unfrozen().words()).for_each(|(known, free)| *known = !free);
        let mut graph = Self { stages, width, layers, start: Vec::new() };
        graph.sweep(Portable::<1>, false);
        Self { start: graph.layers.clone(), ..graph }
    }

    #[inline(always)]
    fn stalls<S: Simd>(&mut self, simd: S, known: &[u64]) -> bool {
        self.layers.copy_from_slice(&self.start);
        bits::unite(&mut self.layers[self.stages * self.width..], known);
        loop {
            self.sweep(simd, true);
            if self.layers[..self.width].iter().fold(u64::MAX, |all, known| all & known) == u64::MAX
            {
                return false;
            }
            if !self.sweep(simd, false) {
                return true;
            }
        }
    }

    /// Returns whether a node became known.
    #[inline(always)]
    fn sweep<S: Simd>(&mut self, simd: S, to_input: bool) -> bool {
        let mut gained = simd.splat(0);
        if to_input {
            for stage in (9..self.stages).rev() {
                self.update(simd, stage, [stage, stage + 1]);
            }
            unroll!(stage in [8, 7, 6, 5, 4, 3, 2, 1, 0] {
                self.update(simd, stage, [stage, stage + 1]);
            });
        } else {
            unroll!(stage in [0, 1, 2, 3, 4, 5, 6, 7, 8] {
                gained = simd.or(gained, self.update(simd, stage, [stage + 1, stage]));
            });
            for stage in 9..self.stages {
                gained = simd.or(gained, self.update(simd, stage, [stage + 1, stage]));
            }
        }
        !simd.is_zero(gained)
    }

    /// Updates layer `near` from layer `far`, and returns flags for what it gained.
    #[inline(always)]
    fn update<S: Simd>(&mut self, s: S, stage: usize, [near, far]: [usize; 2]) -> S::Vector {
        let (mut gained, near, far) = (s.splat(0), near * self.width, far * self.width);
        for at in (0..if stage < self.stages { self.width } else { 0 }).step_by(S::WORDS) {
            let (old, other) =
                (s.load(&self.layers[near + at..]), s.load(&self.layers[far + at..]));
            let learnt = if stage < S::STAGES {
                let low = s.low_ends(stage);
                let across = s.without(other, s.without(low, s.to_low_ends(other, stage)));
                s.or(across, s.to_high_ends(s.and(s.and(old, other), low), stage))
            } else if at >> (stage - 6) & 1 == 0 {
                s.and(other, s.load(&self.layers[far + (at | 1 << (stage - 6))..]))
            } else {
                let low = at ^ 1 << (stage - 6);
                s.or(
                    other,
                    s.and(s.load(&self.layers[near + low..]), s.load(&self.layers[far + low..])),
                )
            };
            gained = s.or(gained, s.without(learnt, old));
            s.store(&mut self.layers[near + at..], s.or(old, learnt));
        }
        gained
    }
}
