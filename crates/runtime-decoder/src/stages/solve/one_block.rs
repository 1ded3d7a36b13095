//! Stage 4 for the usual frame, whose terms fit in one block.
//!
//! An equation is then one `u32`, and is reduced with no branch on its bits.

use core::hint::select_unpredictable;

use gf2::bits::{self, words};
use gf2::lanes::LANES;
use gf2::simd::Simd;
use gf2::transform;
use pcm_format::MessageLayer;

use crate::stages::substitute::Expressions;
use crate::workspace::Vectors;

/// Equations in row echelon form. Bit `t` is the coefficient of term `t`, and bit 0 the constant.
struct System {
    /// For each reference, the equation that has no earlier one, or zero. Entry 0 is scratch.
    by_pivot: [u32; LANES],
    terms: usize,
    /// The references that no equation fixes.
    free: u32,
}

impl System {
    #[inline(always)]
    fn new(terms: usize) -> Self {
        Self { by_pivot: [0; LANES], terms, free: u32::MAX >> (LANES - terms) & !1 }
    }

    #[inline(always)]
    fn insert(&mut self, mut equation: u32) {
        for (term, row) in self.by_pivot[..self.terms].iter().enumerate().skip(1) {
            equation = select_unpredictable(equation >> term & 1 == 1, equation ^ row, equation);
        }
        let pivot = (equation & !1).trailing_zeros() as usize % LANES;
        self.by_pivot[pivot] = equation;
        self.free &= !(1 << pivot);
    }

    /// The terms that are one, if of the constant and the free references only `term` is.
    #[inline(always)]
    fn solution(&self, term: usize) -> u32 {
        let mut ones = 1 << term;
        for (pivot, row) in self.by_pivot[..self.terms].iter().enumerate().skip(1).rev() {
            ones |= ((row & ones).count_ones() & 1) << pivot;
        }
        ones
    }
}

/// Does what [`super::solve`] does.
#[inline(always)]
pub(super) fn solve<S: Simd>(
    expressions: &Expressions<'_, '_, S>,
    vectors: &mut Vectors<'_>,
) -> u32 {
    expressions.simd.enter(
        #[inline(always)]
        || {
            let mut system = System::new(expressions.terms());
            for index in 0..expressions.equation_count() {
                if system.free == 0 {
                    break;
                }
                system.insert(expressions.equation(index));
            }
            expressions.evaluate(system.solution(0), vectors.codeword);
            if system.free != 0 {
                mark_undetermined(&system, expressions, vectors);
            }
            system.free.count_ones()
        },
    )
}

/// Each free reference gives one difference between solutions.
#[inline(always)]
fn mark_undetermined<S: Simd>(
    system: &System,
    expressions: &Expressions<'_, '_, S>,
    vectors: &mut Vectors<'_>,
) {
    let shape = expressions.code.shape();
    vectors.codeword_erased.fill(0);
    vectors.layer_erased.fill(0);
    let difference = &mut vectors.input[..words(shape.length())];
    for free in bits::ones_of_word(system.free.into()) {
        expressions.evaluate(system.solution(free), difference);
        bits::unite(vectors.codeword_erased, difference);
        if shape.message_layer() == MessageLayer::Input {
            transform::packed(expressions.simd, difference, shape.stages());
        }
        if shape.convolution() != 1 {
            transform::deconvolve(difference, shape.convolution());
        }
        bits::unite(vectors.layer_erased, difference);
    }
}
