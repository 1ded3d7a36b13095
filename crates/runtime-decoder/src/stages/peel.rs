//! Peeling the residue: solving each row that has a single unknown.
//!
//! This is the hottest loop of the decoder. Which row comes next is a coin toss, so the loop is
//! written to have no branch that depends on it.

use gf2::simd::Simd;
use gf2::{SMALL_FLASH, bits};
use pcm_format::tables::{Columns, FILLERS, Index, Matrix};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::carry::{Carrier, Carry, UNKNOWN};

// A row's state is a word of three fields. From the bottom: the sum of its unknowns' indices,
// which names the last one with no scan; its own number; and its unknowns less two. So the
// subtraction that leaves one unknown is the only one that borrows, and leaves a finished `Step`.
// A large sum spills into the row's number for a while, but never beyond it.
const INDEX_BITS: usize = 21;
const COUNT_SHIFT: usize = 2 * INDEX_BITS;

/// More unknowns than a row can have. With these added, it never comes down to one.
const SET_ASIDE: u64 = 1 << INDEX_BITS;

/// The state's top field for this many unknowns.
const fn with_unknowns(count: u64) -> u64 {
    count.wrapping_sub(2) << COUNT_SHIFT
}

#[inline(always)]
fn unknowns(state: u64) -> u64 {
    state.wrapping_sub(with_unknowns(0)) >> COUNT_SHIFT
}

/// What an unknown column adds to the states of its rows.
#[inline(always)]
fn share(column: usize) -> u64 {
    1 << COUNT_SHIFT | column as u64
}

/// A row, and the one unknown that it had left.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable, KnownLayout)]
#[repr(transparent)]
pub(crate) struct Step(u64);

impl Step {
    #[inline(always)]
    pub(crate) fn row(self) -> usize {
        (self.0 >> INDEX_BITS) as usize % (1 << INDEX_BITS)
    }

    #[inline(always)]
    pub(crate) fn column(self) -> usize {
        self.0 as usize % (1 << INDEX_BITS)
    }
}

/// Where the parts of the queue end. From its front it holds the diagonal and then the rows that
/// are ready; from its back, the leaves and then the equations. A row is in one part only, so all
/// of them fit, with room between for the writes that are not kept.
#[derive(Clone, Copy, Default)]
pub(super) struct Ends {
    pub(super) diagonal: usize,
    pub(super) ready: usize,
    pub(super) equations: usize,
    pub(super) leaves: usize,
}

pub(super) struct Peeler<'a, 'w, S, I> {
    simd: S,
    matrix: &'a Matrix<'a, I>,
    /// Whole groups of 16, the rows' and then the fillers'.
    states: &'w mut [u64],
    /// For each column: [`UNKNOWN`], its value, its carried expression, or else zero.
    pub(super) lanes: &'w mut [u32],
    queue: &'w mut [Step],
    pub(super) ends: Ends,
    /// The unknowns that are not leaves.
    pub(super) core: usize,
    /// No earlier row has an unknown.
    first_row: usize,
}

impl<'a, 'w, S: Simd, I: Index> Peeler<'a, 'w, S, I> {
    /// Counts the `unknown` columns into their rows, and queues the rows that have one.
    ///
    /// A column in a single row is a *leaf*, as half of the codeword's are. While it is unknown its
    /// row can give nothing else, so with `defer_leaves` both are set aside to be solved last.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        matrix: &'a Matrix<'a, I>,
        unknown: &[u64],
        defer_leaves: bool,
        (states, lanes, queue): (&'w mut [u64], &'w mut [u32], &'w mut [u64]),
    ) -> Self {
        let columns = matrix.columns;
        let states = &mut states[..columns.slots().next_multiple_of(16)];
        let mut empty = with_unknowns(0);
        for state in &mut *states {
            (*state, empty) = (empty, empty + (1 << INDEX_BITS));
        }
        // The fillers only lose unknowns, and are not counted, so they start far from one.
        states[columns.bound()..][..FILLERS].fill(with_unknowns(2 * SET_ASIDE - 1));
        let queue: &mut [Step] = zerocopy::transmute_mut!(queue);
        let leaves = simd.enter(
            #[inline(always)]
            || count(columns, unknown, defer_leaves, states, lanes, queue),
        );

        let core = bits::weight(unknown) - (queue.len() - leaves);
        let ends = Ends { diagonal: 0, ready: 0, equations: leaves, leaves };
        let mut peeler = Self { simd, matrix, states, lanes, queue, ends, core, first_row: 0 };
        // Mostly none is ready, which the greatest half of any state shows at less cost.
        let halves: &[u32] = zerocopy::transmute_ref!(&*peeler.states);
        let any_ready = SMALL_FLASH
            || halves.iter().copied().fold(0, u32::max) >= (with_unknowns(1) >> 32) as u32;
        for group in 0..if any_ready { peeler.states.len() / 16 } else { 0 } {
            for row in peeler.rows_in_group(group, 1) {
                peeler.queue[peeler.ends.ready] = Step(peeler.states[row]);
                peeler.ends.ready += 1;
            }
        }
        peeler
    }

    /// Those of 16 rows that have `count` unknowns.
    #[inline(always)]
    fn rows_in_group(&self, group: usize, count: u64) -> impl Iterator<Item = usize> + use<S, I> {
        let (simd, mut zeros) = (self.simd, 0);
        for (at, states) in self.states[16 * group..][..16].chunks_exact(S::WORDS).enumerate() {
            let difference = simd.xor(simd.load(states), simd.splat(with_unknowns(count)));
            zeros |= simd.zero_halves(simd.and(difference, simd.splat(u64::MAX << COUNT_SHIFT)))
                << (at * 2 * S::WORDS);
        }
        bits::ones_of_word((zeros & 0xaaaa_aaaa).into()).map(move |half| 16 * group + half / 2)
    }

    /// The first row among those with the fewest unknowns above one. Rows run from the input's side
    /// of the graph to the codeword's, and the first needs a fifth fewer references than the last.
    #[inline(always)]
    pub(super) fn row_with_fewest_unknowns(&mut self) -> Option<usize> {
        let mut fewest = 2;
        while fewest < SET_ASIDE {
            for group in self.first_row / 16..self.states.len() / 16 {
                if let Some(row) = self.rows_in_group(group, fewest).next() {
                    return Some(row);
                }
            }
            let rest = &self.states[self.first_row..];
            self.first_row += rest.iter().take_while(|&&state| unknowns(state) == 0).count();
            // Rows with fewer than two unknowns have the greatest top fields.
            let tops =
                self.states[self.first_row..].iter().map(|state| (state >> COUNT_SHIFT) as u32);
            fewest = u64::from(tops.fold(u32::MAX, u32::min)) + 2;
        }
        None
    }

    /// Takes a reference out of the unknowns, and gives it this `expression`.
    #[inline(always)]
    pub(super) fn remove(&mut self, column: usize, expression: u32, carry: &mut Carry<'_>) {
        let Self { matrix: Matrix { columns, .. }, states, queue, ends, .. } = self;
        self.lanes[column] = expression;
        ends.ready = match carry {
            Carry::Elimination(sums) if !SMALL_FLASH => {
                remove(columns, (column, expression), states, queue, ends.ready, sums)
            }
            _ => remove(columns, (column, expression), states, queue, ends.ready, &mut ()),
        };
    }

    /// Peels until no row is ready.
    #[inline(always)]
    pub(super) fn peel(&mut self, carry: &mut Carry<'_>) {
        let Self { matrix: Matrix { rows, columns, .. }, states, lanes, queue, ends, .. } = self;
        match carry {
            _ if SMALL_FLASH => {
                while self.ends.diagonal < self.ends.ready {
                    self.extend_diagonal();
                }
            }
            Carry::Nothing => peel::<I, false>(columns, states, lanes, queue, ends, ()),
            Carry::RowSums => peel::<I, false>(columns, states, lanes, queue, ends, *rows),
            Carry::Elimination(sums) => {
                peel::<I, false>(columns, states, lanes, queue, ends, &mut **sums)
            }
        }
    }

    /// Peels only the rows that are ready now: one of the paper's diagonal extension steps.
    #[inline(always)]
    pub(super) fn extend_diagonal(&mut self) {
        let Self { matrix, states, lanes, queue, ends, .. } = self;
        peel::<I, true>(&matrix.columns, states, lanes, queue, ends, ());
    }

    /// Forgets the equations so far.
    #[inline(always)]
    pub(super) fn drop_equations(&mut self) {
        self.ends.equations = self.ends.leaves;
    }
}

/// Returns where the leaves start in the queue.
#[inline(always)]
fn count<I: Index>(
    columns: Columns<'_, I>,
    unknown: &[u64],
    defer_leaves: bool,
    states: &mut [u64],
    lanes: &mut [u32],
    queue: &mut [Step],
) -> usize {
    let (rows, lanes) = (&mut states[..columns.bound()], &mut lanes[..columns.count()]);
    let mut leaves = queue.len();
    for (word, &flags) in unknown.iter().enumerate() {
        for column in bits::ones_of_word(flags).map(|bit| word * 64 + bit) {
            // Neighbouring columns have like degrees, so here it pays to branch on the fillers.
            let [a, b, c, last] = columns.head(column);
            lanes[column] = UNKNOWN;
            let add = |state: &mut u64| *state = state.wrapping_add(share(column));
            let Some(second) = rows.get_mut(b) else {
                match rows.get_mut(a) {
                    Some(only) if defer_leaves && unknowns(*only) < SET_ASIDE => {
                        *only = only.wrapping_add(SET_ASIDE << COUNT_SHIFT);
                        (lanes[column], leaves) = (0, leaves - 1);
                        queue[leaves] = Step((a as u64) << INDEX_BITS | column as u64);
                    }
                    Some(only) => add(only),
                    None => {}
                }
                continue;
            };
            add(second);
            add(&mut rows[a]);
            let Some(third) = rows.get_mut(c) else { continue };
            add(third);
            match rows.get_mut(last) {
                Some(fourth) => add(fourth),
                None => columns.tail(last).iter().for_each(|row| add(&mut rows[row.value()])),
            }
        }
    }
    leaves
}

/// Takes rows off the queue: all, or with `ONE_STEP` those that are there at the start.
#[inline(never)]
fn peel<I: Index, const ONE_STEP: bool>(
    columns: &Columns<'_, I>,
    states: &mut [u64],
    lanes: &mut [u32],
    queue: &mut [Step],
    ends: &mut Ends,
    mut carrier: impl Carrier,
) {
    let (states, queue) = (&mut states[..columns.slots()], &mut queue[..columns.slots()]);
    let lanes = carrier.fit(states.len(), lanes);
    let (mut next, mut ready, mut step_end) = (ends.diagonal, ends.ready, ends.ready);
    while next < if ONE_STEP { step_end } else { ready } {
        let mut step = queue[next];
        loop {
            if lanes[step.column()] != UNKNOWN {
                // Another row gave the column first, so this one is an equation.
                ready -= 1;
                step_end = if ONE_STEP { step_end - 1 } else { next };
                (queue[next], queue[step_end]) = (queue[step_end], queue[ready]);
                ends.equations -= 1;
                queue[ends.equations] = step;
                break;
            }
            next += 1;
            let (column, row) = (step.column(), step.row());
            let mut solve = {
                #[inline(always)]
                |queue: &mut [Step], ready| {
                    let early = carrier.before(row);
                    let ready =
                        remove(columns, (column, early), states, queue, ready, &mut carrier);
                    lanes[column] = early ^ carrier.after(row, lanes);
                    ready
                }
            };
            if ONE_STEP || next == ready {
                ready = solve(queue, ready);
                break;
            }
            // Read before the pushes, so that it need not wait for their addresses.
            step = queue[next];
            ready = solve(queue, ready);
        }
    }
    (ends.diagonal, ends.ready) = (next, ready);
}

/// Takes a column out of its rows, and queues those that it leaves with one unknown.
#[inline(always)]
fn remove<I: Index>(
    columns: &Columns<'_, I>,
    (column, expression): (usize, u32),
    states: &mut [u64],
    queue: &mut [Step],
    mut ready: usize,
    carrier: &mut impl Carrier,
) -> usize {
    gf2::once_in_flash(
        #[inline(always)]
        || {
            let states = &mut states[..columns.slots()];
            // Each step is written, and kept only if it is due.
            let subtract = |row: usize| {
                let (state, place) = (&mut states[row], &mut queue[ready]);
                let (left, due) = state.overflowing_sub(share(column));
                (*state, *place) = (left, Step(left));
                ready += usize::from(due);
                carrier.add(row, expression);
            };
            match SMALL_FLASH {
                true => columns.entries(column).for_each(subtract),
                false => columns.for_each_slot(column, subtract),
            }
            ready
        },
    )
}
