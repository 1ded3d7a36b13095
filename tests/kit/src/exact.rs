//! What a short code does on the erasure channel, by going through all codewords and all patterns.

use runtime_decoder::Artifact;

use crate::text::encode;

/// The positions at which each message's frame differs from the zero message's.
fn codewords(code: Artifact<'_>) -> Vec<u128> {
    let frame = |one: usize| {
        let message: String = (0..code.k()).map(|at| if at == one { '1' } else { '0' }).collect();
        u128::from_str_radix(&encode(code, &message), 2).unwrap()
    };
    let mut words = vec![0];
    for row in (0..code.k()).map(|one| frame(one) ^ frame(code.k())) {
        words.extend(words.clone().into_iter().map(|word| word ^ row));
    }
    words.split_off(1)
}

/// The number of codewords of each weight, without the zero word.
pub fn weights(code: Artifact<'_>) -> Vec<f64> {
    let mut counts = vec![0.0; code.n() + 1];
    codewords(code).iter().for_each(|word| counts[word.count_ones() as usize] += 1.0);
    counts
}

/// For each number of erasures, the patterns that cover a codeword, and all patterns.
pub struct Patterns(Vec<[f64; 2]>);

impl Patterns {
    /// Goes through all 2^N patterns.
    pub fn of(code: Artifact<'_>) -> Self {
        let mut fails = vec![false; 1 << code.n()];
        codewords(code).into_iter().for_each(|word| fails[word as usize] = true);
        for position in 0..code.n() {
            for pair in fails.chunks_exact_mut(2 << position) {
                let (without, with) = pair.split_at_mut(1 << position);
                with.iter_mut().zip(without).for_each(|(with, without)| *with |= *without);
            }
        }
        let mut counts = vec![[0.0; 2]; code.n() + 1];
        for (pattern, fails) in fails.into_iter().enumerate() {
            let [failing, all] = &mut counts[pattern.count_ones() as usize];
            (*failing, *all) = (*failing + f64::from(fails), *all + 1.0);
        }
        Self(counts)
    }

    /// The share of the patterns of this many erasures that fail.
    pub fn failure(&self, erased: usize) -> f64 {
        self.0[erased][0] / self.0[erased][1]
    }

    /// The frame error rate of ML decoding.
    pub fn fer(&self, erasure: f64) -> f64 {
        let n = self.0.len() as i32 - 1;
        let chance = |erased| erasure.powi(erased) * (1.0 - erasure).powi(n - erased);
        (0..).zip(&self.0).map(|(erased, [failing, _])| failing * chance(erased)).sum()
    }
}
