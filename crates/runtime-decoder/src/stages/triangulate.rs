//! Stage 2: choose reference variables and extend the diagonal until no unknown is left.
//!
//! Nothing is permuted. The order in which rows are peeled is the paper's triangle H(1,3).

use gf2::bits;
use gf2::simd::Simd;
use pcm_format::by_width;
use pcm_format::tables::{HEAD, Index, Matrix};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use crate::workspace::{Peeling, Residue};
use crate::{Artifact, Options, ReferenceRule, Strategy};

/// The result of stage 2.
#[derive(Clone, Copy)]
pub(crate) struct Triangle<'w> {
    /// The rows of the diagonal, in order. Each has one unknown that no earlier step gives.
    pub(crate) rows: &'w [u32],
    /// That unknown.
    pub(crate) columns: &'w [u32],
    /// The rows below the diagonal, last found first.
    pub(crate) equations: &'w [u32],
    /// A mask of the columns that are references.
    pub(crate) references: &'w [u64],
    pub(crate) reference_count: usize,
    /// Sequential steps, under the parallel strategy.
    pub(crate) steps: u32,
}

/// What stage 3 needs besides the triangle: zeros, and the known values one to a byte.
pub(crate) struct Cleared<'w> {
    pub(crate) slots: &'w mut [u64],
    pub(crate) marks: &'w mut [u8],
}

/// Triangulates the residue. It need not be a fixed point of stage 1: whatever peels without a
/// reference is peeled first, so the result depends on the erasures alone.
#[inline(always)]
pub(crate) fn triangulate<'w, S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    options: &Options,
    residue: &Residue<'_>,
    memory: &'w mut Peeling<'_>,
) -> (Triangle<'w>, Cleared<'w>) {
    let length = code.shape().length();
    let counts = by_width!(*code.matrix(), |matrix| simd.enter(
        #[inline(always)]
        || {
            for (marks, &word) in memory.marks.as_chunks_mut().0.iter_mut().zip(&*residue.values) {
                simd.spread(word, marks);
            }
            Peeler::new(matrix, memory).run(residue.unknown, options, length)
        }
    ));
    let Peeling { slots, marks, references, queue, pivots } = memory;
    let triangle = Triangle {
        rows: &queue[..counts.diagonal],
        columns: &pivots[..counts.diagonal],
        equations: &pivots[pivots.len() - counts.equations..],
        references,
        reference_count: counts.references,
        steps: counts.steps,
    };
    (triangle, Cleared { slots, marks })
}

#[derive(Clone, Copy, Default)]
struct Counts {
    diagonal: usize,
    equations: usize,
    references: usize,
    steps: u32,
}

/// What an unknown column adds to the state of its rows. A state has the number of unknowns in its
/// low half and the sum of their indices in its high half, which names the last one with no scan.
#[inline(always)]
fn share(column: usize) -> u64 {
    (column as u64) << 32 | 1
}

#[inline(always)]
fn unknowns(state: u64) -> u32 {
    state as u32
}

struct Peeler<'a, 'w, I> {
    matrix: Matrix<'a, I>,
    states: &'w mut [u64],
    marks: &'w mut [u8],
    references: &'w mut [u64],
    /// `queue[head..tail]` has the rows that came down to one unknown; the diagonal's rows
    /// overwrite those before them. A row gets there once, so all of them fit.
    queue: &'w mut [u32],
    head: usize,
    tail: usize,
    /// The diagonal's columns from the front, and the equations from the back.
    pivots: &'w mut [u32],
    /// No earlier row, and no earlier column, is unknown.
    first_row: usize,
    first_column: usize,
    counts: Counts,
}

impl<'a, 'w, I: Index> Peeler<'a, 'w, I> {
    #[inline(always)]
    fn new(matrix: Matrix<'a, I>, memory: &'w mut Peeling<'_>) -> Self {
        let rows = matrix.rows.count();
        memory.references.fill(0);
        Self {
            matrix,
            states: &mut memory.slots[..rows + HEAD],
            marks: memory.marks,
            references: memory.references,
            queue: &mut memory.queue[..rows + HEAD],
            head: 0,
            tail: 0,
            pivots: &mut memory.pivots[..rows + HEAD],
            first_row: rows,
            first_column: 0,
            counts: Counts::default(),
        }
    }

    #[inline(always)]
    fn run(mut self, unknown: &[u64], options: &Options, length: usize) -> Counts {
        let rows = self.matrix.rows.count();
        // The fillers' rows start at two, so they never come down to one.
        self.states[rows..].fill(2);
        let total = self.count_unknowns(unknown);
        let per_step = match options.strategy {
            Strategy::Sequential => 1,
            Strategy::Parallel { references_per_step } => references_per_step.get(),
        };
        let mut random = None;
        loop {
            self.extend_diagonal(options.is_parallel());
            if self.counts.references == 0 {
                // That was the end of stage 1, whose spare checks say nothing about references.
                (self.counts.equations, self.counts.steps) = (0, 0);
                if let ReferenceRule::Random { seed } = options.rule {
                    random = Some(generator(seed, &self.marks[..length]));
                }
            }
            if self.counts.diagonal + self.counts.references == total {
                break;
            }
            self.counts.steps += u32::from(options.is_parallel());
            for _ in 0..per_step {
                let drawn = random.as_mut().and_then(|random| draw(random, &self.marks[..length]));
                let Some(column) = drawn.or_else(
                    #[inline(always)]
                    || self.fewest_unknowns(),
                ) else {
                    break;
                };
                bits::set(self.references, column);
                self.counts.references += 1;
                self.remove(column);
            }
        }
        self.states[rows..].fill(0);
        self.counts
    }

    /// Sets up the rows' states and the queue, and returns the size of the residue.
    #[inline(always)]
    fn count_unknowns(&mut self, unknown: &[u64]) -> usize {
        let (columns, states) = (self.matrix.columns, &mut *self.states);
        for (word, &flags) in unknown.iter().enumerate() {
            for column in bits::ones_of_word(flags).map(|bit| word * 64 + bit) {
                self.marks[column] = Peeling::UNKNOWN;
                self.first_row = self.first_row.min(columns.head(column)[0]);
                columns.for_each_slot(
                    column,
                    #[inline(always)]
                    |row| {
                        states[row] = states[row].wrapping_add(share(column));
                    },
                );
            }
        }
        let rows = &states[..self.matrix.rows.count()];
        let mut from = self.first_row;
        while let Some(row) = find_row(rows, from, 1) {
            self.queue[self.tail] = row as u32;
            (self.tail, from) = (self.tail + 1, row + 1);
        }
        bits::weight(unknown)
    }

    /// Takes a column out of the unknowns, and queues the rows that it leaves with one.
    #[inline(always)]
    fn remove(&mut self, column: usize) {
        self.marks[column] = 0;
        let columns = self.matrix.columns;
        columns.for_each_slot(
            column,
            #[inline(always)]
            |row| {
                let state = self.states[row].wrapping_sub(share(column));
                self.states[row] = state;
                // Always written, and kept only if due: a branch here would be a coin toss.
                self.queue[self.tail] = row as u32;
                self.tail += usize::from(unknowns(state) == 1);
            },
        );
    }

    /// Peels until no row has a single unknown. The rows that are ready together make up one of
    /// the paper's diagonal extension steps.
    #[inline(always)]
    fn extend_diagonal(&mut self, count_steps: bool) {
        let mut step_end = self.head;
        while self.head < self.tail {
            let row = self.queue[self.head];
            let state = self.states[row as usize];
            self.head += 1;
            if unknowns(state) == 0 {
                self.counts.equations += 1;
                self.pivots[self.pivots.len() - self.counts.equations] = row;
                continue;
            }
            if count_steps && self.head > step_end {
                (step_end, self.counts.steps) = (self.tail, self.counts.steps + 1);
            }
            self.queue[self.counts.diagonal] = row;
            self.pivots[self.counts.diagonal] = (state >> 32) as u32;
            self.counts.diagonal += 1;
            self.remove((state >> 32) as usize);
        }
    }

    /// The rule of Burshtein and Miller's method C. Rows run from the input's side of the graph to
    /// the codeword's, and taking the first needs fewer references than taking the last.
    #[inline(always)]
    fn fewest_unknowns(&mut self) -> Option<usize> {
        let rows = &self.states[..self.matrix.rows.count()];
        let row = find_row(rows, self.first_row, 2).or_else(
            #[inline(always)]
            || {
                let live = &rows[self.first_row..];
                self.first_row += live.iter().position(|&state| state != 0)?;
                let fewest = live.iter().map(|&state| unknowns(state).wrapping_sub(2)).min()?;
                find_row(rows, self.first_row, fewest.checked_add(2).filter(|&count| count > 2)?)
            },
        );
        let is_unknown = |column: &usize| self.marks[*column] == Peeling::UNKNOWN;
        match row {
            Some(row) => self.matrix.rows.entries(row).find(is_unknown),
            None if self.head < self.tail => None,
            // What is left is in no check at all.
            None => {
                let column = (self.first_column..self.matrix.columns.count()).find(is_unknown)?;
                self.first_column = column;
                Some(column)
            }
        }
    }
}

/// The first row at or after `from` with `count` unknowns.
#[inline(always)]
fn find_row(states: &[u64], from: usize, count: u32) -> Option<usize> {
    let (groups, rest) = states[from..].as_chunks::<16>();
    let matches = |state: &u64| unknowns(*state) == count;
    for (index, group) in groups.iter().enumerate() {
        if group.iter().fold(false, |any, state| any | matches(state)) {
            return Some(from + index * 16 + group.iter().position(matches)?);
        }
    }
    Some(states.len() - rest.len() + rest.iter().position(matches)?)
}

/// A generator that depends on the seed and on which codeword bits are unknown.
#[cold]
fn generator(seed: u64, marks: &[u8]) -> SplitMix64 {
    let unknown = (0..).zip(marks).filter(|(_, mark)| **mark == Peeling::UNKNOWN);
    SplitMix64::seed_from_u64(
        unknown.fold(seed, |hash, (column, _)| SplitMix64::seed_from_u64(hash ^ column).next_u64()),
    )
}

/// An unknown codeword bit, each as likely. It gives up in time, since none may be left.
#[cold]
fn draw(random: &mut SplitMix64, marks: &[u8]) -> Option<usize> {
    marks.contains(&Peeling::UNKNOWN).then_some(())?;
    let length = marks.len() as u64;
    let mut draws = (0..16 * length).map(|_| (((random.next_u64() >> 32) * length) >> 32) as usize);
    draws.find(|&column| marks[column] == Peeling::UNKNOWN)
}
