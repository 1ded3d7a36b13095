//! Successive cancellation with a list, one frame at a time with a path in each bit.
//!
//! On the erasure channel all paths see the same erasures and are equally likely. They split at an
//! erased input, and die when they contradict a frozen bit or a check. When the list overflows, a
//! coin picks the survivors; the decoder can then no longer be sure that its answer is the only one.
//! If the survivors all die, the next split leaves zeros for every decision so far.

use gf2::bits::{self, Packer, words};
use gf2::dispatch;
use gf2::simd::{Backend, Simd};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::inputs::{Input, Inputs};
use super::trits::Trits;

pub(super) struct Scl {
    inputs: Inputs,
    size: usize,
    /// Words of paths for each node.
    width: usize,
    backend: Backend,
    /// For each node, all ones if it is known: first the codeword's, then the scratch segments'.
    known: Vec<u64>,
    /// The same nodes' values in each path, and then the decided inputs'.
    values: Vec<u64>,
    alive: Vec<u64>,
    /// The next input to decide.
    next: usize,
    /// Whether the list was sure of each input when it first overflowed.
    sure_at_overflow: Option<Vec<bool>>,
    random: SplitMix64,
}

impl Scl {
    pub(super) fn new(inputs: Inputs, size: usize) -> Self {
        let (nodes, width) = (inputs.kinds.len() + inputs.segment, words(size));
        Self {
            size,
            width,
            backend: Backend::best(),
            known: vec![0; nodes],
            values: vec![0; (nodes + inputs.kinds.len()) * width],
            alive: vec![0; width],
            next: 0,
            sure_at_overflow: None,
            random: SplitMix64::seed_from_u64(0),
            inputs,
        }
    }

    /// Decodes a frame for each of `coins`. Returns the inputs that are sure, and one path.
    pub(super) fn decode(
        &mut self,
        codeword: &[Trits],
        coins: &[u64],
    ) -> (Vec<Trits>, Option<Vec<Trits>>) {
        let length = codeword.len();
        let (mut sure, mut guess) = (vec![Trits::default(); length], vec![Trits::ZERO; length]);
        for (frame, &coins) in coins.iter().enumerate() {
            let spread = |lanes: u64| (lanes >> frame & 1).wrapping_neg();
            for ((known, values), bit) in
                self.known.iter_mut().zip(self.values.chunks_exact_mut(self.width)).zip(codeword)
            {
                *known = spread(bit.known);
                values.fill(spread(bit.value));
            }
            self.alive.fill(0);
            (self.alive[0], self.next, self.sure_at_overflow) = (1, 0, None);
            self.random = SplitMix64::seed_from_u64(coins);
            for start in (0..length).step_by(self.inputs.segment) {
                if self.width == 1 {
                    self.descend::<true>(start, self.inputs.segment, length)
                } else {
                    self.descend::<false>(start, self.inputs.segment, length)
                }
            }

            // The message is random, so taking the first path is a fair pick.
            let path = bits::ones(&self.alive).next().unwrap_or(0);
            let agreed = self.sure_at_overflow.take().unwrap_or_else(|| self.agreement());
            for (input, (sure, guess)) in sure.iter_mut().zip(&mut guess).enumerate() {
                sure.known |= u64::from(agreed[input]) << frame;
                guess.value |= u64::from(bits::get(self.decided(input), path)) << frame;
                sure.value = guess.value & sure.known;
            }
        }
        (sure, Some(guess))
    }

    fn decided(&self, input: usize) -> &[u64] {
        &self.values[(self.known.len() + input) * self.width..][..self.width]
    }

    /// For each input, whether it is frozen or all living paths have decided it alike.
    fn agreement(&self) -> Vec<bool> {
        let all_are = |input, value: u64| {
            self.decided(input)
                .iter()
                .zip(&self.alive)
                .all(|(paths, alive)| (paths ^ value) & alive == 0)
        };
        let agreed = |input| match input < self.next {
            true => all_are(input, 0) || all_are(input, u64::MAX),
            false => self.inputs.are_frozen(input, 1),
        };
        (0..self.inputs.kinds.len()).map(agreed).collect()
    }

    /// Decides the next `size` inputs from the beliefs at node `at`, which it replaces by their
    /// transform. The nodes from `free` on are scratch. `NARROW` means that the width is one.
    fn descend<const NARROW: bool>(&mut self, at: usize, size: usize, free: usize) {
        let (width, half) = (if NARROW { 1 } else { self.width }, size / 2);
        if size == 1 || self.inputs.are_frozen(self.next, size) {
            return self.decide(at, size);
        }
        let (low, high) = (at * width, (at + half) * width);
        for i in 0..half {
            self.known[free + i] = self.known[at + i] & self.known[at + half + i];
        }
        for i in 0..half * width {
            self.values[free * width + i] = self.values[low + i] ^ self.values[high + i];
        }
        self.descend::<NARROW>(free, half, free + half);
        for i in 0..half * width {
            let (first, direct) =
                (self.values[free * width + i], self.known[at + half + i / width]);
            self.values[high + i] =
                self.values[high + i] & direct | (self.values[low + i] ^ first) & !direct;
            self.values[low + i] = first;
        }
        for i in 0..half {
            self.known[at + half + i] |= self.known[at + i];
        }
        self.descend::<NARROW>(at + half, half, free);
        for i in 0..half * width {
            self.values[low + i] ^= self.values[high + i];
        }
    }

    /// Decides one input, or a segment of frozen ones.
    fn decide(&mut self, at: usize, size: usize) {
        let (width, decided) = (self.width, (self.known.len() + self.next) * self.width);
        match &self.inputs.kinds[self.next] {
            Input::Frozen => self.values[decided..][..size * width].fill(0),
            Input::Dynamic(earlier, constant) => {
                for word in 0..width {
                    let terms = bits::ones(earlier).map(|input| self.decided(input)[word]);
                    self.values[decided + word] =
                        terms.fold(u64::from(*constant).wrapping_neg(), |sum, term| sum ^ term);
                }
            }
            Input::Free if self.known[at] != 0 => {
                self.values.copy_within(at * width..(at + 1) * width, decided)
            }
            Input::Free => self.split(decided),
        }
        for node in 0..size {
            for (word, alive) in self.alive.iter_mut().enumerate() {
                let decision = self.values[decided + node * width + word];
                let belief =
                    std::mem::replace(&mut self.values[(at + node) * width + word], decision);
                *alive &= !((belief ^ decision) & self.known[at + node]);
            }
        }
        self.next += size;
    }

    /// Continues each path both ways, as far as the list has room, and packs them from bit 0.
    fn split(&mut self, decided: usize) {
        let mut kept = [self.alive.clone(), self.alive.clone()];
        let mut candidates: Vec<(usize, usize)> =
            bits::ones(&self.alive).flat_map(|path| [(0, path), (1, path)]).collect();
        if candidates.len() > self.size && self.sure_at_overflow.is_none() {
            self.sure_at_overflow = Some(self.agreement());
        }
        while candidates.len() > self.size {
            let (bit, path) =
                candidates.swap_remove((self.random.next_u64() % candidates.len() as u64) as usize);
            bits::add(&mut kept[bit], path, true);
        }
        let mut old = vec![0; self.width];
        dispatch!(self.backend, |simd| match (&kept[0][..], &kept[1][..]) {
            (&[zeros], &[ones]) => {
                for paths in &mut self.values[..decided] {
                    *paths = simd.extract(*paths, zeros)
                        | simd.extract(*paths, ones).unbounded_shl(zeros.count_ones());
                }
            }
            _ => {
                for paths in self.values[..decided].chunks_exact_mut(self.width) {
                    old.copy_from_slice(paths);
                    let mut packer = Packer::new([paths]);
                    for (&word, &mask) in old.iter().cycle().zip(kept.iter().flatten()) {
                        packer.push(simd, [word], mask);
                    }
                    packer.finish();
                }
            }
        });
        let decision = &mut self.values[decided..][..self.width];
        decision.fill(0);
        self.alive.fill(0);
        (0..candidates.len()).for_each(|path| bits::set(&mut self.alive, path));
        (bits::weight(&kept[0])..candidates.len()).for_each(|path| bits::set(decision, path));
    }
}
