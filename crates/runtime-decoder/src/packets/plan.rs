//! Solving an erasure pattern once, for any number of payloads.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::lanes::{self, LANES};
use gf2::simd::{Backend, MAX_WORDS, Simd};
use pcm_format::MessageLayer;
use pcm_format::tables::FILLERS;
use zerocopy::IntoBytes;

use super::analysis::{Analysis, Peeled, sent_columns};
use super::program::{Program, Wanted};
use super::record::{Recorder, Solved};
use super::replay::{self, Buffers, Place};
use super::signatures::on_the_tree;
use super::{strip, tree};
use crate::stages::memory::{Peeling, column_words};
use crate::stages::solve::Reduced;
use crate::workspace::{NoRoom, Storage, take};
use crate::{Artifact, Buffer, Error, Options, Shape};

/// A program with no heap does without the tree, so that it does not hold both methods.
const USES_TREE: bool = cfg!(feature = "alloc");

/// What a plan achieves, and at what cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use = "a wanted packet may still be missing"]
#[non_exhaustive]
pub struct Recovery {
    /// Whether every wanted packet is determined.
    pub complete: bool,
    /// At least this many more packets are needed to determine the whole block.
    pub nullity: u32,
    /// The reference variables that stage 2 chose: n_r.
    pub references: u32,
    /// The packets that a replay reads, each as often as it does.
    pub xors: u32,
}

/// The XORs that rebuild the missing packets of one erasure pattern.
#[derive(Debug)]
pub struct Plan<'a> {
    pub(super) code: Artifact<'a>,
    backend: Backend,
    storage: Storage<'a>,
    /// The leading packets that a replay only reads, from a buffer of their own.
    pub(super) read_only: usize,
    check_surplus: bool,
    program: Program,
}

impl<'a> Plan<'a> {
    /// The words of workspace that suffice for patterns with up to `references` references.
    /// `usize::MAX` asks for enough for every pattern. More makes a replay quicker, up to about
    /// a kilobyte for each column.
    pub const fn workspace_words(shape: &Shape, references: usize) -> usize {
        let references = if references < shape.columns() { references } else { shape.columns() };
        let (equations, values) = (shape.rows() + shape.checks(), shape.columns() + references);
        let rank = if references < equations { references } else { equations };
        let fixed = Peeling::words(shape) + 4 * column_words(shape) + shape.rows() + 2 * FILLERS;
        let lists = shape.checks().div_ceil(2)
            + (references + 1).div_ceil(2)
            + Recorder::words(shape, references);
        let solving =
            Reduced::words(references, equations, words(references)).saturating_add(fixed + lists);
        let replaying = MAX_WORDS + values * strip::NARROWEST_STRIP / 8;
        // Each row and check is summed at most twice, and each reference from all syndromes.
        let sums = 2 * (shape.ones() + shape.check_ones() + 2 * equations + references);
        let program = rank.saturating_mul(rank).saturating_add(sums) / 2 + 1;
        let own = 2 * MAX_WORDS + words(shape.n());
        program.saturating_add(own).saturating_add(if solving > replaying {
            solving
        } else {
            replaying
        })
    }

    /// A plan in the caller's memory. It does nothing until [`solve`](Self::solve) is called.
    /// Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Self::with_storage(
            code,
            options,
            Storage::borrowed(workspace, Self::workspace_words(code.shape(), 0))?,
        )
    }

    /// A plan that owns its workspace, and enlarges it if a pattern needs more than 256 references.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let words = Self::workspace_words(code.shape(), 256) + Self::wide_strip_words(code.shape());
        Self::with_storage(code, options, Storage::owned(words, words))
    }

    const fn wide_strip_words(shape: &Shape) -> usize {
        shape.columns() * strip::WIDEST_STRIP / 8
    }

    fn with_storage(
        code: Artifact<'a>,
        options: Options,
        mut storage: Storage<'a>,
    ) -> Result<Self, Error> {
        if !is_packet_code(&code, &mut storage.aligned()[..words(code.shape().length())]) {
            return Err(Error::NotAPacketCode);
        }
        let backend = options.backend()?;
        let program = Program::default();
        let mut plan = Self { code, backend, storage, read_only: 0, check_surplus: false, program };
        plan.clear();
        Ok(plan)
    }

    /// Leaves a plan that does nothing, and has no packet available.
    fn clear(&mut self) {
        self.program = Program::default();
        self.storage.aligned()[..words(self.code.n())].fill(0);
    }

    /// Makes the plans from now on also test the packets that they did not need, at about twice the
    /// cost. A replay then fails if no codeword fits them all.
    pub fn check_surplus(&mut self, check: bool) {
        self.check_surplus = check;
    }

    /// Plans to rebuild every `wanted` packet that the packets in the mask `held` determine.
    /// After an error, the plan does nothing.
    pub fn solve(&mut self, held: &[u64], wanted: Wanted<'_>) -> Result<Recovery, Error> {
        self.clear();
        Buffer::PacketMask.check(held.len(), words(self.code.n()))?;
        if let Wanted::Mask(mask) = wanted {
            Buffer::PacketMask.check(mask.len(), held.len())?;
        }
        self.solve_for(Wanted::Mask(held), wanted)
    }

    /// The encoder has no mask of the packets that it holds, so those too are a [`Wanted`].
    pub(super) fn solve_for(
        &mut self,
        held: Wanted<'_>,
        wanted: Wanted<'_>,
    ) -> Result<Recovery, Error> {
        self.retry(|plan| dispatch!(plan.backend, |simd| plan.record(simd, held, wanted)))
    }

    /// The mask of the packets that a block has after a replay: those held and those rebuilt.
    pub fn available(&self) -> &[u64] {
        &self.storage.aligned_ref()[..words(self.code.n())]
    }

    /// Rebuilds the planned packets in `block`, and writes nothing else.
    pub fn replay(&mut self, block: &mut [u8]) -> Result<(), Error> {
        let size = packet_size(block.len(), self.code.n())?;
        self.replay_on(&[], block, size)
    }

    pub(super) fn replay_on(
        &mut self,
        read_only: &[u8],
        block: &mut [u8],
        size: usize,
    ) -> Result<(), Error> {
        let memory =
            &mut self.storage.aligned()[words(self.code.n()).next_multiple_of(MAX_WORDS)..];
        let Program { length, slots, tree, .. } = self.program;
        let (scratch, program) = memory.split_at_mut(memory.len() - length.div_ceil(2));
        let program: &[u32] = zerocopy::transmute_ref!(&*program);
        let (program, scratch) = (&program[length % 2..], scratch.as_mut_bytes());
        let widest = scratch.len() / slots.max(1);
        let sound = dispatch!(self.backend, |simd| match tree.filter(|_| USES_TREE) {
            Some(layout) =>
                tree::replay::run(simd, (program, layout), [block, scratch], (size, widest)),
            None => replay::run(simd, Buffers { program, read_only, block, scratch, size }, widest),
        });
        if sound { Ok(()) } else { Err(Error::InconsistentPackets) }
    }

    /// Finds the nullity of a pattern, and drops the plan. If it is at most 32, each packet's entry
    /// of `signatures` gets its value in a basis of the differences between solutions.
    pub(super) fn differences(
        &mut self,
        held: &[u64],
        signatures: &mut [u32],
    ) -> Result<usize, Error> {
        self.program = Program::default();
        let memory = &mut self.storage.aligned()[held.len().next_multiple_of(MAX_WORDS)..];
        if USES_TREE
            && let Some(nullity) = on_the_tree((&self.code, self.backend), held, signatures, memory)
        {
            return Ok(nullity);
        }
        self.retry(|Self { code, storage, backend, .. }| {
            let memory = &mut &mut storage.aligned()[words(code.n()).next_multiple_of(MAX_WORDS)..];
            dispatch!(*backend, |simd| {
                let triangle = Peeled::new(simd, code, held, memory).triangle;
                let Analysis { mut system, mut reduced, .. } =
                    Analysis::new(simd, code, triangle, memory)?;
                if reduced.nullity() <= LANES {
                    reduced.null_space(&mut system, |lanes| {
                        sent_columns(code)
                            .for_each(|(packet, column)| signatures[packet] = lanes[column]);
                    });
                }
                Ok(reduced.nullity())
            })
        })
    }

    fn retry<T>(
        &mut self,
        mut attempt: impl FnMut(&mut Self) -> Result<T, NoRoom>,
    ) -> Result<T, Error> {
        loop {
            match attempt(self) {
                Ok(done) => return Ok(done),
                Err(NoRoom { references }) => {
                    self.clear();
                    let shape = self.code.shape();
                    let spare =
                        if self.storage.is_borrowed() { 0 } else { Self::wide_strip_words(shape) };
                    self.storage
                        .grow(Self::workspace_words(shape, references).saturating_add(spare))?;
                }
            }
        }
    }

    #[inline(always)]
    fn record<S: Simd>(
        &mut self,
        simd: S,
        held: Wanted<'_>,
        wanted: Wanted<'_>,
    ) -> Result<Recovery, NoRoom> {
        let Self { code, backend, read_only, check_surplus, .. } = *self;
        let (shape, mut rest) = (code.shape(), self.storage.aligned());
        let available = take(&mut rest, words(code.n()).next_multiple_of(MAX_WORDS));
        let (available, size) = (&mut available[..words(code.n())], rest.len());
        (0..).zip(&mut *available).for_each(|(at, word)| *word = held.word(&code, at));
        let Peeled { triangle, first } = Peeled::new(simd, &code, available, &mut rest);
        let references = triangle.references.count;
        let whole =
            Recovery { complete: true, references: references as u32, ..Recovery::default() };

        let task = tree::Task { code: &code, backend, held: available, wanted, check_surplus };
        if USES_TREE
            && read_only == 0
            && let Some(program) = tree::plan(&task, references, rest)
            && program.fits(size)
        {
            (0..).zip(available).for_each(|(at, word)| *word |= wanted.word(&code, at));
            self.program = program;
            return Ok(Recovery { xors: program.xors, ..whole });
        }

        let Analysis { mut system, mut reduced, selected } =
            Analysis::new(simd, &code, triangle, &mut rest)?;
        if rest.len() < 2 * column_words(shape) + Recorder::words(shape, references) + FILLERS / 2 {
            return Err(NoRoom { references });
        }
        let [dependent, undetermined] = [(); 2].map(|()| take(&mut rest, column_words(shape)));
        dependent.fill(0);
        for bundle in (0..system.terms().div_ceil(LANES)).rev() {
            system.select(bundle);
            lanes::mark_any(simd, system.triangle.lanes, dependent);
        }
        undetermined.fill(0);
        reduced.null_space(
            &mut system,
            #[inline(always)]
            |lanes| lanes::mark_any(simd, lanes, undetermined),
        );

        let (mut recorder, mut complete) = (Recorder::new(shape, references, rest), true);
        for (at, available) in available.iter_mut().enumerate() {
            let wanted = wanted.word(&code, at);
            for packet in bits::ones_of_word(*available | wanted).map(|bit| 64 * at + bit) {
                let column = code.sent_bit(packet).unwrap_or(0);
                if !bits::get(undetermined, column) {
                    recorder.place(column, Place::of_packet(packet, read_only));
                    *available |= 1 << (packet % 64);
                }
            }
            complete &= wanted & !*available == 0;
        }
        let (triangle, echelon) = (&system.triangle, &reduced.echelon);
        let solved = Solved { triangle, echelon, first, selected, dependent };
        let program = recorder.record(&code, &solved, check_surplus);
        self.program = program.filter(|program| program.fits(size)).ok_or(NoRoom { references })?;
        Ok(Recovery {
            complete,
            nullity: reduced.nullity() as u32,
            xors: self.program.xors,
            ..whole
        })
    }
}

/// The size of each of `packets` packets in `bytes` bytes.
pub(super) fn packet_size(bytes: usize, packets: usize) -> Result<usize, Error> {
    match bytes > 0 && bytes.is_multiple_of(packets) {
        true => Ok(bytes / packets),
        false => Err(Error::PacketSize { found: bytes, packets }),
    }
}

fn is_packet_code(code: &Artifact<'_>, sent: &mut [u64]) -> bool {
    sent.fill(0);
    (0..code.n())
        .filter_map(|packet| code.sent_bit(packet))
        .for_each(|column| bits::set(sent, column));
    bits::weight(sent) == code.n()
        && code.shape().message_layer() == MessageLayer::Codeword
        && code.checks().iter().all(|(_, constant)| !constant)
        && code
            .message_positions()
            .enumerate()
            .all(|(packet, column)| code.sent_bit(packet) == Some(column))
}
