//! Elimination on the sketches of all frames of a group at once.

use gf2::simd::Simd;

use crate::common::vector::MakeVector;

/// Equations in a sketch beyond one for each term. Each halves the chance that it loses rank.
pub(super) const SPARE_EQUATIONS: usize = 11;

/// A triangular system: row `t` gives term `t` from the later ones, in the frames that it `solves`.
pub(super) struct System<'w, S: Simd> {
    simd: S,
    rows: usize,
    /// A column for each term, and then the constant's.
    columns: &'w [S::Words],
    pub(super) solves: &'w [S::Words],
}

impl<'w, S: Simd> System<'w, S> {
    /// `used` flags the frames that have each term. `added` has room for a column.
    #[inline(always)]
    pub(super) fn eliminate(
        simd: S,
        used: &[S::Words],
        columns: &'w mut [S::Words],
        solves: &'w mut [S::Words],
        added: &mut [S::Words],
    ) -> Self {
        let rows = used.len() + SPARE_EQUATIONS;
        for (term, (used, solves)) in used.iter().zip(&mut *solves).enumerate() {
            let (own, later) = columns[term * rows..].split_at_mut(rows);
            // Frames cannot exchange different rows, so each adds a lower one that has the term.
            let (mut lacking, mut reach) = (simd.get(used).without(simd.get(&own[term])), 0);
            let below = &mut own[term + 1..];
            while lacking.any() && reach < below.len() {
                added[reach] = (simd.get(&below[reach]) & lacking).words();
                lacking = lacking.without(simd.get(&below[reach]));
                reach += 1;
            }
            *solves = simd.get(used).without(lacking).words();
            if lacking.any() {
                // Where no row has it, this one is added to all others, so that it still counts.
                for entry in &mut *below {
                    *entry = (simd.get(entry) | lacking).words();
                }
            }
            for column in later.chunks_exact_mut(rows) {
                let (head, tail) = column.split_at_mut(term + 1);
                let mut pivot = simd.get(&head[term]);
                for (entry, added) in tail.iter().zip(&added[..reach]) {
                    pivot ^= simd.get(entry) & simd.get(added);
                }
                head[term] = pivot.words();
                for (entry, has_term) in tail.iter_mut().zip(&*below) {
                    *entry = (simd.get(entry) ^ pivot & simd.get(has_term)).words();
                }
            }
        }
        Self { simd, rows, columns, solves }
    }

    /// Completes `values`, which has a slice for each term and then the constant's, and so far is
    /// zero wherever a term is solved.
    #[inline(always)]
    pub(super) fn substitute(&self, values: &mut [S::Words]) {
        let simd = self.simd;
        for term in (0..self.solves.len()).rev() {
            let mut sum = simd.zero();
            for (later, value) in values.iter().enumerate().skip(term + 1) {
                sum ^= simd.get(&self.columns[later * self.rows + term]) & simd.get(value);
            }
            values[term] = (simd.get(&values[term]) | sum & simd.get(&self.solves[term])).words();
        }
    }
}
