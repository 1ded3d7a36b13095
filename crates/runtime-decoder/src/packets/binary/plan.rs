//! Solving an erasure pattern once, for any number of payloads.

use gf2::bits::{self, words};
use gf2::dispatch;
use gf2::lanes::LANES;
use gf2::simd::MAX_WORDS;
use pcm_format::PacketSizes;

use super::references;
use crate::common::workspace::{NoRoom, Storage, take};
use crate::packets::packet_size;
use crate::packets::planner::{Analysis, Block, Code, Planner, Task, in_place};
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

impl Wanted<'_> {
    /// Word `at` of the mask of these packets.
    fn word(self, code: &Artifact<'_>, at: usize) -> u64 {
        let below = |count: usize| bits::first(count.saturating_sub(64 * at));
        match self {
            Self::Source => below(code.k()),
            Self::All => below(code.n()),
            Self::Mask(mask) => mask[at] & below(code.n()),
        }
    }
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
    /// The reference variables that stage 2 chose: n_r. For an artifact without its matrix, those
    /// of the tree.
    pub references: u32,
    /// The packets that a replay reads, each as often as it does.
    pub xors: u32,
}

/// The XORs that rebuild the missing packets of one erasure pattern.
#[derive(Debug)]
pub struct Plan<'a> {
    pub(super) code: Artifact<'a>,
    pub(super) planner: Planner<'a>,
    /// The mask of the packets that are available, and that of those to be rebuilt.
    masks: Storage<'a>,
    check_surplus: bool,
}

impl<'a> Plan<'a> {
    /// The words of workspace that suffice for patterns with up to `references` references.
    /// `usize::MAX` asks for enough for every pattern. More makes a replay quicker, up to about
    /// 400 bytes for each packet.
    pub const fn workspace_words(shape: &Shape, references: usize) -> usize {
        shape.plan_words(references)
    }

    const fn mask_words(shape: &Shape) -> usize {
        MAX_WORDS + 2 * words(shape.n())
    }

    /// A plan in the caller's memory. It does nothing until [`solve`](Self::solve) is called.
    /// Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Storage::borrowed(workspace, Self::workspace_words(code.shape(), 0))?;
        let (masks, rest) = workspace.split_at_mut(Self::mask_words(code.shape()));
        Self::with_storage(
            code,
            Planner::new(options, Storage::Borrowed(rest))?,
            Storage::Borrowed(masks),
        )
    }

    /// A plan that owns its workspace, and enlarges it if a pattern needs more than 256 references.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        let (shape, masks) = (code.shape(), Self::mask_words(code.shape()));
        let strips = Planner::strip_words(&PacketSizes::of_binary(shape), 256, usize::MAX);
        let words = Self::workspace_words(shape, 256) + strips;
        Self::with_storage(
            code,
            Planner::new(options, Storage::owned(words, words))?,
            Storage::owned(masks, masks),
        )
    }

    fn with_storage(
        code: Artifact<'a>,
        mut planner: Planner<'a>,
        masks: Storage<'a>,
    ) -> Result<Self, Error> {
        if !code.carries_packets(&mut planner.clear()[..words(code.shape().length())]) {
            return Err(Error::NotAPacketCode);
        }
        let mut plan = Self { code, planner, masks, check_surplus: false };
        plan.clear();
        Ok(plan)
    }

    /// Leaves a plan that does nothing, and has no packet available.
    fn clear(&mut self) {
        self.planner.clear();
        self.masks.aligned().fill(0);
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
        let Self { code, planner, masks, check_surplus } = self;
        let rest = &mut masks.aligned();
        let [available, rebuilt] = [(); 2].map(|()| take(rest, words(code.n())));
        available.iter_mut().enumerate().for_each(|(at, word)| *word = held.word(code, at));
        let (held, backend) = (&*available, planner.backend());
        let references = code.shape().has_matrix().then(|| {
            dispatch!(backend, |simd| references::count(simd, code, held, planner.clear()))
        });

        let missing = |at: usize| wanted.word(code, at) & !held[at];
        let solved = with_analysis(code, planner, held, |planner, analysis| {
            rebuilt.iter_mut().enumerate().for_each(|(at, word)| *word = missing(at));
            planner.differences(Code::Binary(code), analysis, &mut |differences| {
                for (packet, position) in positions(code) {
                    rebuilt[packet / 64] &=
                        !(u64::from(differences[position] != [0]) << (packet % 64));
                }
            })?;
            let task = Task {
                held: &mut in_place(held.iter().copied()),
                wanted: &mut in_place(rebuilt.iter().copied()),
                check_surplus: *check_surplus,
            };
            Ok(Recovery {
                xors: planner.record(Code::Binary(code), analysis, task)?,
                complete: rebuilt.iter().enumerate().all(|(at, &word)| word == missing(at)),
                nullity: analysis.missing as u32,
                references: references.unwrap_or(analysis.references) as u32,
            })
        });
        match solved {
            Ok(_) => bits::unite(available, rebuilt),
            Err(_) => available.fill(0),
        }
        solved.map_err(|error| masks.add_to(error))
    }

    /// The mask of the packets that a block has after a replay: those held and those rebuilt.
    pub fn available(&self) -> &[u64] {
        &self.masks.aligned_ref()[..words(self.code.n())]
    }

    /// Rebuilds the planned packets in `block`, and writes nothing else.
    pub fn replay(&mut self, block: &mut [u8]) -> Result<(), Error> {
        let size = packet_size(block.len(), self.code.n())?;
        self.planner.replay(&mut Block { read_only: &[], rest: block, size }, size)
    }

    /// Finds the nullity of a pattern, and drops the plan. If it is at most 32, each packet's entry
    /// of `signatures` gets its value in a basis of the differences between solutions.
    pub(super) fn differences(
        &mut self,
        held: &[u64],
        signatures: &mut [u32],
    ) -> Result<usize, Error> {
        let code = &self.code;
        let nullity = with_analysis(code, &mut self.planner, held, |planner, analysis| {
            if analysis.missing <= LANES {
                planner.differences(Code::Binary(code), analysis, &mut |differences| {
                    positions(code)
                        .for_each(|(packet, at)| signatures[packet] = differences[at][0] as u32);
                })?;
            }
            Ok(analysis.missing)
        });
        nullity.map_err(|error| self.masks.add_to(error))
    }
}

/// Analyses the pattern of the mask `held`, and goes on with `then`, in a larger workspace if need be.
fn with_analysis<'a, T>(
    code: &Artifact<'_>,
    planner: &mut Planner<'a>,
    held: &[u64],
    mut then: impl FnMut(&mut Planner<'a>, &Analysis) -> Result<T, NoRoom>,
) -> Result<T, Error> {
    loop {
        let packets = &mut in_place(held.iter().copied());
        let analysis = planner.analyse(Code::Binary(code), packets, 0, usize::MAX);
        match analysis.and_then(|analysis| then(planner, &analysis)) {
            Ok(done) => return Ok(done),
            Err(no_room) => planner.grow(&PacketSizes::of_binary(code.shape()), no_room, 0)?,
        }
    }
}

/// Each packet, with its position.
fn positions<'c>(code: &'c Artifact<'_>) -> impl Iterator<Item = (usize, usize)> + 'c {
    (0..code.n()).map(|packet| (packet, code.sent_bit(packet).unwrap_or(0)))
}
