//! Searching for light codewords, by Stern's algorithm with Canteaut and Chabaud's pivots.
//!
//! A sample meets a word only if none of its ones is among the K positions that are left. A *round*
//! of the search meets one with four there, which at N=512 is hundreds of times as likely: it splits
//! the rows of a systematic generator in halves, and matches each pair of one half with the pair of
//! the other, if any, whose sum agrees with it on a few more positions.
//!
//! Stored counts rely on which words it finds.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::simd::Backend;
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::SeedableRng;
use runtime_decoder::{Artifact, Encoder};

use super::light::LightWords;
use crate::Result;
use crate::channel::below;

/// The positions that change sides before each round.
const PIVOTS: usize = 12;

/// The matches of a round that are looked at. With few parity bits, most pairs match.
const MOST_MATCHES: usize = 256;

/// A generator matrix whose columns are permuted to (I | P).
#[derive(Clone)]
pub(super) struct Generator {
    /// The rows of P.
    rows: Vec<u64>,
    /// The position of each column of I, and of each of P.
    own: Vec<usize>,
    others: Vec<usize>,
}

impl Generator {
    /// None if there is nothing to search: too few rows or positions, or two messages with one word.
    pub(super) fn new(code: Artifact<'_>) -> Result<Option<Self>> {
        let (n, k, width) = (code.n(), code.k(), words(code.n()));
        let (mut encoder, mut offset) = (Encoder::new(code), vec![0; width]);
        encoder.encode(&vec![0; words(k)], &mut offset)?;
        let (mut matrix, mut pivots) = (vec![0; k * width], vec![0; k]);
        let mut echelon = gf2::Echelon::new(&mut matrix, &mut pivots, n, width);
        for row in 0..k {
            let mut message = vec![0; words(k)];
            bits::set(&mut message, row);
            encoder.encode(&message, echelon.row_mut(row))?;
            bits::add_vector(echelon.row_mut(row), &offset);
            if k < 4 || k == n || !echelon.insert(row) {
                return Ok(None);
            }
        }
        let own: Vec<usize> = pivots.iter().map(|&pivot| pivot as usize).collect();
        let others: Vec<usize> = (0..n).filter(|position| !own.contains(position)).collect();
        let mut rows = vec![0; k * words(n - k)];
        for (row, whole) in rows.chunks_exact_mut(words(n - k)).zip(matrix.chunks_exact(width)) {
            others
                .iter()
                .enumerate()
                .for_each(|(at, &column)| bits::add(row, at, bits::get(whole, column)));
        }
        Ok(Some(Self { rows, own, others }))
    }

    /// About the nanoseconds of a round.
    pub(super) fn round_cost(&self) -> u64 {
        (self.own.len().pow(2) / 3 + PIVOTS * (self.rows.len() + self.own.len()) / 2 + 500) as u64
    }

    /// Offers `found` the light words of this many rounds. They depend on `seed` alone.
    pub(super) fn search(
        mut self,
        backend: Backend,
        seed: u64,
        rounds: u64,
        found: &mut LightWords,
    ) {
        let (mut random, k) = (SplitMix64::seed_from_u64(seed), self.own.len());
        let compared = self.others.len().min(64);
        // A table with twice as many places as pairs loses few of them.
        let key_bits = ((k * k / 4).ilog2() as usize).min(compared / 2).min(17);
        let mut table = Table { sums: vec![0; 1 << key_bits], pairs: vec![[0; 2]; 1 << key_bits] };
        let (mut order, mut starts): (Vec<usize>, _) = ((0..k).collect(), vec![0; k]);
        (0..2 * k).for_each(|_| self.pivot(&mut random));
        for _ in 0..rounds {
            (0..PIVOTS).for_each(|_| self.pivot(&mut random));
            (1..k).for_each(|last| order.swap(last, below(&mut random, last + 1)));
            starts.iter_mut().zip(&order).for_each(|(start, &row)| *start = self.row(row)[0]);
            // A word that is light enough has on average this many ones among the compared.
            let mean = found.heaviest_wanted() * (compared - key_bits) / self.others.len();
            let most = (mean as u32).min((compared - key_bits) as u32 / 4);
            let mut left = 0..MOST_MATCHES;
            dispatch!(backend, |_simd| table.matches(&starts, most, &mut |rows| {
                if left.next().is_some() {
                    self.offer(rows.map(|row| order[row]), found);
                }
            }));
            // The next round compares other positions.
            for column in 0..key_bits {
                self.swap_columns(column, below(&mut random, self.others.len()));
            }
        }
    }

    fn row(&self, row: usize) -> &[u64] {
        &self.rows[row * words(self.others.len())..][..words(self.others.len())]
    }

    /// Exchanges a random column of I with one of P, unless the entry where they cross is zero.
    fn pivot(&mut self, random: &mut SplitMix64) {
        let (own, column) = (below(random, self.own.len()), below(random, self.others.len()));
        let mut added = self.row(own).to_vec();
        if !bits::get(&added, column) {
            return;
        }
        bits::add(&mut added, column, true);
        for (index, row) in self.rows.chunks_exact_mut(added.len()).enumerate() {
            let mask = u64::from(bits::get(row, column) & (index != own)).wrapping_neg();
            row.iter_mut().zip(&added).for_each(|(word, added)| *word ^= added & mask);
        }
        std::mem::swap(&mut self.own[own], &mut self.others[column]);
    }

    fn swap_columns(&mut self, a: usize, b: usize) {
        for row in self.rows.chunks_exact_mut(words(self.others.len())) {
            let differ = bits::get(row, a) ^ bits::get(row, b);
            [a, b].into_iter().for_each(|column| bits::add(row, column, differ));
        }
        self.others.swap(a, b);
    }

    fn offer(&self, rows: [usize; 4], found: &mut LightWords) {
        let sum = |at: usize| rows.iter().fold(0, |sum, &row| sum ^ self.row(row)[at]);
        let sum = (0..words(self.others.len())).map(sum);
        if sum.clone().map(|word| word.count_ones() as usize).sum::<usize>()
            < found.heaviest_wanted()
        {
            let mut word = vec![0; words(self.own.len() + self.others.len())];
            let positions = bits::ones_of(sum).map(|column| self.others[column]);
            positions
                .chain(rows.map(|row| self.own[row]))
                .for_each(|at| bits::add(&mut word, at, true));
            found.offer(word);
        }
    }
}

/// The last pair of the first half's rows that had each key: the low bits of its sum.
///
/// It is never cleared. What earlier rounds left seldom matches, and is a codeword if it does.
struct Table {
    sums: Vec<u64>,
    pairs: Vec<[u16; 2]>,
}

impl Table {
    /// Visits two rows of each half of `starts` whose sum has at most `most` ones, none in the key.
    #[inline(always)]
    fn matches(&mut self, starts: &[u64], most: u32, visit: &mut dyn FnMut([usize; 4])) {
        let (half, mask) = (starts.len() / 2, self.sums.len() - 1);
        let (sums, pairs) = (&mut self.sums[..=mask], &mut self.pairs[..=mask]);
        for (a, &first) in starts[..half].iter().enumerate() {
            for (b, &second) in starts[..a].iter().enumerate() {
                let key = (first ^ second) as usize & mask;
                (sums[key], pairs[key]) = (first ^ second, [a as u16, b as u16]);
            }
        }
        for (c, &first) in starts.iter().enumerate().skip(half) {
            for (d, &second) in (half..).zip(&starts[half..c]) {
                let key = (first ^ second) as usize & mask;
                if (sums[key] ^ first ^ second).count_ones() <= most {
                    visit([pairs[key][0].into(), pairs[key][1].into(), c, d]);
                }
            }
        }
    }
}
