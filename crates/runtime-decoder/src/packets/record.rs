//! Writing down the XORs of a solved pattern.
//!
//! A replay first evaluates the diagonal with the references at zero, which gives the constants a
//! and the equations' right-hand sides. Sums of those are the references. Then it evaluates again
//! what depends on them. The program is written from its end, so a step that nothing later reads
//! is never written, and a scratch slot is held only from a value's last use back to its making.

use core::hint::select_unpredictable;

use gf2::Echelon;
use gf2::bits::{self, words};
use pcm_format::by_width;
use pcm_format::tables::{FILLERS, Index, Rows};

use super::program::Program;
use super::replay::Place;
use crate::stages::triangulate::Triangle;
use crate::workspace::{take, take_indices};
use crate::{Artifact, Shape};

/// The outcome of the four stages, as the recorder needs it.
pub(super) struct Solved<'s, 'w> {
    pub(super) triangle: &'s Triangle<'w>,
    /// With the selected equations that each row sums in its extra words.
    pub(super) echelon: &'s Echelon<'w>,
    /// For each extra check, the column that it gave before any peeling, or `u32::MAX`.
    pub(super) first: &'s [u32],
    pub(super) selected: &'s [u32],
    /// The columns whose expressions have a reference.
    pub(super) dependent: &'s [u64],
}

/// A value that no later step reads.
const DEAD: u32 = u32::MAX;

/// A value that is zero for now, and so is left out of sums.
const ZERO: u32 = u32::MAX - 1;

/// A *value* is a column, a filler, or after them the right-hand side of a selected equation.
pub(super) struct Recorder<'w> {
    /// Where each value is, from the step being written onwards.
    places: &'w mut [u32],
    free_slots: &'w mut [u32],
    /// The slots that are free now, and the fewest that ever were.
    free_count: usize,
    fewest_free: usize,
    /// A flag for each row.
    on_diagonal: &'w mut [u64],
    /// The program so far is `program[start..]`.
    program: &'w mut [u32],
    start: usize,
    xors: u32,
}

impl<'w> Recorder<'w> {
    /// What it needs besides the program, and besides the places of the fillers.
    pub(super) const fn words(shape: &Shape, references: usize) -> usize {
        2 * (shape.columns() + references).div_ceil(2) + words(shape.rows())
    }

    /// The program will end where `memory` does.
    pub(super) fn new(shape: &Shape, references: usize, mut memory: &'w mut [u64]) -> Self {
        let places = take_indices(&mut memory, shape.columns() + FILLERS + references);
        let free_slots = take_indices(&mut memory, shape.columns() + references);
        (0..)
            .zip(free_slots.iter_mut().rev())
            .for_each(|(slot, place)| *place = Place::of_slot(slot).0);
        let on_diagonal = take(&mut memory, words(shape.rows()));
        let program: &mut [u32] = zerocopy::transmute_mut!(memory);
        places.fill(DEAD);
        places[shape.columns()..][..FILLERS].fill(ZERO);
        Self {
            places,
            free_count: free_slots.len(),
            fewest_free: free_slots.len(),
            free_slots,
            on_diagonal,
            start: program.len(),
            program,
            xors: 0,
        }
    }

    /// Says where a column is held, or must end up.
    #[inline(always)]
    pub(super) fn place(&mut self, column: usize, place: Place) {
        self.places[column] = place.0;
    }

    /// Writes the program, unless it does not fit.
    pub(super) fn record(
        mut self,
        code: &Artifact<'_>,
        solved: &Solved<'_, '_>,
        check_surplus: bool,
    ) -> Option<Program> {
        by_width!(code.matrix(), |matrix| {
            if check_surplus {
                self.surplus(code, &matrix.rows, solved)?;
            }
            self.rebuilding(code, &matrix.rows, solved)?;
        });
        let (length, slots) =
            (self.program.len() - self.start, self.free_slots.len() - self.fewest_free);
        Some(Program { length, slots, xors: self.xors, tree: None })
    }

    /// The checks that the diagonal does not satisfy by its making.
    fn surplus<I: Index>(
        &mut self,
        code: &Artifact<'_>,
        rows: &Rows<'_, I>,
        solved: &Solved<'_, '_>,
    ) -> Option<()> {
        self.on_diagonal.fill(0);
        solved.triangle.steps().for_each(|step| bits::set(self.on_diagonal, step.row()));
        for row in 0..rows.count() {
            if !bits::get(self.on_diagonal, row) {
                self.sum(Place::CHECK, Row(rows, row))?;
            }
        }
        code.checks().iter().try_for_each(|(mask, _)| self.sum(Place::CHECK, Listed(mask.ones())))
    }

    fn rebuilding<I: Index>(
        &mut self,
        code: &Artifact<'_>,
        rows: &Rows<'_, I>,
        solved: &Solved<'_, '_>,
    ) -> Option<()> {
        let Solved { triangle, echelon, first, selected, dependent } = solved;
        let (syndromes, references) = (rows.slots(), triangle.references.count);
        for part in triangle.diagonal.iter().rev() {
            for step in part.iter().rev().filter(|step| bits::get(dependent, step.column())) {
                self.define(step.column(), Row(rows, step.row()))?;
            }
        }

        for (term, column) in (1..).zip(bits::ones(triangle.references.others)) {
            // A reference that no equation fixes is the empty sum.
            let row = echelon.pivots().iter().position(|&pivot| pivot == term);
            let sources = row.map_or(&[][..], |row| &echelon.row(row)[words(references + 2)..]);
            self.define(column, Listed(bits::ones(sources).map(|equation| syndromes + equation)))?;
            self.places[column] = ZERO;
        }

        for (value, &equation) in (syndromes..).zip(*selected) {
            match triangle.equations.get(equation as usize) {
                Some(step) => self.define(value, Row(rows, step.row()))?,
                None => {
                    let (mask, _) = code.checks().get(equation as usize - triangle.equations.len());
                    self.define(value, Listed(mask.ones()))?;
                }
            }
        }
        for part in triangle.diagonal.iter().rev() {
            for step in part.iter().rev() {
                self.define(step.column(), Row(rows, step.row()))?;
            }
        }
        for (check, &column) in
            first.iter().enumerate().rev().filter(|(_, column)| **column != u32::MAX)
        {
            self.define(column as usize, Listed(code.checks().get(check).0.ones()))?;
        }
        Some(())
    }

    /// Makes `value` the sum of the other `terms`, if a later step reads it.
    #[inline(always)]
    fn define(&mut self, value: usize, terms: impl Terms) -> Option<()> {
        let target = Place(self.places[value]);
        if target.0 == DEAD {
            return Some(());
        }
        // A step reads before it writes, so one of its own terms may take over the slot.
        if let Some(free) = self.free_slots.get_mut(self.free_count) {
            *free = target.0;
            self.free_count += usize::from(target.is_scratch());
        }
        self.places[value] = ZERO;
        let written = self.sum(target, terms);
        self.places[value] = DEAD;
        written
    }

    /// Which terms are zero, and which are read for the last time, is a coin toss. So each is
    /// written and offered a slot, and keeps those only if they are due.
    #[inline(always)]
    fn sum(&mut self, target: Place, terms: impl Terms) -> Option<()> {
        let Self { places, free_slots, program, .. } = self;
        let (mut start, mut free_count) = (self.start, self.free_count);
        terms.for_each(
            #[inline(always)]
            |term| {
                let (known, offered) = (places[term], free_slots[free_count - 1]);
                let place = select_unpredictable(known == DEAD, offered, known);
                places[term] = place;
                free_count -= usize::from(known == DEAD);
                if let Some(entry) = program.get_mut(start.wrapping_sub(1)) {
                    *entry = place;
                    start -= usize::from(known != ZERO);
                }
            },
        );
        let count = (self.start - start) as u32;
        self.start = start.checked_sub(2)?;
        program[self.start..start].copy_from_slice(&[target.0, count]);
        (self.free_count, self.fewest_free) = (free_count, self.fewest_free.min(free_count));
        self.xors = self.xors.saturating_add(count);
        Some(())
    }
}

/// The values of a sum.
trait Terms {
    fn for_each(self, visit: impl FnMut(usize));
}

/// A row of the pruned matrix, with its fillers.
struct Row<'r, I>(&'r Rows<'r, I>, usize);

impl<I: Index> Terms for Row<'_, I> {
    #[inline(always)]
    fn for_each(self, visit: impl FnMut(usize)) {
        self.0.for_each_slot(self.1, visit);
    }
}

struct Listed<T>(T);

impl<T: Iterator<Item = usize>> Terms for Listed<T> {
    #[inline(always)]
    fn for_each(self, visit: impl FnMut(usize)) {
        self.0.for_each(visit);
    }
}
