//! The equations in the references: finding them, eliminating, and solving them for one codeword.
//!
//! The *rows* are the sums that the guards weigh, then the checks, the top-ups and the frozen inputs.
//! Each reference has a *column*, which says what it adds to each row. A sweep on zeros, with one
//! reference in each bit of a byte, gives eight columns.
//!
//! A new column is reduced by those before it, and then takes as its *pivot* a row that no other has,
//! and that is not a sum. Its bits at earlier pivots are left as they were, to say which columns it was
//! reduced by. A column with no such row is *free*, and is left to the equations over GF(256).

use gf2::bits::{self, words};
use gf2::field;
use pcm_format::UpdateSizes;
use pcm_format::fountain::TopUp;
use pcm_format::tables::Mask;
use zerocopy::IntoBytes;

use super::Error;
use super::journal::Journal;
use super::sweep::{self, Leaves, for_each_one};
use crate::common::workspace::{take, take_entries};
use crate::{Fountain, FountainShape};

/// The references that one sweep follows.
pub(super) const LANES: usize = 8;

/// Fills a buffer with the column that starts this many bytes into the matrix.
pub(super) type Fetch<'f> = &'f mut dyn FnMut(usize, &mut [u8]) -> Result<(), Error>;

/// The sizes of one pattern's system.
#[derive(Clone, Copy, Default)]
struct Plan {
    references: usize,
    /// The top-ups that it takes: the first to have come.
    top_ups: usize,
    /// The bytes of a column.
    stride: usize,
    /// The columns so far that have no pivot.
    free: usize,
}

pub(super) struct System<'w> {
    code: Fountain<'w>,
    plan: Plan,
    /// The positions that were erased when the plan began, and room for the sweep.
    flags: &'w mut [u64],
    /// For each column, its pivot. A free column has a place of its own, after the rows.
    pivots: &'w mut [u16],
    /// For each free column, the sums that it adds to.
    signatures: &'w mut [u64],
    /// A byte for each position.
    values: &'w mut [u8],
    /// A byte for each row. Once they are solved, each column's pivot has its reference.
    rows: &'w mut [u8],
    /// The rows that are not the pivot of a column so far.
    open: &'w mut [u8],
    column: &'w mut [u8],
    weighted: &'w mut [u8],
    /// The columns. Once they are in flash, it is free for a strip.
    pub(super) matrix: &'w mut [u8],
    /// What the columns may take of it.
    room: usize,
}

impl<'w> System<'w> {
    #[inline(always)]
    pub(super) fn new(code: Fountain<'w>, sizes: &UpdateSizes, mut memory: &'w mut [u64]) -> Self {
        let flags = take(&mut memory, sizes.flag_words);
        let pivots = take_entries(&mut memory, sizes.references);
        let signatures = take(&mut memory, sizes.most_free);
        let bytes = &mut memory.as_mut_bytes();
        Self {
            plan: Plan::default(),
            flags,
            pivots,
            signatures,
            values: take(bytes, code.shape().length()),
            rows: take(bytes, sizes.row_bytes()),
            open: take(bytes, sizes.column_bytes),
            column: take(bytes, sizes.column_bytes),
            weighted: take(bytes, sizes.weighted_bytes()),
            matrix: core::mem::take(bytes),
            room: sizes.matrix_bytes,
            code,
        }
    }

    pub(super) fn references(&self) -> usize {
        self.plan.references
    }

    /// The bytes that the columns take.
    pub(super) fn matrix_bytes(&self) -> usize {
        self.plan.references * self.plan.stride
    }

    fn position(&self, index: usize) -> usize {
        self.code.position(index).unwrap_or(0)
    }

    /// The byte of a packet that has a position, in the codeword at hand.
    #[inline]
    pub(super) fn value(&mut self, index: usize) -> &mut u8 {
        &mut self.values[self.position(index)]
    }

    fn first_top_up_row(&self) -> usize {
        self.code.shape().sums() + self.code.shape().checks()
    }

    /// The slot and the index of each top-up of the plan.
    pub(super) fn top_ups<'j>(
        &self,
        journal: &'j Journal<'_>,
    ) -> impl Iterator<Item = (usize, u32)> + use<'j> {
        journal.top_ups().take(self.plan.top_ups)
    }

    /// Clears the rows, and lends those of the top-ups, for their bytes.
    pub(super) fn clear_rows(&mut self) -> &mut [u8] {
        self.rows.fill(0);
        let first = self.first_top_up_row();
        &mut self.rows[first..]
    }

    /// Starts a plan for the packets that are held now. The error is the number of references that
    /// there is no room for.
    #[inline(never)]
    pub(super) fn begin(&mut self, journal: &Journal<'_>) -> Result<(), usize> {
        let length = self.values.len();
        self.flags[..words(length)].fill(0);
        for index in (0..length).filter(|&index| !journal.holds_planned(index)) {
            bits::set(self.flags, self.position(index));
        }
        let mut rows = self.first_top_up_row() + journal.top_up_count;
        let least = rows + 1;
        let leaves = Leaves { reference: &|_| 0, equation: &mut |_| rows += 1 };
        let references = sweep::run(self.code.unfrozen(), self.values, self.flags, leaves);
        if references > self.pivots.len() {
            return Err(references - self.pivots.len());
        }
        let longest = self.column.len().min(self.room / references.max(1));
        let stride = rows.max(least).div_ceil(8).min(longest);
        self.plan = Plan { references, top_ups: journal.top_up_count, stride, free: 0 };
        Ok(())
    }

    /// Adds to each row what the values and these references make of it.
    #[inline(never)]
    pub(super) fn evaluate(&mut self, journal: &Journal<'_>, reference: &dyn Fn(usize) -> u8) {
        let first_frozen = self.first_top_up_row() + self.plan.top_ups;
        let (frozen, mut next) = (&mut self.rows[first_frozen..8 * self.plan.stride], 0);
        // With a large surplus there may be more equations than rows. A sum of some is one too.
        let equation = &mut |value| {
            frozen[next % frozen.len()] ^= value;
            next += 1;
        };
        sweep::run(self.code.unfrozen(), self.values, self.flags, Leaves { reference, equation });
        self.evaluate_outer_code(journal);
    }

    #[inline(never)]
    fn evaluate_outer_code(&mut self, journal: &Journal<'_>) {
        let (first_top_up, top_ups) = (self.first_top_up_row(), self.top_ups(journal));
        let Self { code, values, rows, .. } = self;
        let (of_masks, of_top_ups) = rows.split_at_mut(first_top_up);
        for (row, (mask, _)) in
            of_masks.iter_mut().zip(code.sums().iter().chain(code.checks().iter()))
        {
            *row ^= sum_under(mask, values);
        }
        for (row, (_, index)) in of_top_ups.iter_mut().zip(top_ups) {
            if let TopUp::Sum(terms) = code.shape().top_up(index) {
                *row = terms
                    .filter_map(|term| code.position(term))
                    .fold(*row, |sum, at| sum ^ values[at]);
            }
        }
    }

    /// Finds the [`LANES`] columns from `first` on, and reduces them.
    pub(super) fn add_columns(&mut self, journal: &Journal<'_>, first: usize) {
        self.values.fill(0);
        self.clear_rows();
        self.evaluate(journal, &|number| match number.wrapping_sub(first) {
            lane @ ..LANES => 1 << lane,
            _ => 0,
        });
        for number in first..self.plan.references.min(first + LANES) {
            self.add_column(number, number - first);
        }
    }

    #[inline(never)]
    fn add_column(&mut self, number: usize, lane: usize) {
        let (sums, stride) = (self.code.shape().sums(), self.plan.stride);
        let (earlier, column) = self.matrix[..(number + 1) * stride].split_at_mut(number * stride);
        for (byte, rows) in column.iter_mut().zip(self.rows.as_chunks::<8>().0) {
            *byte = bits::gather((u64::from_le_bytes(*rows) >> lane).to_le_bytes());
        }
        let open = &mut self.open[..stride];
        open.fill(0xff);
        for (other, &pivot) in earlier.chunks_exact(stride).zip(&*self.pivots) {
            if toggle(open, pivot.into()) && has(column, pivot.into()) {
                for ((byte, other), open) in column.iter_mut().zip(other).zip(&*open) {
                    *byte ^= other & open;
                }
            }
        }
        let pivot = (sums..8 * stride).find(|&row| has(column, row) && has(open, row));
        self.pivots[number] = pivot.unwrap_or_else(|| {
            let free = self.plan.free;
            if let Some(signature) = self.signatures.get_mut(free) {
                *signature =
                    (0..sums).fold(0, |bits, sum| bits | u64::from(has(column, sum)) << sum);
            }
            self.plan.free += 1;
            // With more free columns than places, the plan fails, and no place is used.
            8 * stride + free.min(self.signatures.len())
        }) as u16;
    }

    /// Settles the free columns from the sums in the rows, and returns how many more equations that
    /// needs. That number does not depend on the rows, so it also tells whether a plan is good.
    #[inline(never)]
    pub(super) fn settle_free(&mut self, journal: &Journal<'_>) -> usize {
        let (shape, free) = (self.code.shape(), self.plan.free);
        let Some(signatures) = self.signatures.get(..free) else {
            return free - self.signatures.len();
        };
        let guards = (0..shape.guards()).map(|guard| (shape.guard_row(guard), 0));
        let top_ups = self.top_ups(journal).zip(&self.rows[self.first_top_up_row()..]);
        let top_ups = top_ups.filter_map(|((_, index), &byte)| match shape.top_up(index) {
            TopUp::Weighted(row) => Some((row, byte)),
            TopUp::Sum(_) => None,
        });
        // An equation has a factor for each free column, and then its constant.
        let (solved, next) =
            self.weighted[..(free + 1) * (free + 1)].split_at_mut(free * (free + 1));
        solved.fill(0);
        let (mut rank, mut equations) = (0, guards.chain(top_ups));
        while rank < free
            && let Some((row, constant)) = equations.next()
        {
            next.fill(0);
            next[free] = constant;
            for (sum, &value) in self.rows[..shape.sums()].iter().enumerate() {
                let weight = FountainShape::weight(row, sum);
                next[free] ^= field::product(weight, value);
                for (factor, signature) in next.iter_mut().zip(signatures) {
                    *factor ^= weight * (signature >> sum & 1) as u8;
                }
            }
            rank += usize::from(field::eliminate(solved, next));
        }
        drop(equations);
        for (place, equation) in
            self.rows[8 * self.plan.stride..].iter_mut().zip(solved.chunks_exact(free + 1))
        {
            *place = equation[free];
        }
        free - rank
    }

    /// From rows that were evaluated with every reference at zero, to the references.
    pub(super) fn substitute(
        &mut self,
        journal: &Journal<'_>,
        fetch: Fetch<'_>,
    ) -> Result<(), Error> {
        self.open.fill(0xff);
        for number in 0..self.plan.references {
            if toggle(&mut self.open[..self.plan.stride], self.pivots[number].into()) {
                self.add_to_rows(number, 0, fetch)?;
            }
        }
        self.settle_free(journal);
        for number in (0..self.plan.references).rev() {
            toggle(&mut self.open[..self.plan.stride], self.pivots[number].into());
            self.add_to_rows(number, 0xff, fetch)?;
        }
        Ok(())
    }

    /// Adds the value at a column's pivot to those of its rows that are open, or with a `flip` of all
    /// ones, to those that are not.
    #[inline(never)]
    fn add_to_rows(&mut self, number: usize, flip: u8, fetch: Fetch<'_>) -> Result<(), Error> {
        let (value, stride) = (self.rows[usize::from(self.pivots[number])], self.plan.stride);
        fetch(number * stride, &mut self.column[..stride])?;
        let eights = self.rows.as_chunks_mut::<8>().0.iter_mut();
        for ((rows, byte), open) in eights.zip(&self.column[..stride]).zip(&*self.open) {
            let chosen = u32::from(byte & (open ^ flip));
            for (four, chosen) in
                rows.as_chunks_mut::<4>().0.iter_mut().zip([chosen & 15, chosen >> 4])
            {
                // This spreads four bits over four bytes.
                let added = ((chosen * 0x0020_4081) & 0x0101_0101) * u32::from(value);
                *four = (u32::from_le_bytes(*four) ^ added).to_le_bytes();
            }
        }
        Ok(())
    }

    /// After [`substitute`](Self::substitute): completes the codeword.
    pub(super) fn fill_in(&mut self) {
        let Self { code, values, flags, rows, pivots, .. } = self;
        let reference = &|number: usize| rows[usize::from(pivots[number])];
        sweep::run(code.unfrozen(), values, flags, Leaves { reference, equation: &mut |_| () });
    }
}

fn has(column: &[u8], row: usize) -> bool {
    column[row / 8] >> (row % 8) & 1 == 1
}

/// Opens or closes a pivot, and returns whether it is a row, as a free column's is not.
fn toggle(open: &mut [u8], pivot: usize) -> bool {
    open.get_mut(pivot / 8).map(|byte| *byte ^= 1 << (pivot % 8)).is_some()
}

#[inline(never)]
fn sum_under(mask: Mask<'_>, values: &[u8]) -> u8 {
    let mut sum = 0;
    for (word, values) in mask.words().zip(values.chunks(64)) {
        for_each_one(word, |bit| sum ^= values[bit]);
    }
    sum
}
