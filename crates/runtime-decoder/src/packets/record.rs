//! Writing down the XORs of a solved pattern.
//!
//! A replay first evaluates the diagonal with the references at zero, which gives the constants a
//! and the equations' right-hand sides. Sums of those are the references. Then it evaluates again
//! what depends on them. The program is written from its end, so a step that nothing later reads
//! is never written, and a scratch slot is held only from a value's last use back to its making.

use gf2::Echelon;
use gf2::bits::{self, words};
use pcm_format::by_width;
use pcm_format::tables::{Index, Rows};

use super::replay::Place;
use crate::stages::triangulate::Triangle;
use crate::workspace::{take, take_indices};
use crate::{Artifact, Shape};

/// The outcome of the four stages, as the recorder needs it.
pub(super) struct Solved<'s, 'w> {
    pub(super) triangle: &'s Triangle<'w>,
    /// Sorted by pivot, with the selected equations that each row sums in its extra words.
    pub(super) echelon: &'s Echelon<'w>,
    /// For each extra check, the column that it gave before any peeling, or `u32::MAX`.
    pub(super) first: &'s [u32],
    pub(super) selected: &'s [u32],
    /// The columns whose expressions have a reference.
    pub(super) dependent: &'s [u64],
}

/// A value that no later step reads.
const DEAD: u32 = u32::MAX;

/// A *value* is a column, or after them the right-hand side of a selected equation.
pub(super) struct Recorder<'w> {
    /// Where each value is, from the step being written onwards.
    places: &'w mut [u32],
    free_slots: &'w mut [u32],
    free_count: usize,
    slots: usize,
    /// A flag for each row.
    on_diagonal: &'w mut [u64],
    /// The program so far is `program[start..]`.
    program: &'w mut [u32],
    start: usize,
    xors: u32,
}

impl<'w> Recorder<'w> {
    /// What it needs besides the program.
    pub(super) const fn words(shape: &Shape, references: usize) -> usize {
        2 * (shape.columns() + references).div_ceil(2) + words(shape.rows())
    }

    /// The program will end where `memory` does.
    pub(super) fn new(shape: &Shape, references: usize, mut memory: &'w mut [u64]) -> Self {
        let [places, free_slots] =
            [(); 2].map(|()| take_indices(&mut memory, shape.columns() + references));
        let on_diagonal = take(&mut memory, words(shape.rows()));
        let program: &mut [u32] = zerocopy::transmute_mut!(memory);
        places.fill(DEAD);
        Self {
            places,
            free_slots,
            free_count: 0,
            slots: 0,
            on_diagonal,
            start: program.len(),
            program,
            xors: 0,
        }
    }

    /// Says where a column is held, or must end up.
    #[inline(always)]
    pub(super) fn place(&mut self, column: usize, place: Option<Place>) {
        self.places[column] = place.map_or(DEAD, |place| place.0);
    }

    /// Returns the program's length, its slots and its XORs, unless it does not fit.
    pub(super) fn record(
        mut self,
        code: &Artifact<'_>,
        solved: &Solved<'_, '_>,
        check_surplus: bool,
    ) -> Option<(usize, usize, u32)> {
        by_width!(code.matrix(), |matrix| {
            if check_surplus {
                self.surplus(code, &matrix.rows, solved)?;
            }
            self.rebuilding(code, &matrix.rows, solved)?;
        });
        Some((self.program.len() - self.start, self.slots, self.xors))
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
                self.sum(Place::CHECK, rows.entries(row))?;
            }
        }
        code.checks().iter().try_for_each(|(mask, _)| self.sum(Place::CHECK, mask.ones()))
    }

    fn rebuilding<I: Index>(
        &mut self,
        code: &Artifact<'_>,
        rows: &Rows<'_, I>,
        solved: &Solved<'_, '_>,
    ) -> Option<()> {
        let Solved { triangle, echelon, first, selected, dependent } = solved;
        let (columns, references) = (code.shape().columns(), triangle.references.count);
        for step in triangle.steps().rev().filter(|step| bits::get(dependent, step.column())) {
            self.define(step.column(), rows.entries(step.row()))?;
        }

        // A reference that no equation fixes is the empty sum.
        let mut reduced = echelon.pivots().iter().enumerate().peekable();
        for (term, column) in (1..).zip(bits::ones(triangle.references.others)) {
            let row = reduced.next_if(|(_, pivot)| **pivot == term);
            let sources =
                row.map_or(&[][..], |(row, _)| &echelon.row(row)[words(references + 2)..]);
            self.define(column, bits::ones(sources).map(|equation| columns + equation))?;
        }

        let is_not_reference = |column: &usize| !bits::get(triangle.references.others, *column);
        for (value, &equation) in (columns..).zip(*selected) {
            match triangle.equations.get(equation as usize) {
                Some(step) => {
                    self.define(value, rows.entries(step.row()).filter(is_not_reference))?
                }
                None => {
                    let (mask, _) = code.checks().get(equation as usize - triangle.equations.len());
                    self.define(value, mask.ones().filter(is_not_reference))?;
                }
            }
        }
        for step in triangle.steps().rev() {
            self.define(step.column(), rows.entries(step.row()).filter(is_not_reference))?;
        }
        for (check, &column) in
            first.iter().enumerate().rev().filter(|(_, column)| **column != u32::MAX)
        {
            self.define(column as usize, code.checks().get(check).0.ones())?;
        }
        Some(())
    }

    /// Makes `value` the sum of the other `terms`, if a later step reads it.
    #[inline(always)]
    fn define(&mut self, value: usize, terms: impl Iterator<Item = usize>) -> Option<()> {
        let target = core::mem::replace(&mut self.places[value], DEAD);
        if target == DEAD {
            return Some(());
        }
        // A step reads before it writes, so one of its own terms may take over the slot.
        if Place(target).is_scratch() {
            self.free_slots[self.free_count] = target;
            self.free_count += 1;
        }
        self.sum(Place(target), terms.filter(|&term| term != value))
    }

    #[inline(always)]
    fn sum(&mut self, target: Place, mut terms: impl Iterator<Item = usize>) -> Option<()> {
        let end = self.start;
        terms.try_for_each(
            #[inline(always)]
            |term| {
                if self.places[term] == DEAD {
                    self.places[term] = self.claim_slot();
                }
                self.push(self.places[term])
            },
        )?;
        let count = (end - self.start) as u32;
        self.xors = self.xors.saturating_add(count);
        self.push(count)?;
        self.push(target.0)
    }

    #[inline(always)]
    fn claim_slot(&mut self) -> u32 {
        if self.free_count == 0 {
            self.slots += 1;
            return Place::of_slot(self.slots - 1).0;
        }
        self.free_count -= 1;
        self.free_slots[self.free_count]
    }

    #[inline(always)]
    fn push(&mut self, entry: u32) -> Option<()> {
        self.start = self.start.checked_sub(1)?;
        self.program[self.start] = entry;
        Some(())
    }
}
