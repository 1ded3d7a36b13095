//! The dense part of a program: forward and back through the rows of the system.
//!
//! It takes a *panel* of 64 columns at a time. Where many rows need sums from a panel, it first
//! tables all sums of each few columns, and a row then takes one entry for each table. That is the
//! Method of Four Russians.

use core::ops::Range;

use gf2::bits::{self, words};

use super::system::System;
use super::tape::{Kind, Tape, ZERO};

/// The columns that a table may have.
const GROUPS: [usize; 3] = [1, 4, 8];

/// The names that the tables of a panel may need.
pub(super) const fn table_entries(references: usize) -> usize {
    match references {
        ..64 => 0,
        64..512 => entries(4),
        _ => entries(8),
    }
}

const fn entries(group: usize) -> usize {
    (64 / group) << group
}

pub(super) struct Substitution<'s, 't> {
    pub(super) system: &'s System<'s>,
    pub(super) tape: &'s mut Tape<'t>,
    /// A name for each column, and then for each sum that takes part.
    pub(super) values: &'s mut [u32],
    pub(super) table: &'s mut [u32],
}

impl Substitution<'_, '_> {
    /// Adds to each value those of the rows that its own was reduced by.
    pub(super) fn forward(&mut self) {
        for panel in 0..words(self.system.references()) {
            let columns = self.columns(panel);
            for column in columns.clone() {
                self.add_columns(
                    column,
                    panel,
                    self.bits(column, panel) & !(u64::MAX << (column % 64)),
                );
            }
            self.spread(panel, columns.end..self.values.len());
        }
    }

    /// Adds to each value the references that are left in its row, which makes it a reference.
    pub(super) fn back(&mut self) {
        for panel in (0..words(self.system.references())).rev() {
            let columns = self.columns(panel);
            for column in columns.clone().rev() {
                self.add_columns(column, panel, self.bits(column, panel) & !1 << (column % 64));
            }
            self.spread(panel, 0..columns.start);
        }
    }

    fn columns(&self, panel: usize) -> Range<usize> {
        64 * panel..self.system.references().min(64 * panel + 64)
    }

    /// The bits that the row of a value has in a panel.
    #[inline]
    fn bits(&self, value: usize, panel: usize) -> u64 {
        match value.checked_sub(self.system.references()) {
            None => self.system.row(value).map_or(0, |(form, _)| form[panel]),
            Some(sum) => self.system.sum(sum)[panel],
        }
    }

    #[inline]
    fn add_columns(&mut self, value: usize, panel: usize, bits: u64) {
        if bits != 0 {
            let terms = bits::ones_of_word(bits).map(|bit| self.values[64 * panel + bit]);
            self.values[value] = self.tape.sum(terms.chain([self.values[value]]));
        }
    }

    /// Adds the columns of a finished panel to the `values` whose rows have them.
    fn spread(&mut self, panel: usize, values: Range<usize>) {
        let ones: usize =
            values.clone().map(|value| self.bits(value, panel).count_ones() as usize).sum();
        // An entry of a table takes about as long as three terms.
        let cost = |&group: &usize| match group {
            1 => ones,
            _ => 3 * (entries(group) - 64 - 64 / group) + ones.min(values.len() * 64 / group),
        };
        let group =
            GROUPS.into_iter().filter(|&group| entries(group) <= self.table.len()).min_by_key(cost);
        let Some(group @ 2..) = group else {
            return values
                .for_each(|value| self.add_columns(value, panel, self.bits(value, panel)));
        };

        let columns = &self.values[self.columns(panel)];
        self.tape.run(Kind::Pairs, |tape| {
            for (table, columns) in self.table.chunks_mut(1 << group).zip(columns.chunks(group)) {
                table[0] = ZERO;
                for entry in 1..1usize << columns.len() {
                    table[entry] = tape
                        .pair(table[entry & (entry - 1)], columns[entry.trailing_zeros() as usize]);
                }
            }
        });
        let tables = columns.len().div_ceil(group);
        for value in values {
            let bits = self.bits(value, panel);
            let entry =
                |table: usize| (table << group) + (bits >> (table * group)) as usize % (1 << group);
            let terms = (0..tables).map(|table| self.table[entry(table)]);
            self.values[value] = self.tape.sum(terms.chain([self.values[value]]));
        }
    }
}
