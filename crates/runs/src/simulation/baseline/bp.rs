//! Belief propagation on the whole factor graph, for 64 frames at once.

use runtime_decoder::Artifact;

use super::trits::Trits;

pub(super) struct Bp {
    frozen: Vec<Trits>,
    /// From the input's layer to the codeword's.
    layers: Vec<Vec<Trits>>,
}

impl Bp {
    pub(super) fn new(code: &Artifact<'_>) -> Self {
        let prior = |input| if code.unfrozen().get(input) { Trits::default() } else { Trits::ZERO };
        let frozen: Vec<Trits> = (0..code.shape().length()).map(prior).collect();
        Self { layers: vec![frozen.clone(); code.shape().stages() + 1], frozen }
    }

    /// Adds what it learns to `codeword`, and returns the input.
    pub(super) fn decode(&mut self, codeword: &mut [Trits]) -> Vec<Trits> {
        let stages = self.layers.len() - 1;
        self.layers.iter_mut().for_each(|layer| layer.fill(Trits::default()));
        self.layers[0].copy_from_slice(&self.frozen);
        self.layers[stages].copy_from_slice(codeword);
        while (0..stages)
            .chain((0..stages).rev())
            .fold(0, |gained, stage| gained | self.update(stage))
            != 0
        {}
        codeword.copy_from_slice(&self.layers[stages]);
        self.layers[0].clone()
    }

    /// Solves every butterfly of a stage. Returns the frames in which a node became known.
    fn update(&mut self, stage: usize) -> u64 {
        let [near, far] = &mut self.layers[stage..stage + 2] else { return 0 };
        let mut gained = 0;
        for (near, far) in near.chunks_exact_mut(2 << stage).zip(far.chunks_exact_mut(2 << stage)) {
            let ((lows, highs), (sums, copies)) =
                (near.split_at_mut(1 << stage), far.split_at_mut(1 << stage));
            for ((low, high), (sum, copy)) in
                lows.iter_mut().zip(highs).zip(sums.iter_mut().zip(copies))
            {
                let both = high.or(*copy).or(low.plus(*sum));
                let new = [low.or(sum.plus(both)), both, sum.or(low.plus(both)), both];
                for (node, new) in [low, high, sum, copy].into_iter().zip(new) {
                    gained |= node.known ^ new.known;
                    *node = new;
                }
            }
        }
        gained
    }
}
