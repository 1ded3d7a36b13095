//! Stage 2: choose reference variables and extend the diagonal until no unknown is left.
//!
//! Nothing is permuted. The order in which rows are peeled is the paper's triangle H(1,3).

use gf2::simd::Simd;
use gf2::{bits, lanes};
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};
use rand_xoshiro::SplitMix64;

use super::carry::{CARRIED_TERMS, Carry, UNKNOWN};
use super::peel::{Ends, Peeler, Step};
use crate::workspace::{Peeling, Residue};
use crate::{Artifact, Options, ReferenceRule, Strategy};

/// The result of stage 2.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'w> {
    /// The rows of the diagonal, in order, each with the one unknown that no earlier row gives.
    /// The second part is the leaves.
    pub(crate) diagonal: [&'w [Step]; 2],
    /// The rows below the diagonal.
    pub(crate) equations: &'w [Step],
    /// A mask of the columns that are references.
    pub(crate) references: &'w [u64],
    pub(crate) reference_count: usize,
    /// Sequential steps, under the parallel strategy.
    pub(crate) sequential_steps: u32,
}

impl<'w> Triangle<'w> {
    /// The whole diagonal, in order.
    pub(crate) fn steps(&self) -> impl DoubleEndedIterator<Item = &'w Step> + use<'w> {
        self.diagonal.into_iter().flatten()
    }
}

/// Triangulates the residue. It need not be a fixed point of stage 1: whatever peels without a
/// reference is peeled first, so the references depend on the erasures alone.
///
/// Also returns the lanes of each column: its value if it is known, and else zero. If it can
/// `carry`, they hold the expressions of all but the leaves instead, with the references numbered
/// in the order of their choice. If it cannot, it makes `carry` nothing.
#[inline(never)]
pub(crate) fn triangulate<'w, S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    options: &Options,
    carry: &mut Carry<'_>,
    residue: &Residue<'_>,
    Peeling { lanes, references, queue }: &'w mut Peeling<'_>,
    states: &mut [u64],
) -> (Triangle<'w>, &'w mut [u32]) {
    // The random rule may choose any codeword bit, leaves too.
    let defer_leaves = options.rule == ReferenceRule::FewestUnknowns;
    let (ends, reference_count, sequential_steps) = by_width!(code.matrix(), |matrix| {
        simd.enter(
            #[inline(always)]
            || {
                lanes::spread(simd, residue.values, lanes);
                let memory = (&mut *states, &mut **lanes, &mut **queue);
                let peeler = Peeler::new(simd, matrix, residue.unknown, defer_leaves, memory);
                let chooser = Chooser::new(matrix.rows, options, code.shape().length());
                let (ends, count, steps) = choose_and_peel(peeler, chooser, carry, references);
                if count >= CARRIED_TERMS && carry.is_something() {
                    *carry = Carry::Nothing;
                    lanes::spread(simd, residue.values, lanes);
                }
                (ends, count, steps)
            },
        )
    });
    let queue: &[Step] = zerocopy::transmute_ref!(&**queue);
    let diagonal = [&queue[..ends.diagonal], &queue[ends.leaves..]];
    let equations = &queue[ends.equations..ends.leaves];
    (Triangle { diagonal, equations, references, reference_count, sequential_steps }, lanes)
}

/// Returns the queue's parts, the number of references, and the sequential steps.
#[inline(always)]
fn choose_and_peel<S: Simd, I: Index>(
    mut peeler: Peeler<'_, '_, S, I>,
    mut chooser: Chooser<'_, I>,
    carry: &mut Carry<'_>,
    references: &mut [u64],
) -> (Ends, usize, u32) {
    peeler.peel(carry);
    // That was the end of stage 1, whose spare checks say nothing about any reference.
    peeler.drop_equations();

    let options = chooser.options;
    let per_step = match options.strategy {
        Strategy::Sequential | Strategy::Quickest => 1,
        Strategy::Parallel { references_per_step } => references_per_step.get(),
    };
    let (mut count, mut steps) = (0, 0);
    references.fill(0);
    while peeler.ends.diagonal + count < peeler.core {
        for _ in 0..per_step {
            let Some(column) = chooser.choose(&mut peeler) else { break };
            bits::set(references, column);
            count += 1;
            let is_carried = carry.is_something() && count < CARRIED_TERMS;
            peeler.remove(column, if is_carried { 1 << count } else { 0 }, carry);
        }
        if options.is_parallel() {
            steps += 1 + count_extensions(&mut peeler);
        } else {
            peeler.peel(carry);
        }
    }
    // The leaves make one last extension.
    steps += u32::from(steps > 0 && options.rule == ReferenceRule::FewestUnknowns);
    (peeler.ends, count, steps)
}

/// Peels one diagonal extension at a time, and counts those that find a column.
fn count_extensions<S: Simd, I: Index>(peeler: &mut Peeler<'_, '_, S, I>) -> u32 {
    let mut extensions = 0;
    while peeler.ends.diagonal < peeler.ends.ready {
        let before = peeler.ends.diagonal;
        peeler.extend_diagonal();
        extensions += u32::from(peeler.ends.diagonal > before);
    }
    extensions
}

/// The paper's two rules for choosing a reference.
struct Chooser<'a, I> {
    rows: Rows<'a, I>,
    options: &'a Options,
    random: Option<SplitMix64>,
    length: usize,
    /// No earlier column is unknown.
    first_column: usize,
}

impl<'a, I: Index> Chooser<'a, I> {
    #[inline(always)]
    fn new(rows: Rows<'a, I>, options: &'a Options, length: usize) -> Self {
        Self { rows, options, random: None, length, first_column: 0 }
    }

    /// An unknown column, unless the rows that are ready leave none to choose.
    #[inline(always)]
    fn choose<S: Simd>(&mut self, peeler: &mut Peeler<'_, '_, S, I>) -> Option<usize> {
        if let (ReferenceRule::Random { seed }, Some(draw)) = (self.options.rule, self.options.draw)
            && let Some(column) = draw(&mut self.random, seed, &peeler.lanes[..self.length])
        {
            return Some(column);
        }
        let row = peeler.row_with_fewest_unknowns();
        let is_unknown = |column: &usize| peeler.lanes[*column] == UNKNOWN;
        match row {
            Some(row) => self.rows.entries(row).find(is_unknown),
            None if peeler.ends.diagonal < peeler.ends.ready => None,
            // What is left is in no row that could give it.
            None => {
                self.first_column = (self.first_column..peeler.lanes.len()).find(is_unknown)?;
                Some(self.first_column)
            }
        }
    }
}
