//! Stage 4: solve the small dense system for the references.

use gf2::bits::{self, words};
use gf2::simd::Simd;
use gf2::{Echelon, transform};
use pcm_format::MessageLayer;

use super::substitute::Expressions;
use crate::workspace::{NoRoom, Vectors, take, take_indices};

/// Equations held beyond one for each reference. More are read in further rounds if these do not
/// give full rank, so the memory depends on n_r alone.
const SPARE_EQUATIONS: usize = 32;

/// The equations in the references, reduced.
pub(crate) struct System<'w> {
    pub(crate) echelon: Echelon<'w>,
    references: usize,
    capacity: usize,
    /// A bit for each reference.
    flags: &'w mut [u64],
}

impl<'w> System<'w> {
    pub(crate) const fn words(references: usize, equations: usize, extra_words: usize) -> usize {
        let capacity = Self::capacity(references, equations);
        let rows = capacity.saturating_mul(words(references) + extra_words);
        rows.saturating_add(capacity.div_ceil(2) + words(references))
    }

    const fn capacity(references: usize, equations: usize) -> usize {
        let most = references + SPARE_EQUATIONS;
        if equations < most { equations } else { most }
    }

    /// An empty system in the front of `memory`. Its rows have `extra_words` on their right.
    #[inline(always)]
    pub(crate) fn new<S: Simd>(
        expressions: &Expressions<'_, '_, S>,
        extra_words: usize,
        memory: &mut &'w mut [u64],
    ) -> Result<Self, NoRoom> {
        let (references, equations) =
            (expressions.triangle.reference_count, expressions.equation_count());
        if memory.len() < Self::words(references, equations, extra_words) {
            return Err(NoRoom { references });
        }
        let capacity = Self::capacity(references, equations);
        let rows = take(memory, capacity * (words(references) + extra_words));
        let echelon = Echelon::new(rows, take_indices(memory, capacity), references, extra_words);
        Ok(Self { echelon, references, capacity, flags: take(memory, words(references)) })
    }

    /// Reduces equations until the rank is full or none is left. Each gets its right-hand side in
    /// its first extra word, and then goes to `prepare` with its number and the rank so far.
    #[inline(always)]
    pub(crate) fn eliminate<S: Simd>(
        &mut self,
        expressions: &mut Expressions<'_, '_, S>,
        mut prepare: impl FnMut(&mut [u64], usize, usize),
    ) {
        let (blocks, total) = (words(self.references), expressions.equation_count());
        let mut next = 0;
        while next < total && self.nullity() > 0 {
            let first = self.echelon.rank();
            // With one block there is nothing to recompute, so no equation is read in vain.
            let count = if blocks == 1 { 1 } else { (total - next).min(self.capacity - first) };
            for block in 0..blocks {
                expressions.select_block(block);
                for i in 0..count {
                    let (coefficients, right) = expressions.equation(next + i);
                    let row = self.echelon.row_mut(first + i);
                    (row[block], row[blocks]) = (coefficients, right.into());
                }
            }
            for i in 0..count {
                let rank = self.echelon.rank();
                prepare(&mut self.echelon.row_mut(first + i)[blocks..], next + i, rank);
                self.echelon.insert(first + i);
            }
            next += count;
        }
    }

    #[inline(always)]
    pub(crate) fn nullity(&self) -> usize {
        self.references - self.echelon.rank()
    }

    /// Writes the codeword of the solution whose free references are zero.
    #[inline(always)]
    fn write_solution<S: Simd>(
        &mut self,
        expressions: &mut Expressions<'_, '_, S>,
        codeword: &mut [u64],
    ) {
        let blocks = self.flags.len();
        self.flags.fill(0);
        for (row, &pivot) in self.echelon.pivots().iter().enumerate() {
            bits::add(self.flags, pivot as usize, self.echelon.row(row)[blocks] == 1);
        }
        let lanes = if blocks > 1 {
            expressions.substitute(|reference| bits::get(self.flags, reference).into());
            1
        } else {
            self.flags.first().copied().unwrap_or(0)
        };
        expressions.evaluate(lanes, codeword);
    }

    /// Visits a basis of the differences between solutions, up to 64 at a time: word `i` of the
    /// slice has codeword bit `i` of each. The visitor may overwrite it.
    #[inline(always)]
    pub(crate) fn null_space<S: Simd>(
        &mut self,
        expressions: &mut Expressions<'_, '_, S>,
        mut visit: impl FnMut(&mut [u64]),
    ) {
        let Self { echelon, flags: free, references, .. } = self;
        echelon.sort();
        free.fill(u64::MAX);
        bits::trim(free, *references);
        echelon.pivots().iter().for_each(|&pivot| bits::add(free, pivot as usize, true));
        for (block, &lanes) in free.iter().enumerate().filter(|(_, lanes)| **lanes != 0) {
            let mut row = 0;
            expressions.substitute(|reference| {
                if bits::get(free, reference) {
                    return u64::from(reference / 64 == block) << (reference % 64);
                }
                row += 1;
                echelon.row(row - 1)[block] & lanes
            });
            let codeword = &mut expressions.linear[..expressions.code.shape().length()];
            visit(codeword);
            codeword.fill(0);
        }
    }
}

/// Finds a solution, and marks the bits on which solutions differ. Returns the nullity.
#[inline(always)]
pub(crate) fn solve<S: Simd>(
    expressions: &mut Expressions<'_, '_, S>,
    mut memory: &mut [u64],
    vectors: &mut Vectors<'_>,
) -> Result<u32, NoRoom> {
    let (simd, shape) = (expressions.simd, expressions.code.shape());
    simd.enter(
        #[inline(always)]
        || {
            let mut system = System::new(expressions, 1, &mut memory)?;
            system.eliminate(expressions, |_, _, _| {});
            system.write_solution(expressions, vectors.codeword);
            if system.nullity() > 0 {
                vectors.codeword_erased.fill(0);
                vectors.layer_erased.fill(0);
                system.null_space(
                    expressions,
                    #[inline(always)]
                    |differences| {
                        mark_nonzero(differences, vectors.codeword_erased);
                        if shape.message_layer() == MessageLayer::Input {
                            transform::sliced(differences, shape.stages());
                            if shape.convolution() != 1 {
                                transform::deconvolve_sliced(differences, shape.convolution());
                            }
                        }
                        mark_nonzero(differences, vectors.layer_erased);
                    },
                );
            }
            Ok(system.nullity() as u32)
        },
    )
}

/// Sets bit `i` of `mask` wherever `lanes[i]` is not zero.
#[inline(always)]
pub(crate) fn mark_nonzero(lanes: &[u64], mask: &mut [u64]) {
    for (mask, lanes) in mask.iter_mut().zip(lanes.chunks(64)) {
        *mask |= (0..).zip(lanes).fold(0, |word, (bit, &lane)| word | u64::from(lane != 0) << bit);
    }
}
