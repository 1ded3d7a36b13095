//! From a tape to a program, by reading it from its end.
//!
//! A value gets a scratch *slot* where it is read for the last time, and gives it up where it is
//! made. One that has none by then is never read, so its step is dropped. The slot that was given up
//! last is handed out first, which keeps the work in the cache.
//!
//! A program has the runs of a tape, but with slots for names, and with each mark before its run.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::tape::{DEAD, Kind, Written};

/// A program, whose cells lie at the end of the workspace. All before them is scratch.
#[derive(Clone, Copy, Debug)]
pub(super) struct Program {
    pub(super) cells: usize,
    pub(super) slots: usize,
    /// The values that its steps read.
    pub(super) reads: u32,
}

impl Program {
    pub(super) const EMPTY: Self = Self { cells: 0, slots: 1, reads: 0 };
}

/// There is no program unless `memory` has room for it, and for slots of a word.
pub(super) fn assign(tape: Written, memory: &mut [u64]) -> Option<Program> {
    let all: &mut [u32] = zerocopy::transmute_mut!(memory);
    let total = all.len();
    let (free, cells) = all.split_at_mut(total - tape.room);
    let count = free.len().min(tape.length);
    let free = &mut free[..count];
    (1..).zip(free.iter_mut().rev()).for_each(|(slot, free)| *free = slot);
    let mut pass = Pass { start: cells.len(), cells, top: count, most: 0, free, reads: 0 };

    let mut end = tape.length;
    while end > 1 {
        let (kind, length) = Kind::of_mark(pass.cells[end - 1]);
        let (run, before) = (end - 1 - length..end - 1, pass.start);
        end = run.start;
        match kind {
            Kind::Loads => (1..=length / 2).for_each(|step| pass.load(run.end - 2 * step)),
            Kind::Pairs => pass.pairs(run)?,
            Kind::Sum | Kind::Products => {
                if let Some(target) = pass.define(run.start) {
                    pass.terms(run.start + 1..run.end, kind == Kind::Products)?;
                    pass.write([target]);
                }
            }
            Kind::Check => pass.terms(run, false)?,
            Kind::Stores => pass.terms(run, true)?,
        }
        if pass.start < before {
            pass.write([kind.mark(before - pass.start)]);
        }
    }
    let reads = pass.reads.try_into().unwrap_or(u32::MAX);
    let program = Program { cells: tape.room - pass.start, slots: 1 + pass.most as usize, reads };
    (program.cells.div_ceil(2) + program.slots <= total / 2).then_some(program)
}

/// No step grows, so the program never overtakes the part of the tape that is still to be read.
struct Pass<'p> {
    cells: &'p mut [u32],
    /// The program so far is `cells[start..]`.
    start: usize,
    /// A stack of the slots that are free, and its height.
    free: &'p mut [u32],
    top: usize,
    /// The highest slot that was used.
    most: u32,
    reads: usize,
}

impl Pass<'_> {
    #[inline(always)]
    fn load(&mut self, at: usize) {
        if let Some(target) = self.define(at) {
            self.write([target, self.cells[at + 1]]);
        }
    }

    #[inline(never)]
    fn pairs(&mut self, run: Range<usize>) -> Option<()> {
        // A copy stays in registers.
        let (mut pass, mut at) =
            (Pass { cells: &mut *self.cells, free: &mut *self.free, ..*self }, run.end);
        while at > run.start {
            at -= 3;
            let [_, a, b] = *pass.cells[at..].first_chunk()?;
            // A step reads before it writes, so one of its own terms may take over its slot.
            if let Some(target) = pass.define(at) {
                let [b, a] = [pass.read(b)?, pass.read(a)?];
                pass.write([target, a, b]);
            }
        }
        self.reads += (self.start - pass.start) / 3 * 2;
        (self.start, self.top, self.most) = (pass.start, pass.top, pass.most);
        Some(())
    }

    /// The names in these cells, each with a number after it if they are `paired`.
    #[inline(always)]
    fn terms(&mut self, cells: Range<usize>, paired: bool) -> Option<()> {
        let (step, mut at) = (1 + usize::from(paired), cells.end);
        self.reads += cells.len() / step;
        while at > cells.start {
            at -= step;
            let slot = self.read(self.cells[at])?;
            if paired {
                self.write([slot, self.cells[at + 1]]);
            } else {
                self.write([slot]);
            }
        }
        Some(())
    }

    /// The slot of a value. Whether this is its last use is a coin toss, so no branch depends on it.
    #[inline(always)]
    fn read(&mut self, name: u32) -> Option<u32> {
        let (known, offered) =
            (&mut self.cells[name as usize], *self.free.get(self.top.wrapping_sub(1))?);
        self.top -= usize::from(*known == DEAD);
        *known = select_unpredictable(*known == DEAD, offered, *known);
        Some(*known)
    }

    /// Frees the slot of the value that is made here, if it has one.
    #[inline(always)]
    fn define(&mut self, name: usize) -> Option<u32> {
        let slot = Some(self.cells[name]).filter(|&slot| slot != DEAD)?;
        self.free[self.top] = slot;
        (self.top, self.most) = (self.top + 1, self.most.max(slot));
        Some(slot)
    }

    #[inline(always)]
    fn write<const COUNT: usize>(&mut self, step: [u32; COUNT]) {
        self.start -= COUNT;
        self.cells[self.start..][..COUNT].copy_from_slice(&step);
    }
}
