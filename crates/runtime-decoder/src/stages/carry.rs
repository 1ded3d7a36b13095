//! Stage 3 inside stage 2: finding each column's expression as peeling reaches it.
//!
//! Peeling spends much of its time waiting for loads, so this costs less than a pass of its own.
//! It serves the usual frame, whose terms fit in the lanes beside the mark [`UNKNOWN`].

use gf2::lanes::LANES;
use pcm_format::tables::{Index, Rows};

/// The most terms in a carried expression.
pub(super) const CARRIED_TERMS: usize = LANES - 1;

/// The lanes of a column that is still unknown.
pub(super) const UNKNOWN: u32 = 1 << CARRIED_TERMS;

/// How expressions are carried.
pub(crate) enum Carry<'w> {
    /// Not at all: stage 3 comes afterwards.
    Nothing,
    /// By summing each row when it is peeled.
    RowSums,
    /// By adding each column that is found to its rows. This is quicker, but each row's entry must
    /// start as its *syndrome*, the sum of its known values. Only a batch has those at little cost.
    Elimination(&'w mut [u32]),
}

impl Carry<'_> {
    /// A microcontroller has room for one way only, which is to carry nothing.
    #[inline(always)]
    pub(super) fn is_something(&self) -> bool {
        !gf2::SMALL_FLASH && !matches!(self, Self::Nothing)
    }
}

/// One of the ways to [`Carry`], as a type, so that the peeling loop is compiled for each.
///
/// The expression of a row's last unknown is the sum of `before` and `after`.
pub(super) trait Carrier {
    /// Cuts its arrays and `lanes` to lengths that the loop holds anyway, which saves registers.
    #[inline(always)]
    fn fit<'l>(&mut self, _row_slots: usize, lanes: &'l mut [u32]) -> &'l mut [u32] {
        lanes
    }

    /// The part that it knows before the unknown is taken out of its rows.
    #[inline(always)]
    fn before(&self, _row: usize) -> u32 {
        0
    }

    /// Notes that a column with this `expression` is taken out of `row`.
    #[inline(always)]
    fn add(&mut self, _row: usize, _expression: u32) {}

    /// The part that it finds afterwards, when the loop would be waiting.
    #[inline(always)]
    fn after(&self, _row: usize, _lanes: &[u32]) -> u32 {
        0
    }
}

/// [`Carry::Nothing`].
impl Carrier for () {}

/// [`Carry::RowSums`].
impl<I: Index> Carrier for Rows<'_, I> {
    #[inline(always)]
    fn fit<'l>(&mut self, _row_slots: usize, lanes: &'l mut [u32]) -> &'l mut [u32] {
        &mut lanes[..self.slots()]
    }

    #[inline(always)]
    fn after(&self, row: usize, lanes: &[u32]) -> u32 {
        row_sum(self, row, lanes) ^ UNKNOWN
    }
}

/// [`Carry::Elimination`].
impl Carrier for &mut [u32] {
    #[inline(always)]
    fn fit<'l>(&mut self, row_slots: usize, lanes: &'l mut [u32]) -> &'l mut [u32] {
        *self = &mut core::mem::take(self)[..row_slots];
        lanes
    }

    #[inline(always)]
    fn before(&self, row: usize) -> u32 {
        self[row]
    }

    #[inline(always)]
    fn add(&mut self, row: usize, expression: u32) {
        self[row] ^= expression;
    }
}

/// The sum of the lanes of a row's columns.
#[inline(always)]
pub(super) fn row_sum<I: Index>(rows: &Rows<'_, I>, row: usize, lanes: &[u32]) -> u32 {
    gf2::once_in_flash(
        #[inline(always)]
        || {
            let mut sum = 0;
            rows.for_each_slot(
                row,
                #[inline(always)]
                |column| sum ^= lanes[column],
            );
            sum
        },
    )
}
