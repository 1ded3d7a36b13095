//! Elimination on low columns, a few pivots at a time. Each word of a vector is its own column.

use gf2::simd::{Portable, Simd};

use crate::common::vector::{MakeVector, Vector};

/// A column of `HEIGHT` words in each word of the vectors.
pub(super) type Columns<S, const HEIGHT: usize> = [Vector<S>; HEIGHT];

/// `COUNT` neighbouring columns that have been eliminated from each other.
pub(super) struct Pivots<S: Simd, const HEIGHT: usize, const COUNT: usize> {
    /// What each adds to a column that has its lead.
    pub(super) columns: [Columns<S, HEIGHT>; COUNT],
    /// The row of each as a mask, which is zero for a column that depends on earlier ones.
    pub(super) leads: [Columns<S, HEIGHT>; COUNT],
}

impl<S: Simd, const HEIGHT: usize, const COUNT: usize> Pivots<S, HEIGHT, COUNT> {
    /// Each column takes the first of the `open` rows that it has.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        columns: [Columns<S, HEIGHT>; COUNT],
        open: &mut Columns<S, HEIGHT>,
    ) -> Self {
        let mut pivots = Self { columns, leads: columns };
        for pivot in 0..COUNT {
            let mut has_none = !simd.zero();
            for at in 0..HEIGHT {
                let usable = pivots.columns[pivot][at] & open[at];
                let lead = usable.lowest_ones() & has_none;
                has_none &= usable.zero_words();
                pivots.leads[pivot][at] = lead;
                pivots.columns[pivot][at] ^= lead;
                open[at] ^= lead;
            }
            for other in 0..COUNT {
                if other != pivot {
                    let column = pivots.columns[other];
                    pivots.columns[other] = pivots.add(simd, pivot, &column, column);
                }
            }
        }
        pivots
    }

    /// Eliminates them all from a later column.
    #[inline(always)]
    pub(super) fn apply(&self, simd: S, column: Columns<S, HEIGHT>) -> Columns<S, HEIGHT> {
        let mut sum = column;
        for pivot in 0..COUNT {
            sum = self.add(simd, pivot, &column, sum);
        }
        sum
    }

    /// Adds a pivot to `sum` wherever `column` has its lead.
    #[inline(always)]
    fn add(
        &self,
        simd: S,
        pivot: usize,
        column: &Columns<S, HEIGHT>,
        mut sum: Columns<S, HEIGHT>,
    ) -> Columns<S, HEIGHT> {
        let lacks = lacks(simd, column, &self.leads[pivot]);
        for at in 0..HEIGHT {
            sum[at] ^= self.columns[pivot][at].without(lacks);
        }
        sum
    }
}

impl<const HEIGHT: usize, const COUNT: usize> Pivots<Portable<1>, HEIGHT, COUNT> {
    /// The same pivots in every word of a vector.
    #[inline(always)]
    pub(super) fn spread<S: Simd>(&self, simd: S) -> Pivots<S, HEIGHT, COUNT> {
        let zeros = [[simd.zero(); HEIGHT]; COUNT];
        let mut wide = Pivots { columns: zeros, leads: zeros };
        for pivot in 0..COUNT {
            for at in 0..HEIGHT {
                wide.columns[pivot][at] = simd.each_word(self.columns[pivot][at].words()[0]);
                wide.leads[pivot][at] = simd.each_word(self.leads[pivot][at].words()[0]);
            }
        }
        wide
    }
}

/// All ones where `column` has none of the `rows`.
#[inline(always)]
pub(super) fn lacks<S: Simd, const HEIGHT: usize>(
    simd: S,
    column: &Columns<S, HEIGHT>,
    rows: &Columns<S, HEIGHT>,
) -> Vector<S> {
    let mut shared = simd.zero();
    for at in 0..HEIGHT {
        shared |= column[at] & rows[at];
    }
    shared.zero_words()
}
