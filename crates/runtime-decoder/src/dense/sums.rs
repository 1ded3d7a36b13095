//! A matrix that is quick to multiply by: it holds all sixteen sums of each four columns.

use gf2::bits;

/// The sums that a word of a vector chooses among.
const SUMS_A_WORD: usize = 16 * 16;

/// Its columns are cut into *chunks* of `WIDTH` words, which stay in registers.
#[derive(Clone, Copy)]
pub(super) struct Sums<'m, const WIDTH: usize> {
    /// By chunk, then by word of the vector, then by four bits of that word, then by their value.
    sums: &'m [[[u64; WIDTH]; SUMS_A_WORD]],
    /// The words of a vector.
    breadth: usize,
}

/// The words of a matrix with `64 * breadth` columns of `height` words.
pub(super) const fn words(breadth: usize, height: usize) -> usize {
    SUMS_A_WORD * breadth * height
}

/// Where each column of a word lies among its sums. After them comes a sum of nothing.
const PLACES: [u8; 65] = {
    let (mut places, mut bit) = ([0; 65], 0);
    while bit < 64 {
        (places[bit], bit) = ((bit / 4 * 16 + (1 << (bit % 4))) as u8, bit + 1);
    }
    places
};

impl<'m, const WIDTH: usize> Sums<'m, WIDTH> {
    #[inline(always)]
    pub(super) fn new(words: &'m [u64], breadth: usize) -> Self {
        Self { sums: words.as_chunks().0.as_chunks().0, breadth }
    }

    /// A chunk of the first column that `flags`, word `at` of a vector, flags; or zeros.
    #[inline(always)]
    pub(super) fn first_column(&self, at: usize, flags: u64, chunk: usize) -> [u64; WIDTH] {
        let place = PLACES[flags.trailing_zeros() as usize];
        self.sums[chunk * self.breadth + at][usize::from(place)]
    }

    /// Adds the columns that `vector` flags to `sum`, which is whole chunks.
    #[inline(always)]
    pub(super) fn add_product(&self, vector: &[u64], sum: &mut [u64]) {
        for (chunk, sum) in sum.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
            let mut held = *sum;
            for at in 0..self.breadth {
                let (sums, word) = (&self.sums[chunk * self.breadth + at], vector[at]);
                for four in 0..16 {
                    let part = &sums[16 * four + (word >> (4 * four)) as usize % 16];
                    (0..WIDTH).for_each(|at| held[at] ^= part[at]);
                }
            }
            *sum = held;
        }
    }
}

/// The same matrix while it is written, which starts as zeros.
pub(super) struct Blank<'m> {
    pub(super) words: &'m mut [u64],
    pub(super) breadth: usize,
    pub(super) width: usize,
}

impl Blank<'_> {
    pub(super) fn set_column(&mut self, index: usize, column: &[u64]) {
        for (chunk, part) in column.chunks(self.width).enumerate() {
            let first = chunk * self.breadth * SUMS_A_WORD + index / 4 * 16;
            for value in (0..16).filter(|value| value >> (index % 4) & 1 == 1) {
                bits::add_vector(&mut self.words[(first + value) * self.width..], part);
            }
        }
    }
}
