//! A whole decode on the names of packets, which leaves its steps on a tape.
//!
//! A missing packet is a + A r. The sweep of the packets, with every reference at zero, gives the
//! constants a and the equations' right-hand sides. Those give the references r. The sweep of the
//! references, with every packet at zero, gives A r.

use gf2::bits::{self, words};
use pcm_format::FountainShape;
use pcm_format::PacketSizes;
use pcm_format::fountain::TopUp;

use super::code::Code;
use super::pattern::Packets;
use super::substitute::{self, Substitution};
use super::sweep::{self, Values};
use super::system::Equation;
use super::tape::{Kind, Tape, Written, ZERO};
use super::{Solved, Task};
use crate::common::workspace::take_indices;

pub(super) struct Recorder<'r> {
    code: Code<'r>,
    solved: Solved<'r>,
    tape: Tape<'r>,
    /// The places of the packets' sweep, of which the first are the codeword.
    word: &'r mut [u32],
    /// For each frozen input that gives an equation, what must be zero.
    frozen: &'r mut [u32],
    /// Each top-up that is held.
    top_ups: &'r mut [u32],
    /// For each column its right-hand side, and in the end its reference. The guards' sums follow.
    columns: &'r mut [u32],
}

impl<'r> Recorder<'r> {
    const fn name_words(sizes: &PacketSizes, references: usize, top_ups: usize) -> usize {
        let lists = sizes.length
            + top_ups
            + references
            + sizes.sums
            + substitute::table_entries(references);
        sweep::places(sizes.length) + lists / 2 + 6
    }

    /// The tape ends where `memory` does. There is none if it does not fit.
    pub(super) fn record(
        code: Code<'r>,
        solved: Solved<'r>,
        task: Task<'_>,
        mut memory: &'r mut [u64],
    ) -> Option<Written> {
        let (sizes, references, rest) = (code.sizes(), solved.system.references(), &mut memory);
        if rest.len() < Self::name_words(&sizes, references, solved.pattern.top_ups.len()) {
            return None;
        }
        let [word, changes] = [(); 2].map(|()| take_indices(rest, sweep::places(sizes.length)));
        let [frozen, top_ups, columns, table] = [
            sizes.length,
            solved.pattern.top_ups.len(),
            references + sizes.sums,
            substitute::table_entries(references),
        ]
        .map(|count| take_indices(rest, count));
        let mut recorder =
            Self { code, solved, tape: Tape::new(memory), word, frozen, top_ups, columns };

        recorder.load(task.held);
        recorder.sweep_packets(task.check_surplus);
        if references > 0 {
            recorder.find_references(table);
            recorder.sweep_references(changes, task.check_surplus);
        }
        if task.check_surplus {
            recorder.check_surplus();
        }
        recorder.store(task.wanted);
        recorder.tape.finish()
    }

    fn load(&mut self, held: Packets<'_>) {
        let Self { code, tape, word, top_ups, solved: Solved { pattern, .. }, .. } = self;
        word[..self.frozen.len()].fill(ZERO);
        tape.run(Kind::Loads, |tape| {
            for packet in held {
                if let Some(position) = code.position(packet.index as usize) {
                    word[position] = tape.load(packet.place);
                }
            }
            top_ups
                .iter_mut()
                .zip(&*pattern.top_ups)
                .for_each(|(name, top_up)| *name = tape.load(top_up.place));
        });
        for (check, position) in pattern.given() {
            word[position] = tape.sum(code.checks().get(check).0.ones().map(|at| word[at]));
        }
    }

    fn sweep_packets(&mut self, check_surplus: bool) {
        let needed = self.solved.system.equations().map(|equation| match equation {
            Equation::Frozen { input } => input + 1,
            _ => 0,
        });
        let equations_end = needed.chain(check_surplus.then_some(usize::MAX)).max().unwrap_or(0);
        let Self { code, tape, word, frozen, solved, .. } = self;
        frozen.fill(ZERO);
        tape.run(Kind::Pairs, |tape| {
            let names = &mut Names { tape, places: word, references: &[], frozen, equations_end };
            solved.pattern.sweep(*code, names);
        });
    }

    /// Forward through the rows, then the guards for the free columns, and back through the rows.
    fn find_references(&mut self, table: &mut [u32]) {
        let (references, sums) = (self.solved.system.references(), self.code.sizes().sums);
        // A binary code leaves its free columns at zero.
        let free = if sums > 0 { references - self.solved.system.rank() } else { 0 };
        for column in 0..references {
            let equation = self.solved.system.row(column).map(|(_, equation)| equation);
            self.columns[column] = equation.map_or(ZERO, |equation| self.right_hand_side(equation));
        }
        if free > 0 {
            self.add_up_sums();
        }
        let Self {
            code, tape, columns, top_ups, solved: Solved { pattern, guards, system }, ..
        } = self;
        let rows = references + if free > 0 { sums } else { 0 };
        Substitution { system, tape, values: &mut columns[..rows], table }.forward();

        let mut left = [ZERO; 64];
        for (left, equation) in left[..free].iter_mut().zip(guards.chosen(*code, pattern)) {
            let top_up = equation.top_up.map(|number| (top_ups[number], 1));
            *left = tape.products(weighed(equation.row, &columns[references..]).chain(top_up));
        }
        for (number, column) in (0..free).zip(system.free_columns()) {
            let factors = guards.factors(number, free).iter().copied();
            columns[column] = tape.products(left.into_iter().zip(factors));
        }
        Substitution { system, tape, values: &mut columns[..references], table }.back();
    }

    fn right_hand_side(&mut self, equation: Equation) -> u32 {
        match equation {
            Equation::Frozen { input } => self.frozen[input],
            Equation::Check { number } => {
                self.tape.sum(self.code.checks().get(number).0.ones().map(|at| self.word[at]))
            }
            Equation::TopUp { number } => {
                self.top_up(self.solved.pattern.top_ups[number].index, self.top_ups[number])
            }
        }
    }

    /// Puts the guards' sums of the codeword, as it is so far, after the columns.
    fn add_up_sums(&mut self) {
        let sums = &mut self.columns[self.solved.system.references()..];
        for (name, sum) in sums.iter_mut().zip(self.code.sums()) {
            *name = self.tape.sum(sum.ones().map(|at| self.word[at]));
        }
    }

    /// Adds `other` to the top-up of the codeword. A weighted one needs the sums to be up to date.
    fn top_up(&mut self, index: u32, other: u32) -> u32 {
        match self.code.fountain().map(|code| code.shape().top_up(index)) {
            Some(TopUp::Sum(terms)) => {
                let positions = terms.filter_map(|term| self.code.position(term));
                self.tape.sum(positions.map(|at| self.word[at]).chain([other]))
            }
            Some(TopUp::Weighted(row)) => self.weighted(row, other),
            None => other,
        }
    }

    fn weighted(&mut self, row: u32, other: u32) -> u32 {
        let sums = &self.columns[self.solved.system.references()..];
        self.tape.products(weighed(row, sums).chain([(other, 1)]))
    }

    /// Completes the codeword.
    fn sweep_references(&mut self, changes: &mut [u32], check_surplus: bool) {
        let Self { code, tape, word, frozen, columns, solved, .. } = self;
        let (references, equations_end) =
            (&columns[..solved.system.references()], if check_surplus { usize::MAX } else { 0 });
        changes[..frozen.len()].fill(ZERO);
        tape.run(Kind::Pairs, |tape| {
            solved.pattern.sweep(
                *code,
                &mut Names { tape, places: changes, references, frozen, equations_end },
            );
            let erased = bits::ones(&solved.pattern.erased[..words(frozen.len())]);
            erased.for_each(|at| word[at] = tape.pair(word[at], changes[at]));
        });
    }

    fn check_surplus(&mut self) {
        self.frozen.iter().for_each(|&name| self.tape.check([name].into_iter()));
        for (check, _) in self.code.checks().iter() {
            self.tape.check(check.ones().map(|at| self.word[at]));
        }
        self.add_up_sums();
        if let Some(shape) = self.code.fountain().map(|code| code.shape()) {
            for guard in 0..shape.guards() {
                let left = self.weighted(shape.guard_row(guard), ZERO);
                self.tape.check([left].into_iter());
            }
        }
        for number in 0..self.top_ups.len() {
            let left = self.top_up(self.solved.pattern.top_ups[number].index, self.top_ups[number]);
            self.tape.check([left].into_iter());
        }
    }

    fn store(&mut self, wanted: Packets<'_>) {
        let (mut next, mut has_sums) = (wanted.next(), false);
        while next.is_some() {
            let Self { code, tape, word, .. } = self;
            tape.run(Kind::Stores, |tape| {
                while let Some(packet) = next
                    && let Some(position) = code.position(packet.index as usize)
                {
                    tape.store(word[position], packet.place);
                    next = wanted.next();
                }
            });
            if let Some(top_up) = next {
                if !core::mem::replace(&mut has_sums, true) {
                    self.add_up_sums();
                }
                let name = self.top_up(top_up.index, ZERO);
                self.tape.run(Kind::Stores, |tape| tape.store(name, top_up.place));
                next = wanted.next();
            }
        }
    }
}

/// Each of the sums, with its weight in `row`.
fn weighed(row: u32, sums: &[u32]) -> impl Iterator<Item = (u32, u8)> {
    sums.iter().enumerate().map(move |(number, &sum)| (sum, FountainShape::weight(row, number)))
}

/// A sweep on names.
struct Names<'n, 't> {
    tape: &'n mut Tape<'t>,
    places: &'n mut [u32],
    /// By column. With none, they are all zero.
    references: &'n [u32],
    /// Both sweeps add to these.
    frozen: &'n mut [u32],
    /// No equation is needed from this input on.
    equations_end: usize,
}

impl Values for Names<'_, '_> {
    #[inline(always)]
    fn add(&mut self, target: usize, a: usize, b: usize) {
        self.places[target] = self.tape.pair(self.places[a], self.places[b]);
    }

    fn copy(&mut self, target: usize, source: usize) {
        self.places[target] = self.places[source];
    }

    fn clear(&mut self, place: usize) {
        self.places[place] = ZERO;
    }

    fn refer(&mut self, place: usize, number: usize) {
        self.places[place] = self.references.iter().rev().nth(number).copied().unwrap_or(ZERO);
    }

    fn equate(&mut self, place: usize, input: usize) {
        self.frozen[input] = self.tape.pair(self.frozen[input], self.places[place]);
    }

    fn wants_equations(&self, input: usize) -> bool {
        input < self.equations_end
    }
}
