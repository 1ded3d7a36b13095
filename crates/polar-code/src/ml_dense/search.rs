//! A bounded search among the codes with few message bits or few checks.
//!
//! Such a code is a short number for each position: its column of the generator matrix, or of the
//! parity-check matrix. Its *cost* is the union bound on its frame error rate, the sum of
//! erasure^weight over its words. One table shows what each possible column would add to that. So a
//! round of the search drops some columns, and puts the cheapest in their place, one by one.

use gf2::simd::Portable;
use gf2::{bits, transform};

use super::erasure;
use crate::Form;
use crate::design::{Design, Sequence};
use crate::forms::sums_of_pivots;
use crate::mother::Mother;

/// Costs are taken where the odds of an erasure are those of the capacity, divided by this.
const MARGIN: f64 = 16.0;
/// The most bits of a column.
const MAX_HEIGHT: usize = 20;
/// The most table entries that the rounds of a search go through, and the most rounds.
const WORK: usize = 1 << 26;
const MAX_ROUNDS: usize = 1000;

/// The shorter of a code's two matrices.
#[derive(Clone)]
pub(super) struct Columns {
    is_generator: bool,
    height: usize,
    columns: Vec<usize>,
    erasure: f64,
}

impl Columns {
    /// None if the code is too large for its cost to be found, or has no checks.
    pub(super) fn of(mother: &Mother, design: &Design) -> Option<Self> {
        let (n, k) = (mother.sent.len(), design.data.len());
        let (is_generator, height) = (2 * k < n, k.min(n - k));
        if !(1..=MAX_HEIGHT).contains(&height) || !is_generator && n > WORK >> height {
            return None;
        }
        let rows = if is_generator { words(mother, design) } else { checks(mother, design) };
        let column =
            |bit| rows.iter().fold(0, |sum, row| 2 * sum + usize::from(bits::get(&row.mask, bit)));
        let columns = mother.sent.clone().map(column).collect();
        Some(Self { is_generator, height, columns, erasure: erasure(n, k, 1.0 / MARGIN) })
    }

    /// Independent checks on the sent bits of `mother`.
    pub(super) fn checks(&self, mother: &Mother) -> Vec<Form> {
        let row = |row: usize| {
            let ones = mother.sent.clone().zip(&self.columns).filter(|(_, it)| *it >> row & 1 == 1);
            Form::sum(ones.map(|(bit, _)| bit), mother.length)
        };
        let rows: Vec<Form> = (0..self.height).map(row).collect();
        if !self.is_generator {
            return rows;
        }
        let sums = sums_of_pivots(&rows, mother.length).into_iter();
        sums.filter(|(bit, _)| mother.sent.contains(bit)).map(|(bit, sum)| sum.with(bit)).collect()
    }

    pub(super) fn cost(&self) -> f64 {
        Table::of(self).cost()
    }

    /// A code of lower cost, if the search finds one.
    pub(super) fn improved(self) -> Option<Self> {
        let n = self.columns.len();
        let round = (n * if self.is_generator { self.height } else { 1 }) as u64;
        let rounds = MAX_ROUNDS.min(((WORK >> self.height) as u64 / round) as usize);
        // Rounding alone must not make one of two equal codes the better.
        let to_beat = self.cost() * (1.0 - 1e-9);
        let (mut least, mut best, mut random) = (self.cost(), self, Sequence(1));
        for round in 0..rounds {
            let mut tried = best.clone();
            // The first round starts afresh. Most others drop only a few.
            let most = 1 + random.below(n);
            for _ in 0..if round == 0 { n } else { 1 + random.below(most) } {
                tried.columns.swap_remove(random.below(tried.columns.len()));
            }
            let mut table = Table::of(&tried);
            while tried.columns.len() < n {
                let column = table.cheapest(random.below(1 << tried.height));
                table.add(column);
                tried.columns.push(column);
            }
            if table.cost() <= least {
                (least, best) = (table.cost(), tried);
            }
        }
        (least < to_beat).then_some(best)
    }
}

/// The codeword of each message with a single one.
fn words(mother: &Mother, design: &Design) -> Vec<Form> {
    let word = |&input: &usize| {
        let rules = design.rules.iter().filter(|(_, sum)| bits::get(&sum.mask, input));
        let mut word = Form::sum(rules.map(|rule| rule.0).chain([input]), mother.length);
        transform::packed(Portable::<1>, &mut word.mask, mother.stages());
        word
    };
    design.data.iter().map(word).collect()
}

/// One check for each input that carries no data.
fn checks(mother: &Mother, design: &Design) -> Vec<Form> {
    let check = |input: usize| {
        let mut check = Form::sum([input], mother.length);
        design.rules.iter().filter(|rule| rule.0 == input).for_each(|(_, sum)| check.add(sum));
        check.cross_transform(mother.stages());
        check
    };
    let is_data = |input: &usize| design.data.binary_search(input).is_ok();
    mother.sent.clone().filter(|input| !is_data(input)).map(check).collect()
}

/// Sums of erasure^weight, with an entry for each number of a column's height.
///
/// For a generator matrix, an entry has the word of that message. For a parity-check matrix, it has
/// all vectors with that syndrome. The zero word is left out of both.
struct Table {
    is_generator: bool,
    erasure: f64,
    entries: Vec<f64>,
}

impl Table {
    fn of(code: &Columns) -> Self {
        let &Columns { is_generator, erasure, .. } = code;
        let mut table = Self { is_generator, erasure, entries: vec![0.0; 1 << code.height] };
        if is_generator {
            // The transform of the columns' counts has each word's zeros less its ones.
            code.columns.iter().for_each(|&column| table.entries[column] += 1.0);
            hadamard(&mut table.entries);
            let n = code.columns.len();
            let powers = std::iter::successors(Some(1.0), |power| Some(power * erasure));
            let powers: Vec<f64> = powers.take(n + 1).collect();
            table.entries.iter_mut().for_each(|it| *it = powers[(n as f64 - *it) as usize / 2]);
            table.entries[0] = 0.0;
        } else {
            code.columns.iter().for_each(|&column| table.add(column));
        }
        table
    }

    fn cost(&self) -> f64 {
        if self.is_generator { self.entries.iter().sum() } else { self.entries[0] }
    }

    fn add(&mut self, column: usize) {
        let Self { entries, erasure, .. } = self;
        if self.is_generator {
            for (message, entry) in entries.iter_mut().enumerate() {
                *entry *= if bits::parity((message & column) as u64) { *erasure } else { 1.0 };
            }
            return;
        }
        for low in (0..entries.len()).filter(|low| *low <= low ^ column) {
            let (a, b) = (entries[low], entries[low ^ column]);
            (entries[low], entries[low ^ column]) = (a + *erasure * b, b + *erasure * a);
        }
        entries[column] += *erasure;
    }

    /// The column that leaves the least cost. The `shuffle` decides among equals.
    fn cheapest(&self, shuffle: usize) -> usize {
        let mut costs = self.entries.clone();
        if self.is_generator {
            hadamard(&mut costs);
        }
        let columns = (0..costs.len()).map(|column| column ^ shuffle).filter(|&column| column != 0);
        columns.min_by(|&a, &b| costs[a].total_cmp(&costs[b])).unwrap_or(1)
    }
}

/// Entry i becomes the sum of all entries j, negated where i and j share an odd number of ones.
fn hadamard(entries: &mut [f64]) {
    for span in (0..entries.len().ilog2()).map(|stage| 1 << stage) {
        for pair in entries.chunks_exact_mut(2 * span) {
            let (low, high) = pair.split_at_mut(span);
            low.iter_mut()
                .zip(high)
                .for_each(|(low, high)| (*low, *high) = (*low + *high, *low - *high));
        }
    }
}
