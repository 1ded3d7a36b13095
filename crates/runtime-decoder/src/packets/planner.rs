//! The one planner of packets: from the indices that have arrived to a program, which is then run
//! on their payloads.
//!
//! It decodes on [the tree](crate::tree), whose XORs stay within one subtree at a time, and so
//! mostly in the first-level cache.
//!
//! 1. [`pattern`] finds which positions are erased, and [`sweep`] follows them down the tree.
//! 2. [`system`] writes each binary equation in the references, and eliminates.
//! 3. [`guards`] settles the few references that are left, over GF(256). Now it is known whether
//!    the packets suffice.
//! 4. [`record`] goes through the same steps on the names of packets, and writes them on a [`tape`].
//!    [`substitute`] is its dense part.
//! 5. [`slots`] reads the tape from its end, drops every step that nothing wants, and gives each
//!    value that is left a place in the scratch memory.
//! 6. [`replay`] runs that program on one strip of the packets after another.
//!
//! All of them see a binary code and a fountain code through [`code`].

mod code;
mod guards;
mod pattern;
mod record;
mod replay;
mod slots;
mod substitute;
mod sweep;
mod system;
mod tape;

use gf2::field::Multiplier;
use gf2::simd::Backend;
use pcm_format::PacketSizes;

pub(super) use self::code::Code;
use self::guards::Guards;
use self::pattern::Pattern;
pub(super) use self::pattern::{Packet, Packets, give, in_place};
use self::record::Recorder;
pub(super) use self::replay::{Block, Buffers};
use self::slots::Program;
use self::system::System;
use crate::common::workspace::{NoRoom, Storage};
use crate::{Error, Options};

/// What is known of a pattern once its system is solved.
#[derive(Clone, Copy, Debug)]
pub(super) struct Analysis {
    /// At least this many more packets are needed. For a binary code it is the nullity.
    pub(super) missing: usize,
    /// The free inputs that the sweep found erased.
    pub(super) references: usize,
    /// The independent binary equations.
    rank: usize,
    /// The top-ups that it took.
    pub(super) top_ups: usize,
}

/// The parts of a solved pattern, which lie at the front of the workspace in this order.
struct Solved<'w> {
    pattern: Pattern<'w>,
    guards: Guards<'w>,
    system: System<'w>,
}

impl<'w> Solved<'w> {
    /// Finds them again, and leaves in `memory` what follows them.
    fn reopen(code: Code<'_>, analysis: &Analysis, memory: &mut &'w mut [u64]) -> Self {
        Self {
            pattern: Pattern::take(code, analysis.top_ups, memory),
            guards: Guards::take(&code.sizes(), memory),
            system: System::take(&code.sizes(), analysis.references, analysis.rank, memory),
        }
    }
}

/// A workspace, and the program that it holds.
#[derive(Debug)]
pub(super) struct Planner<'a> {
    backend: Backend,
    multiplier: Multiplier,
    storage: Storage<'a>,
    program: Program,
}

impl<'a> Planner<'a> {
    /// The further words with which a replay is quickest, for packets of `size` bytes.
    pub(super) const fn strip_words(sizes: &PacketSizes, references: usize, size: usize) -> usize {
        (sizes.length + sizes.length / 8 + 2 * references + 256) * replay::slot_bytes(size) / 8
    }

    pub(super) fn new(options: Options, storage: Storage<'a>) -> Result<Self, Error> {
        let backend = options.backend()?;
        Ok(Self { backend, multiplier: Multiplier::new(backend), storage, program: Program::EMPTY })
    }

    pub(super) fn backend(&self) -> Backend {
        self.backend
    }

    pub(super) fn multiplier(&self) -> Multiplier {
        self.multiplier
    }

    /// Drops the program and any analysis, and lends their memory.
    pub(super) fn clear(&mut self) -> &mut [u64] {
        self.program = Program::EMPTY;
        self.storage.aligned()
    }

    /// After [`NoRoom`]: enlarges a workspace that it owns, and otherwise says what would suffice.
    pub(super) fn grow(
        &mut self,
        sizes: &PacketSizes,
        no_room: NoRoom,
        top_ups: usize,
    ) -> Result<(), Error> {
        let references = no_room.references;
        let (found, needed) = (self.storage.len(), sizes.planner_words(references, top_ups));
        let strips = match self.storage.is_borrowed() {
            true => 0,
            false => Self::strip_words(sizes, references, usize::MAX),
        };
        self.storage.grow(needed.saturating_add(strips).max(found.saturating_add(found / 2)))
    }

    /// Solves the pattern of the `held` packets, of which it takes up to `top_ups` top-ups. It gives
    /// up, as if it had no room, on a pattern with more than `most_references`.
    pub(super) fn analyse(
        &mut self,
        code: Code<'_>,
        held: Packets<'_>,
        top_ups: usize,
        most_references: usize,
    ) -> Result<Analysis, NoRoom> {
        let (sizes, memory) = (code.sizes(), &mut self.clear());
        if memory.len() < Pattern::words(&sizes, top_ups) + Guards::words(&sizes) {
            return Err(NoRoom { references: 0 });
        }
        let mut pattern = Pattern::new(code, held, top_ups, memory);
        let references = pattern.count_references(code);
        if references > most_references {
            return Err(NoRoom { references });
        }
        let mut guards = Guards::take(&sizes, memory);
        let system = System::solve(code, &mut pattern, references, memory)?;
        let missing = guards.solve(code, &pattern, &system);
        Ok(Analysis { missing, references, rank: system.rank(), top_ups: pattern.top_ups.len() })
    }

    /// Straight after a fountain code's [`analyse`](Self::analyse) has found too few: the top-ups
    /// that told something new.
    pub(super) fn useful_top_ups(
        &mut self,
        code: Code<'_>,
        analysis: &Analysis,
        mut visit: impl FnMut(Packet),
    ) {
        let Solved { pattern, guards, system } = Solved::reopen(code, analysis, &mut self.clear());
        let chosen = guards
            .chosen(code, &pattern)
            .take(analysis.references - analysis.rank - analysis.missing);
        let weighted = chosen.filter_map(|row| row.top_up);
        system.top_ups().chain(weighted).for_each(|number| visit(pattern.top_ups[number]));
    }

    /// Straight after a binary code's [`analyse`](Self::analyse): visits a basis of the differences
    /// between its solutions, 64 at a time, as a word for each position.
    pub(super) fn differences(
        &mut self,
        code: Code<'_>,
        analysis: &Analysis,
        visit: &mut dyn FnMut(&[[u64; 1]]),
    ) -> Result<(), NoRoom> {
        let memory = &mut self.clear();
        let Solved { mut pattern, system, .. } = Solved::reopen(code, analysis, memory);
        system.null_space(code, &mut pattern, memory, visit)
    }

    /// Straight after [`analyse`](Self::analyse), with the same `held`: writes the program that makes
    /// the `wanted` packets, which must be determined. Returns how many packets a replay reads.
    pub(super) fn record(
        &mut self,
        code: Code<'_>,
        analysis: &Analysis,
        task: Task<'_>,
    ) -> Result<u32, NoRoom> {
        let memory = self.clear();
        let tape = {
            let rest = &mut &mut *memory;
            let solved = Solved::reopen(code, analysis, rest);
            Recorder::record(code, solved, task, rest)
        };
        let program = tape.and_then(|tape| slots::assign(tape, memory));
        self.program = program.ok_or(NoRoom { references: analysis.references })?;
        Ok(self.program.reads)
    }

    /// Runs the program on packets of `size` bytes. It fails if a surplus packet does not fit.
    pub(super) fn replay(&mut self, buffers: &mut dyn Buffers, size: usize) -> Result<(), Error> {
        let Self { backend, multiplier, program, .. } = *self;
        match replay::run(backend, multiplier, program, self.storage.aligned(), buffers, size) {
            true => Ok(()),
            false => Err(Error::InconsistentPackets),
        }
    }
}

/// What a program is to do.
pub(super) struct Task<'t> {
    pub(super) held: Packets<'t>,
    pub(super) wanted: Packets<'t>,
    /// Whether it also tests every equation, and so the packets that it did not need.
    pub(super) check_surplus: bool,
}
