//! Diagonal extension: solving each row that has a single unknown.
//!
//! Which row comes next is a coin toss, so the loop has no branch that depends on it.

use gf2::bits;
use gf2::simd::Simd;
use pcm_format::tables::{Columns, FILLERS, Index};
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

/// The lanes of a column that is still unknown.
pub(super) const UNKNOWN: u32 = 1 << 31;

// A row's state is a word of three fields. From the bottom: the sum of its unknowns' indices,
// which names the last one with no scan; its own number; and its unknowns less two. So the
// subtraction that leaves one unknown is the only one that borrows, and leaves a finished `Step`.
// A large sum spills into the row's number for a while, but never beyond it.
const INDEX_BITS: usize = 21;
const COUNT_SHIFT: usize = 2 * INDEX_BITS;

/// More unknowns than a row can have. A pendant counts as this many, so that its row is never queued.
const PENDANT: u64 = 1 << INDEX_BITS;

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

/// Where the parts of the queue end: the diagonal, the equations, and the rows that are ready.
/// The pendants lie at its back. A row is in one part only, so all of them fit.
#[derive(Clone, Copy)]
pub(super) struct Ends {
    pub(super) diagonal: usize,
    pub(super) equations: usize,
    pub(super) ready: usize,
    pub(super) before_pendants: usize,
}

pub(super) struct Peeler<'a, 'w, S, I> {
    simd: S,
    columns: Columns<'a, I>,
    /// The rows' and then the fillers', padded to a multiple of 16.
    states: &'w mut [u64],
    /// For each column: [`UNKNOWN`], its value from stage 1, or else zero.
    pub(super) lanes: &'w mut [u32],
    pub(super) queue: &'w mut [Step],
    pub(super) ends: Ends,
    /// The unknowns that were not pendants.
    pub(super) core: usize,
    /// No earlier row has an unknown.
    first_row: usize,
}

impl<'a, 'w, S: Simd, I: Index> Peeler<'a, 'w, S, I> {
    /// Counts the `unknown` columns into their rows, and queues the rows that have one.
    ///
    /// A column in a single row is a *pendant*, as half of the codeword's are. While it is unknown its
    /// row can give nothing else, so with `set_pendants_aside` both stay out of the queue's front.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        columns: Columns<'a, I>,
        unknown: &[u64],
        set_pendants_aside: bool,
        states: &'w mut [u64],
        lanes: &'w mut [u32],
        queue: &'w mut [Step],
    ) -> Self {
        let states = &mut states[..columns.slots().next_multiple_of(16)];
        let mut empty = with_unknowns(0);
        for state in &mut *states {
            (*state, empty) = (empty, empty + (1 << INDEX_BITS));
        }
        // The fillers only lose unknowns, and are not counted, so they start far from one.
        states[columns.bound()..][..FILLERS].fill(with_unknowns(2 * PENDANT - 1));
        let before_pendants = simd.enter(
            #[inline(always)]
            || count(columns, unknown, set_pendants_aside, states, lanes, queue),
        );

        let core = bits::weight(unknown) - (queue.len() - before_pendants);
        let ends = Ends { diagonal: 0, equations: 0, ready: 0, before_pendants };
        let mut peeler = Self { simd, columns, states, lanes, queue, ends, core, first_row: 0 };
        // Mostly none is ready, which the greatest half of any state shows at less cost.
        let halves: &[u32] = zerocopy::transmute_ref!(&*peeler.states);
        let none_is_ready = S::WORDS > 1
            && halves.iter().copied().fold(0, u32::max) < (with_unknowns(1) >> 32) as u32;
        for first in (0..if none_is_ready { 0 } else { peeler.states.len() }).step_by(16) {
            for row in peeler.sixteen_rows(first, 1) {
                peeler.queue[peeler.ends.ready] = Step(peeler.states[row]);
                peeler.ends.ready += 1;
            }
        }
        peeler
    }

    /// Those of 16 rows from `first` on that have `count` unknowns.
    #[inline(always)]
    fn sixteen_rows(&self, first: usize, count: u64) -> impl Iterator<Item = usize> + use<S, I> {
        let (simd, mut zeros) = (self.simd, 0);
        for (at, states) in self.states[first..][..16].chunks_exact(S::WORDS).enumerate() {
            let difference = simd.xor(simd.load(states), simd.splat(with_unknowns(count)));
            zeros |= simd.zero_halves(simd.and(difference, simd.splat(u64::MAX << COUNT_SHIFT)))
                << (at * 2 * S::WORDS);
        }
        bits::ones_of_word((zeros & 0xaaaa_aaaa).into()).map(move |half| first + half / 2)
    }

    /// The first row among those with the fewest unknowns above one, and no pendant. Rows run from the
    /// input's side of the graph to the codeword's, and the first needs a fifth fewer references
    /// than the last.
    #[inline(always)]
    pub(super) fn row_with_fewest_unknowns(&mut self) -> Option<usize> {
        let mut fewest = 2;
        while fewest < PENDANT {
            for sixteenth in self.first_row / 16..self.states.len() / 16 {
                if let Some(row) = self.sixteen_rows(16 * sixteenth, fewest).next() {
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

    /// Whether a row's one unknown is a pendant that was set aside.
    #[inline(always)]
    pub(super) fn has_only_its_pendant(&self, row: usize) -> bool {
        unknowns(self.states[row]) == PENDANT
    }

    #[inline(always)]
    pub(super) fn has_ready_rows(&self) -> bool {
        self.ends.equations < self.ends.ready
    }

    /// Takes a reference out of the unknowns.
    #[inline(always)]
    pub(super) fn remove(&mut self, column: usize) {
        self.lanes[column] = 0;
        self.ends.ready =
            remove::<S, I>(&self.columns, column, self.states, self.queue, self.ends.ready);
    }

    /// Extends the diagonal by the rows that are ready, and with `TO_THE_END` by those that become so.
    #[inline(never)]
    pub(super) fn extend_diagonal<const TO_THE_END: bool>(&mut self) {
        let Self { columns, lanes, queue, .. } = self;
        let states = &mut self.states[..columns.slots()];
        let Ends { mut diagonal, equations: mut next, mut ready, .. } = self.ends;
        let lanes = &mut lanes[..columns.count()];
        while next < if TO_THE_END { ready } else { self.ends.ready } {
            let step = queue[next];
            // If another row gave the column first, this one stays among the equations.
            if lanes[step.column()] == UNKNOWN {
                queue[next] = queue[diagonal];
                queue[diagonal] = step;
                (lanes[step.column()], diagonal) = (0, diagonal + 1);
                ready = remove::<S, I>(columns, step.column(), states, queue, ready);
            }
            next += 1;
        }
        self.ends = Ends { diagonal, equations: next, ready, ..self.ends };
    }

    /// Forgets the equations so far. No row may be ready.
    #[inline(always)]
    pub(super) fn drop_equations(&mut self) {
        (self.ends.equations, self.ends.ready) = (self.ends.diagonal, self.ends.diagonal);
    }
}

/// Returns where the pendants start in the queue.
#[inline(always)]
fn count<I: Index>(
    columns: Columns<'_, I>,
    unknown: &[u64],
    set_pendants_aside: bool,
    states: &mut [u64],
    lanes: &mut [u32],
    queue: &mut [Step],
) -> usize {
    let (rows, lanes) = (&mut states[..columns.bound()], &mut lanes[..columns.count()]);
    let mut pendants = queue.len();
    for (word, &flags) in unknown.iter().enumerate() {
        for column in bits::ones_of_word(flags).map(|bit| word * 64 + bit) {
            // Neighbouring columns have like degrees, so here it pays to branch on the fillers.
            let [a, b, c, last] = columns.head(column);
            lanes[column] = UNKNOWN;
            let add = |state: &mut u64| *state = state.wrapping_add(share(column));
            let Some(second) = rows.get_mut(b) else {
                match rows.get_mut(a) {
                    Some(only) if set_pendants_aside && unknowns(*only) < PENDANT => {
                        *only = only.wrapping_add(PENDANT << COUNT_SHIFT);
                        (lanes[column], pendants) = (0, pendants - 1);
                        queue[pendants] = Step((a as u64) << INDEX_BITS | column as u64);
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
    pendants
}

/// Takes a column out of its rows, and queues those that it leaves with one unknown.
#[inline(always)]
fn remove<S: Simd, I: Index>(
    columns: &Columns<'_, I>,
    column: usize,
    states: &mut [u64],
    queue: &mut [Step],
    mut ready: usize,
) -> usize {
    gf2::once_in_flash(
        #[inline(always)]
        || {
            let states = &mut states[..columns.slots()];
            // Each step is written, and kept only if it is due.
            let subtract = |row: usize| {
                let (left, due) = states[row].overflowing_sub(share(column));
                (states[row], queue[ready]) = (left, Step(left));
                ready += usize::from(due);
            };
            // The portable path also serves microcontrollers, which gain nothing from fillers.
            match S::WORDS {
                1 => columns.entries(column).for_each(subtract),
                _ => columns.for_each_slot(column, subtract),
            }
            ready
        },
    )
}
