//! Stage 4: solve the small dense system for the references.

use gf2::Echelon;
use gf2::bits::{self, words};
use gf2::lanes::{self, LANES};
use gf2::simd::Simd;
use pcm_format::MessageLayer;

use super::substitute::System;
use crate::common::solution::Vectors;
use crate::common::workspace::{NoRoom, take, take_indices};

/// Writes the codeword of one solution, and marks the bits on which solutions differ. Returns the
/// nullity.
#[inline(never)]
pub(super) fn solve<S: Simd>(
    system: &mut System<'_, '_, S>,
    mut memory: &mut [u64],
    vectors: &mut Vectors<'_>,
) -> Result<u32, NoRoom> {
    let simd = system.simd;
    simd.enter(
        #[inline(always)]
        || {
            let mut reduced = Reduced::new(system, &mut memory)?;
            reduced.eliminate(system);
            reduced.write_solution(system, vectors.codeword);
            if reduced.nullity() > 0 {
                reduced.mark_undetermined(system, vectors);
            }
            Ok(reduced.nullity() as u32)
        },
    )
}

/// Equations held beyond one for each reference. More are read in further rounds if these do not
/// give full rank, so the memory depends on n_r alone.
const SPARE_EQUATIONS: usize = 32;

/// The equations in the references, reduced. Bit `t` of a row is the coefficient of term `t`, but
/// the constant term is moved to the bit after those.
///
/// Invariant, once eliminated: the rows span the coefficients of all the system's equations.
struct Reduced<'w> {
    echelon: Echelon<'w>,
    terms: usize,
    capacity: usize,
    /// A bit for each term.
    flags: &'w mut [u64],
}

impl<'w> Reduced<'w> {
    const fn words(references: usize, equations: usize) -> usize {
        let (capacity, width) = (Self::capacity(references, equations), words(references + 2));
        capacity.saturating_mul(width).saturating_add(capacity.div_ceil(2) + width)
    }

    const fn capacity(references: usize, equations: usize) -> usize {
        let most = references + SPARE_EQUATIONS;
        if equations < most { equations } else { most }
    }

    /// An empty system in the front of `memory`.
    #[inline(always)]
    fn new<S: Simd>(
        system: &System<'_, '_, S>,
        memory: &mut &'w mut [u64],
    ) -> Result<Self, NoRoom> {
        let (terms, equations) = (system.terms(), system.equation_count());
        let references = terms - 1;
        if memory.len() < Self::words(references, equations) {
            return Err(NoRoom { references });
        }
        let capacity = Self::capacity(references, equations);
        let width = words(terms + 1);
        let echelon = Echelon::new(
            take(memory, capacity * width),
            take_indices(memory, capacity),
            terms,
            width,
        );
        Ok(Self { echelon, terms, capacity, flags: take(memory, width) })
    }

    /// Reduces equations until the rank is full or none is left.
    #[inline(always)]
    fn eliminate<S: Simd>(&mut self, system: &mut System<'_, '_, S>) {
        let (bundles, width) = (self.terms.div_ceil(LANES), self.flags.len());
        let (mut next, total) = (0, system.equation_count());
        while next < total && self.nullity() > 0 {
            let first = self.echelon.rank();
            // With one bundle there is nothing to recompute, so no equation is read in vain.
            let count = if bundles == 1 { 1 } else { (total - next).min(self.capacity - first) };
            for bundle in 0..bundles {
                system.select(bundle);
                for i in 0..count {
                    let (found, row) =
                        (u64::from(system.equation(next + i)), self.echelon.row_mut(first + i));
                    if bundle > 0 {
                        row[bundle / 2] |= found << (bundle % 2 * LANES);
                        continue;
                    }
                    if width > 1 {
                        row.fill(0);
                    }
                    row[0] = found & !1;
                    bits::add(row, self.terms, found & 1 == 1);
                }
            }
            for i in 0..count {
                // The portable path also serves microcontrollers, whose flash is scarce.
                match S::WORDS {
                    1 => self.echelon.insert_compactly(first + i),
                    _ => self.echelon.insert(first + i),
                };
            }
            next += count;
        }
        debug_assert!(
            self.echelon.pivots().iter().all(|&term| (1..self.terms).contains(&(term as usize)))
        );
    }

    #[inline(always)]
    fn nullity(&self) -> usize {
        self.terms - 1 - self.echelon.rank()
    }

    /// Writes the codeword of the solution whose free references are zero.
    #[inline(always)]
    fn write_solution<S: Simd>(&mut self, system: &mut System<'_, '_, S>, codeword: &mut [u64]) {
        self.flags.fill(0);
        bits::set(self.flags, 0);
        for (row, &pivot) in self.echelon.pivots().iter().enumerate() {
            bits::add(self.flags, pivot as usize, bits::get(self.echelon.row(row), self.terms));
        }
        let known = system.triangle.residue.values;
        let used = words(system.code.shape().length());
        codeword[..used].copy_from_slice(&known[..used]);
        // The last bundle is still selected.
        for bundle in (0..self.terms.div_ceil(LANES)).rev() {
            let chosen = (self.flags[bundle / 2] >> (bundle % 2 * LANES)) as u32;
            if chosen != 0 {
                system.select(bundle);
                system.evaluate(chosen, codeword);
            }
        }
    }

    /// Makes `flags` true for the references that no equation fixes.
    fn find_free(&mut self) {
        self.flags.fill(u64::MAX);
        for &fixed in self.echelon.pivots() {
            bits::add(self.flags, fixed as usize, true);
        }
    }

    /// Visits a basis of the differences between solutions, in the lanes of the codeword's columns
    /// and up to 32 at a time. The visitor may overwrite them.
    #[inline(always)]
    fn null_space<S: Simd>(
        &mut self,
        system: &mut System<'_, '_, S>,
        mut visit: impl FnMut(&mut [u32]),
    ) {
        if self.nullity() == 0 {
            return;
        }
        self.echelon.sort();
        self.find_free();
        let (length, free) = (system.code.shape().length(), &*self.flags);
        let mut remaining = (1..self.terms).filter(|&term| bits::get(free, term));
        for done in (0..self.nullity()).step_by(LANES) {
            // Each lane sets one free reference.
            let chosen = &mut [0; LANES][..LANES.min(self.nullity() - done)];
            chosen.iter_mut().zip(&mut remaining).for_each(|(lane, term)| *lane = term);
            let (mut rows, span) = (0.., chosen[0]..=chosen[chosen.len() - 1]);
            system.substitute(false, &mut |term| {
                if bits::get(free, term) {
                    return if span.contains(&term) {
                        lanes_where(chosen, |free| free == term)
                    } else {
                        0
                    };
                }
                let row = self.echelon.row(rows.next().unwrap_or(0));
                lanes_where(chosen, |free| bits::get(row, free))
            });
            let codeword = &mut system.triangle.lanes[..length.next_multiple_of(64)];
            codeword[length..].fill(0);
            visit(codeword);
        }
    }

    /// Marks the bits of the codeword and of the message layer on which solutions differ.
    #[inline(always)]
    fn mark_undetermined<S: Simd>(
        &mut self,
        system: &mut System<'_, '_, S>,
        vectors: &mut Vectors<'_>,
    ) {
        let (simd, shape) = (system.simd, system.code.shape());
        let (at_input, taps) = (shape.message_layer() == MessageLayer::Input, shape.convolution());
        vectors.mark_nothing(shape);
        // A few differences are quicker summed from the expressions at hand than substituted.
        if const { S::WORDS > 1 } && self.terms <= LANES && self.nullity() <= 8 {
            self.find_free();
            for free in (1..self.terms).filter(|&term| bits::get(self.flags, term)) {
                let mut chosen = 1 << free;
                for (row, pivot) in self.echelon.pivots().iter().enumerate() {
                    chosen |= u32::from(bits::get(self.echelon.row(row), free)) << pivot;
                }
                vectors.input.fill(0);
                system.evaluate(chosen, vectors.input);
                vectors.mark_input(simd, system.code);
            }
            return;
        }
        self.null_space(
            system,
            #[inline(always)]
            |differences| {
                lanes::mark_any(simd, differences, vectors.codeword_erased);
                if at_input {
                    lanes::transform(differences, shape.stages());
                }
                if taps != 1 {
                    lanes::deconvolve(differences, taps);
                }
                lanes::mark_any(simd, differences, vectors.layer_erased);
            },
        );
    }
}

fn lanes_where(terms: &[usize], test: impl Fn(usize) -> bool) -> u32 {
    terms.iter().rev().fold(0, |lanes, &term| lanes << 1 | u32::from(test(term)))
}
