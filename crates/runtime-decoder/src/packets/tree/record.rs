//! Writing down the tree's program, from its end, as [the pruned matrix's](crate::packets::record) is.

use core::hint::select_unpredictable;

use gf2::bits;

use super::Task;
use super::replay::{CHECK, Layout};
use super::solve::Solved;
use super::sweep::{PACKETS, REFERENCES, Sweeps, ZERO};
use crate::packets::program::Program;
use crate::workspace::take_indices;

/// The slot of a value that no later step reads.
const DEAD: u32 = u32::MAX;

/// Writes the program at the end of `memory`, unless it may not fit.
pub(super) fn record(
    task: &Task<'_>,
    sweeps: &Sweeps<'_>,
    solved: &Solved<'_>,
    mut memory: &mut [u64],
) -> Option<Program> {
    let (code, rank, rest) = (task.code, solved.selected.len(), &mut memory);
    let (shape, steps) =
        (code.shape(), sweeps.steps.iter().map(|steps| steps.len()).sum::<usize>());
    let values = 2 * sweeps.first_step() + steps + rank;
    let sums = 4 * (sweeps.equations.len() + shape.checks()) + 3 * shape.check_ones();
    let longest = rank.checked_mul(rank + 2)?.checked_add(3 * (code.n() + steps + 1) + sums)?;
    if rest.len() < values + 2 + longest.div_ceil(2) {
        return None;
    }
    // For each value, the slot that it has from the step being written onwards.
    let [constants, changes] = sweeps.steps.map(|steps| {
        let slots = take_indices(rest, sweeps.first_step() + steps.len());
        slots.fill(DEAD);
        slots[ZERO as usize] = 0;
        slots
    });
    let (syndromes, free) = (take_indices(rest, rank), take_indices(rest, values));
    syndromes.fill(DEAD);
    (1..).zip(free.iter_mut().rev()).for_each(|(slot, free)| *free = slot);
    let program: &mut [u32] = zerocopy::transmute_mut!(memory);
    let (start, free_count) = (program.len(), free.len());
    let mut recorder = Recorder { program, start, free, free_count, most_slots: 0, xors: 0 };
    let mut slots = Slots { constants, changes, syndromes };

    let mut ends = [recorder.start; 6];
    recorder.results(task, sweeps, &mut slots)?;
    ends[4] = recorder.start;
    if task.check_surplus {
        recorder.checks(task, sweeps, &mut slots);
    }
    ends[3] = recorder.start;
    recorder.sweep(sweeps.steps[REFERENCES], slots.changes);
    ends[2] = recorder.start;
    recorder.references(task, sweeps, solved, &mut slots);
    ends[1] = recorder.start;
    recorder.sweep(sweeps.steps[PACKETS], slots.constants);
    ends[0] = recorder.start;
    for (packet, &slot) in slots.constants[1..=code.n()].iter().enumerate().rev() {
        recorder.write_if(slot != DEAD, [slot, packet as u32]);
    }
    Some(Program {
        length: start - recorder.start,
        slots: 1 + recorder.most_slots as usize,
        xors: recorder.xors,
        tree: Some(Layout(ends.map(|end| end - recorder.start))),
    })
}

struct Slots<'w> {
    /// For the values of the packets' sweep, and for those of the references'.
    constants: &'w mut [u32],
    changes: &'w mut [u32],
    /// For the right-hand sides of the selected extra checks.
    syndromes: &'w mut [u32],
}

struct Recorder<'w> {
    /// The program so far is `program[start..]`.
    program: &'w mut [u32],
    start: usize,
    /// A stack of the slots that are free.
    free: &'w mut [u32],
    free_count: usize,
    most_slots: u32,
    xors: u32,
}

impl Recorder<'_> {
    fn results(
        &mut self,
        task: &Task<'_>,
        sweeps: &Sweeps<'_>,
        slots: &mut Slots<'_>,
    ) -> Option<()> {
        let missing =
            (0..).zip(task.held).map(|(at, held)| task.wanted.word(task.code, at) & !held);
        for packet in bits::ones_of(missing) {
            let [a, b] = sweeps.word[task.code.sent_bit(packet)?];
            let result =
                [packet as u32, self.read(slots.constants, a), self.read(slots.changes, b)];
            self.write_if(true, result);
            self.xors += 2;
        }
        Some(())
    }

    fn checks(&mut self, task: &Task<'_>, sweeps: &Sweeps<'_>, slots: &mut Slots<'_>) {
        let mut both = |this: &mut Recorder<'_>, [a, b]: [u32; 2]| {
            this.term(slots.constants, a);
            this.term(slots.changes, b);
        };
        for &equation in sweeps.equations {
            self.sum(CHECK, |this| both(this, equation));
        }
        for (mask, _) in task.code.checks().iter() {
            self.sum(CHECK, |this| mask.ones().for_each(|column| both(this, sweeps.word[column])));
        }
    }

    /// The references, and before them the right-hand sides of the extra checks.
    #[inline(never)]
    fn references(
        &mut self,
        task: &Task<'_>,
        sweeps: &Sweeps<'_>,
        solved: &Solved<'_>,
        Slots { constants, changes, syndromes }: &mut Slots<'_>,
    ) {
        for (reference, sources) in solved.sums() {
            let Some(target) = self.define(changes[1 + reference]) else { continue };
            self.sum(target, |this| {
                for source in bits::ones(sources) {
                    match sweeps.equations.get(solved.selected[source] as usize) {
                        Some(names) => this.term(constants, names[PACKETS]),
                        None => this.term(syndromes, source as u32),
                    }
                }
            });
        }
        for (&slot, &equation) in syndromes.iter().zip(solved.selected) {
            let Some(target) = self.define(slot) else { continue };
            let (mask, _) = task.code.checks().get(equation as usize - sweeps.equations.len());
            self.sum(target, |this| {
                mask.ones().for_each(|column| this.term(constants, sweeps.word[column][PACKETS]));
            });
        }
    }

    #[inline(never)]
    fn sweep(&mut self, steps: &[[u32; 2]], slots: &mut [u32]) {
        let first = slots.len() - steps.len();
        let entries = self.counting(|this| {
            for (step, &[a, b]) in (first..slots.len()).zip(steps).rev() {
                if let Some(target) = this.define(slots[step]) {
                    let step = [target, this.read(slots, a), this.read(slots, b)];
                    this.write_if(true, step);
                }
            }
        });
        self.xors += entries / 3 * 2;
    }

    /// Writes a sum of the [terms](Self::term) that `terms` writes.
    #[inline(always)]
    fn sum(&mut self, target: u32, terms: impl FnOnce(&mut Recorder<'_>)) {
        let count = self.counting(terms);
        self.write_if(true, [target, count]);
        self.xors = self.xors.saturating_add(count);
    }

    /// Returns how many entries `write` adds. It works on a copy, which stays in registers.
    #[inline(always)]
    fn counting(&mut self, write: impl FnOnce(&mut Recorder<'_>)) -> u32 {
        let mut copy = Recorder { program: &mut *self.program, free: &mut *self.free, ..*self };
        write(&mut copy);
        let count = (self.start - copy.start) as u32;
        (self.start, self.free_count, self.most_slots) =
            (copy.start, copy.free_count, copy.most_slots);
        count
    }

    #[inline(always)]
    fn term(&mut self, slots: &mut [u32], value: u32) {
        let slot = self.read(slots, value);
        self.write_if(slot != 0, [slot]);
    }

    /// The slot of a value. It gets one where it is read for the last time.
    #[inline(always)]
    fn read(&mut self, slots: &mut [u32], value: u32) -> u32 {
        let known = &mut slots[value as usize];
        let slot = select_unpredictable(*known == DEAD, self.free[self.free_count - 1], *known);
        self.free_count -= usize::from(*known == DEAD);
        (*known, self.most_slots) = (slot, self.most_slots.max(slot));
        slot
    }

    /// Frees the slot of a value where it is made. If it has none, it need not be made.
    #[inline(always)]
    fn define(&mut self, slot: u32) -> Option<u32> {
        (slot != DEAD).then(|| {
            self.free[self.free_count] = slot;
            self.free_count += 1;
            slot
        })
    }

    #[inline(always)]
    fn write_if<const COUNT: usize>(&mut self, due: bool, entries: [u32; COUNT]) {
        self.program[self.start - COUNT..self.start].copy_from_slice(&entries);
        self.start -= COUNT * usize::from(due);
    }
}
