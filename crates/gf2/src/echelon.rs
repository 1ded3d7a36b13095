//! Gauss-Jordan elimination, one equation at a time.

use crate::bits;

/// A linear system kept in reduced row echelon form, in the caller's memory.
///
/// A row's first bits are the coefficients of the unknowns. Its other bits, such as a right-hand
/// side, just follow the row operations. The first [`rank`](Self::rank) rows are reduced; the
/// caller writes new equations into the rows after them.
#[derive(Debug)]
pub struct Echelon<'a> {
    rows: &'a mut [u64],
    pivots: &'a mut [u32],
    unknowns: usize,
    stride: usize,
    rank: usize,
}

impl<'a> Echelon<'a> {
    /// An empty system whose rows take `stride` words. `pivots` needs an entry for each
    /// independent row.
    #[inline(always)]
    pub fn new(rows: &'a mut [u64], pivots: &'a mut [u32], unknowns: usize, stride: usize) -> Self {
        Self { rows, pivots, unknowns, stride, rank: 0 }
    }

    /// The number of independent equations so far.
    #[inline(always)]
    pub fn rank(&self) -> usize {
        self.rank
    }

    /// For each reduced row, its lowest unknown. No other reduced row has that unknown.
    #[inline(always)]
    pub fn pivots(&self) -> &[u32] {
        &self.pivots[..self.rank]
    }

    /// Row `index`.
    #[inline(always)]
    pub fn row(&self, index: usize) -> &[u64] {
        &self.rows[index * self.stride..][..self.stride]
    }

    /// Row `index`, to write a new equation into.
    #[inline(always)]
    pub fn row_mut(&mut self, index: usize) -> &mut [u64] {
        &mut self.rows[index * self.stride..][..self.stride]
    }

    /// Adds the equation in row `index`, which is at least the rank, and returns whether it is
    /// independent. If it is not, what is left of it is in the row after the reduced ones.
    #[inline(always)]
    pub fn insert(&mut self, index: usize) -> bool {
        self.insert_by(index, |this| match this.stride {
            1 => this.reduce_narrow::<1>(),
            _ => this.reduce_any(),
        })
    }

    /// The same in less code, and with branches on the bits of a narrow row too.
    #[inline(always)]
    pub fn insert_compactly(&mut self, index: usize) -> bool {
        self.insert_by(index, Self::reduce_wide)
    }

    #[inline(always)]
    fn insert_by(&mut self, index: usize, reduce: impl FnOnce(&mut Self) -> Option<usize>) -> bool {
        if index != self.rank {
            self.swap_rows(self.rank, index);
        }
        let pivot = reduce(self);
        if let Some(pivot) = pivot {
            self.pivots[self.rank] = pivot as u32;
            self.rank += 1;
        }
        pivot.is_some()
    }

    /// Orders the reduced rows by their pivots.
    pub fn sort(&mut self) {
        for next in 0..self.rank {
            let least = (next..self.rank).min_by_key(|&row| self.pivots[row]).unwrap_or(next);
            self.pivots.swap(next, least);
            self.swap_rows(next, least);
        }
    }

    #[inline(never)]
    fn swap_rows(&mut self, a: usize, b: usize) {
        (0..self.stride)
            .for_each(|word| self.rows.swap(a * self.stride + word, b * self.stride + word));
    }

    #[inline(never)]
    fn reduce_any(&mut self) -> Option<usize> {
        match self.stride {
            2 => self.reduce_narrow::<2>(),
            4 => self.reduce_narrow::<4>(),
            8 => self.reduce_narrow::<8>(),
            16 => self.reduce_narrow::<16>(),
            _ => self.reduce_wide(),
        }
    }

    /// Rows of a few words: masks instead of branches, which would be mispredicted half the time.
    #[inline(always)]
    fn reduce_narrow<const STRIDE: usize>(&mut self) -> Option<usize> {
        let add_if = |sum: &mut [u64; STRIDE], row: &[u64; STRIDE], flags: u64, bit: usize| {
            let mask = (flags >> (bit % 64) & 1).wrapping_neg();
            (0..STRIDE).for_each(|word| sum[word] ^= row[word] & mask);
        };
        let (reduced, new) = self.rows.as_chunks_mut::<STRIDE>().0.split_at_mut(self.rank);
        let (original, mut left) = (new[0], new[0]);
        for (row, &pivot) in reduced.iter().zip(&*self.pivots) {
            add_if(&mut left, row, original[pivot as usize / 64 % STRIDE], pivot as usize);
        }
        new[0] = left;
        let word = left.iter().position(|&word| word != 0)?;
        let pivot = 64 * word + left[word].trailing_zeros() as usize;
        if pivot >= self.unknowns {
            return None;
        }
        for row in reduced {
            add_if(row, &left, row[word], pivot);
        }
        Some(pivot)
    }

    #[inline(always)]
    fn reduce_wide(&mut self) -> Option<usize> {
        let (reduced, new) = self.rows.split_at_mut(self.rank * self.stride);
        let new = &mut new[..self.stride];
        for (row, &pivot) in reduced.chunks_exact(self.stride.max(1)).zip(&*self.pivots) {
            let first = pivot as usize / 64;
            if bits::get(new, pivot as usize) {
                bits::add_vector(&mut new[first..], &row[first..]);
            }
        }
        let pivot = bits::ones(new).next().filter(|&pivot| pivot < self.unknowns)?;
        for row in reduced.chunks_exact_mut(self.stride) {
            if bits::get(row, pivot) {
                bits::add_vector(&mut row[pivot / 64..], &new[pivot / 64..]);
            }
        }
        Some(pivot)
    }
}
