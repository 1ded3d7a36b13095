//! Solving an erasure pattern once, for any number of payloads.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::lanes::{self, LANES};
use gf2::simd::{Backend, MAX_WORDS, Simd};
use pcm_format::MessageLayer;
use pcm_format::tables::FILLERS;
use zerocopy::IntoBytes;

use super::record::{Recorder, Solved};
use super::replay::{self, Buffers, Place};
use crate::stages::memory::{Peeling, column_words};
use crate::stages::propagate::Residue;
use crate::stages::solve::Reduced;
use crate::stages::substitute::{System, back_substitute};
use crate::stages::triangulate::{Rules, triangulate};
use crate::workspace::{NoRoom, Storage, take, take_indices};
use crate::{Artifact, Buffer, Error, Options, Shape};

/// The missing packets that are to be rebuilt.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wanted<'a> {
    /// The source packets.
    Source,
    /// All packets, parity too.
    All,
    /// The packets in this mask.
    Mask(&'a [u64]),
}

/// What a plan achieves, and at what cost.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[must_use = "a wanted packet may still be missing"]
#[non_exhaustive]
pub struct Recovery {
    /// Whether every wanted packet is determined.
    pub complete: bool,
    /// At least this many more packets are needed to determine the whole block.
    pub nullity: u32,
    /// Reference variables chosen: n_r.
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
    /// The length of the program, which lies at the end of the storage, and its scratch slots.
    program: usize,
    slots: usize,
}

/// What the four stages find out about a pattern.
struct Analysis<'a, 'w, S> {
    system: System<'a, 'w, S>,
    reduced: Reduced<'w>,
    /// For each extra check, the column that it gave before any peeling, or `u32::MAX`.
    first: &'w [u32],
    /// The equation that became each reduced row.
    selected: &'w [u32],
    rest: &'w mut [u64],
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
        let replaying = MAX_WORDS + values * replay::NARROWEST_STRIP / 8;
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
        shape.columns() * replay::WIDEST_STRIP / 8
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
        let mut plan = Self {
            code,
            backend,
            storage,
            read_only: 0,
            check_surplus: false,
            program: 0,
            slots: 0,
        };
        plan.clear();
        Ok(plan)
    }

    /// Leaves a plan that does nothing, and has no packet available.
    fn clear(&mut self) {
        (self.program, self.slots) = (0, 0);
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
        self.solve_for(&|packet| bits::get(held, packet), wanted)
    }

    pub(super) fn solve_for(
        &mut self,
        held: &dyn Fn(usize) -> bool,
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
        let (scratch, program) = memory.split_at_mut(memory.len() - self.program.div_ceil(2));
        let program: &[u32] = zerocopy::transmute_ref!(&*program);
        let buffers =
            Buffers { read_only, block, scratch: scratch.as_mut_bytes(), size, slots: self.slots };
        let sound = dispatch!(self.backend, |simd| replay::run(
            simd,
            &program[self.program % 2..],
            buffers
        ));
        if sound { Ok(()) } else { Err(Error::InconsistentPackets) }
    }

    /// Finds the nullity of a pattern, and drops the plan. If it is at most 32, each packet's entry
    /// of `signatures` gets its value in a basis of the differences between solutions.
    pub(super) fn differences(
        &mut self,
        held: &[u64],
        signatures: &mut [u32],
    ) -> Result<usize, Error> {
        (self.program, self.slots) = (0, 0);
        #[cfg(feature = "alloc")]
        {
            let memory = &mut self.storage.aligned()[held.len().next_multiple_of(MAX_WORDS)..];
            let found = super::signatures::on_the_tree(
                (&self.code, self.backend),
                held,
                signatures,
                memory,
            );
            if let Some(nullity) = found {
                return Ok(nullity);
            }
        }
        self.retry(|Self { code, storage, backend, .. }| {
            let memory = &mut storage.aligned()[words(code.n()).next_multiple_of(MAX_WORDS)..];
            dispatch!(*backend, |simd| analyse(
                simd,
                code,
                &|packet| bits::get(held, packet),
                memory,
                #[inline(always)]
                |analysis| {
                    let Analysis { mut system, mut reduced, .. } = analysis;
                    if reduced.nullity() <= LANES {
                        reduced.null_space(&mut system, |lanes| {
                            sent_columns(code)
                                .for_each(|(packet, column)| signatures[packet] = lanes[column]);
                        });
                    }
                    Ok(reduced.nullity())
                }
            ))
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
        held: &dyn Fn(usize) -> bool,
        wanted: Wanted<'_>,
    ) -> Result<Recovery, NoRoom> {
        let Self { code, read_only, check_surplus, .. } = *self;
        let (shape, mut memory) = (code.shape(), self.storage.aligned());
        let available = take(&mut memory, words(code.n()).next_multiple_of(MAX_WORDS));
        let size = memory.len();
        let (recovery, program, slots) = analyse(
            simd,
            &code,
            held,
            memory,
            #[inline(always)]
            |analysis| {
                let Analysis { mut system, mut reduced, first, selected, mut rest } = analysis;
                let references = system.triangle.references.count;
                if rest.len()
                    < 2 * column_words(shape) + Recorder::words(shape, references) + FILLERS / 2
                {
                    return Err(NoRoom { references });
                }
                let [dependent, undetermined] =
                    [(); 2].map(|()| take(&mut rest, column_words(shape)));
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
                available.fill(0);
                for (packet, column) in sent_columns(&code) {
                    let is_wanted = match wanted {
                        Wanted::Source => packet < code.k(),
                        Wanted::All => true,
                        Wanted::Mask(mask) => bits::get(mask, packet),
                    };
                    let there = held(packet) | (is_wanted & !bits::get(undetermined, column));
                    recorder.place(column, there.then_some(Place::of_packet(packet, read_only)));
                    bits::add(available, packet, there);
                    complete &= there | !is_wanted;
                }
                let solved = Solved {
                    triangle: &system.triangle,
                    echelon: &reduced.echelon,
                    first,
                    selected,
                    dependent,
                };
                let (program, slots, xors) =
                    recorder.record(&code, &solved, check_surplus).ok_or(NoRoom { references })?;
                if program.div_ceil(2) + slots * replay::NARROWEST_STRIP / 8 > size {
                    return Err(NoRoom { references });
                }
                let (nullity, references) = (reduced.nullity() as u32, references as u32);
                Ok((Recovery { complete, nullity, references, xors }, program, slots))
            },
        )?;
        (self.program, self.slots) = (program, slots);
        Ok(recovery)
    }
}

/// Each packet, with its column.
#[inline(always)]
fn sent_columns<'c>(code: &'c Artifact<'_>) -> impl Iterator<Item = (usize, usize)> + 'c {
    (0..code.n()).map(|packet| (packet, code.sent_bit(packet).unwrap_or(0)))
}

/// Runs the four stages on the structure alone, and hands the result to `then`.
#[inline(always)]
fn analyse<S: Simd, T>(
    simd: S,
    code: &Artifact<'_>,
    held: &dyn Fn(usize) -> bool,
    mut memory: &mut [u64],
    then: impl FnOnce(Analysis<'_, '_, S>) -> Result<T, NoRoom>,
) -> Result<T, NoRoom> {
    let (shape, rest) = (code.shape(), &mut memory);
    let peeling = Peeling::take(rest, shape, false);
    let [unknown, values] = [(); 2].map(|()| take(rest, column_words(shape)));
    values.fill(0);
    unknown.fill(0);
    unknown[..words(shape.columns())].fill(u64::MAX);
    bits::trim(unknown, shape.columns());
    sent_columns(code).for_each(|(packet, column)| bits::add(unknown, column, held(packet)));

    // An extra check that lacks one packet gives it at once. For the `ml` construction's encoder
    // that is every check, which then needs no reference.
    let first = take_indices(rest, shape.checks());
    for (first, (mask, _)) in first.iter_mut().zip(code.checks().iter()) {
        let mut open =
            bits::ones_of(mask.words().zip(&*unknown).map(|(mask, unknown)| mask & unknown));
        let only = open.next().filter(|_| open.next().is_none());
        drop(open);
        *first = only
            .inspect(|&column| bits::add(unknown, column, true))
            .map_or(u32::MAX, |column| column as u32);
    }

    // Stage 1 is the peeling that stage 2 starts with: its order is part of the plan.
    let residue = Residue::new(code, unknown, values);
    let triangle = triangulate(simd, code, &Rules::SEQUENTIAL, residue, peeling, rest);
    let references = triangle.references.count;
    let mut system = back_substitute(simd, code, triangle);
    let mut reduced = Reduced::new(&system, words(references), rest)?;
    if rest.len() < (references + 1).div_ceil(2) {
        return Err(NoRoom { references });
    }
    // The extra words of a reduced row say which of the selected equations it is the sum of.
    let selected = take_indices(rest, references + 1);
    reduced.eliminate(&mut system, |sources, equation, rank| {
        sources.fill(0);
        selected[rank] = equation as u32;
        if rank < references {
            bits::set(sources, rank);
        }
    });
    let selected = &selected[..reduced.echelon.rank()];
    then(Analysis { system, reduced, first, selected, rest: memory })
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
