//! Running a program on payloads, one strip of bytes after another.
//!
//! A strip of each packet is first copied into a slot. Slots lie side by side on whole cache lines,
//! whatever the packets' size and alignment, and a sum over one stays in registers. Slot 0 holds
//! zeros. All loads come before any store, so a packet may be rebuilt over one that was read.

use core::ops::Range;

use gf2::dispatch;
use gf2::field::Multiplier;
use gf2::simd::{Backend, Portable, Simd};
use zerocopy::{FromBytes, FromZeros, IntoBytes};

use super::slots::Program;
use super::tape::Kind;

/// Where the packets are. Each is at the start of its bytes.
pub(in crate::packets) trait Buffers {
    /// A packet that is held.
    fn held(&self, place: usize) -> &[u8];
    /// A packet that is wanted.
    fn wanted(&mut self, place: usize) -> &mut [u8];
}

/// Packets of `size` bytes, one after another. The first may lie apart, and are then only read.
pub(in crate::packets) struct Block<'b> {
    pub(in crate::packets) read_only: &'b [u8],
    pub(in crate::packets) rest: &'b mut [u8],
    pub(in crate::packets) size: usize,
}

impl Buffers for Block<'_> {
    fn held(&self, place: usize) -> &[u8] {
        match (place * self.size).checked_sub(self.read_only.len()) {
            Some(start) => &self.rest[start..],
            None => &self.read_only[place * self.size..],
        }
    }

    fn wanted(&mut self, place: usize) -> &mut [u8] {
        &mut self.rest[place * self.size - self.read_only.len()..]
    }
}

/// With slots of this size, a subtree of a hundred positions fits the first-level cache.
const WIDE: usize = 256;
const LINE: usize = 64;

/// The bytes of a slot that are of use for packets of `size` bytes.
pub(super) const fn slot_bytes(size: usize) -> usize {
    if size > 2 * LINE { WIDE } else { LINE }
}

/// Returns whether every check held.
pub(super) fn run(
    backend: Backend,
    multiplier: Multiplier,
    program: Program,
    memory: &mut [u64],
    buffers: &mut dyn Buffers,
    size: usize,
) -> bool {
    let (scratch, cells) = memory.split_at_mut(memory.len() - program.cells.div_ceil(2));
    let cells: &[u32] = zerocopy::transmute_ref!(&*cells);
    let room = scratch.len() / program.slots * 8;
    let mut replay =
        Replay { cells: &cells[program.cells % 2..], scratch, buffers, multiplier, done: 0, size };
    let mut sound = true;
    while replay.done < size {
        let left = size - replay.done;
        sound &= match room.min(slot_bytes(left)) {
            _ if left <= 8 || room < LINE => replay.strip::<_, 1>(Portable::<1>),
            width => dispatch!(backend, |simd| replay.strip_of(simd, width >= WIDE)),
        };
    }
    sound
}

struct Replay<'r> {
    cells: &'r [u32],
    scratch: &'r mut [u64],
    buffers: &'r mut dyn Buffers,
    multiplier: Multiplier,
    /// The bytes of each packet that are done, of `size`.
    done: usize,
    size: usize,
}

impl Replay<'_> {
    /// A strip of a cache line, or a wide one, as far as the path has registers for it.
    #[inline(always)]
    fn strip_of<S: Simd>(&mut self, simd: S, is_wide: bool) -> bool {
        if const { S::WORDS == 8 } {
            if is_wide { self.strip::<S, 4>(simd) } else { self.strip::<S, 1>(simd) }
        } else if const { S::WORDS == 4 } {
            if is_wide { self.strip::<S, 8>(simd) } else { self.strip::<S, 2>(simd) }
        } else if const { S::WORDS == 2 } {
            if is_wide { self.strip::<S, 16>(simd) } else { self.strip::<S, 4>(simd) }
        } else {
            self.strip::<S, 8>(simd)
        }
    }

    /// Does the next `COUNT` vectors of every packet, or what is left of it.
    #[inline(never)]
    fn strip<S: Simd, const COUNT: usize>(&mut self, simd: S) -> bool {
        let bytes = self.done..self.size.min(self.done + size_of::<[S::Words; COUNT]>());
        self.done = bytes.end;
        let count = self.scratch.len() / (COUNT * S::WORDS);
        let slots =
            <[[S::Words; COUNT]]>::mut_from_prefix_with_elems(self.scratch.as_mut_bytes(), count);
        let mut slots = Slots { simd, slots: slots.unwrap_or_default().0 };
        let (mut cells, mut sound) = (self.cells, true);
        simd.enter(
            #[inline(always)]
            || {
                slots.put(0, slots.sum(&[]));
                while let [mark, rest @ ..] = cells {
                    let ((kind, length), run);
                    (kind, length) = Kind::of_mark(*mark);
                    (run, cells) = rest.split_at(length);
                    match kind {
                        Kind::Loads => slots.load(run, self.buffers, &bytes),
                        Kind::Pairs => slots.pairs(run),
                        Kind::Sum => slots.put(run[0], slots.sum(&run[1..])),
                        Kind::Products => slots.products(run, self.multiplier),
                        Kind::Check => sound &= slots.adds_to_zero(run),
                        Kind::Stores => slots.store(run, self.buffers, &bytes),
                    }
                }
            },
        );
        sound
    }
}

/// The scratch memory, in slots of `COUNT` vectors.
struct Slots<'s, S: Simd, const COUNT: usize> {
    simd: S,
    slots: &'s mut [[S::Words; COUNT]],
}

impl<S: Simd, const COUNT: usize> Slots<'_, S, COUNT> {
    const BYTES: usize = size_of::<[S::Words; COUNT]>();

    #[inline(always)]
    fn load(&mut self, run: &[u32], buffers: &dyn Buffers, bytes: &Range<usize>) {
        for &[slot, place] in run.as_chunks().0 {
            let strip = &buffers.held(place as usize)[bytes.clone()];
            if strip.len() == Self::BYTES {
                let mut vectors = [self.simd.splat(0); COUNT];
                for (at, vector) in vectors.iter_mut().enumerate() {
                    *vector = self.simd.load_bytes(&strip[at * 8 * S::WORDS..]);
                }
                self.put(slot, vectors);
            } else {
                self.put(slot, self.sum(&[]));
                self.slots[slot as usize].as_mut_bytes()[..strip.len()].copy_from_slice(strip);
            }
        }
    }

    #[inline(always)]
    fn pairs(&mut self, run: &[u32]) {
        for &[target, a, b] in run.as_chunks().0 {
            self.put(target, self.sum(&[a, b]));
        }
    }

    #[inline(always)]
    fn products(&mut self, run: &[u32], multiplier: Multiplier) {
        let (slots, mut sum) = (&*self.slots, <[S::Words; COUNT]>::new_zeroed());
        let terms = run[1..].as_chunks().0.iter();
        let terms = terms.map(|&[slot, factor]| (slots[slot as usize].as_bytes(), factor as u8));
        multiplier.combine(sum.as_mut_bytes(), terms);
        self.slots[run[0] as usize] = sum;
    }

    #[inline(always)]
    fn adds_to_zero(&self, terms: &[u32]) -> bool {
        let mut any = self.simd.splat(0);
        for vector in self.sum(terms) {
            any = self.simd.or(any, vector);
        }
        self.simd.is_zero(any)
    }

    #[inline(always)]
    fn store(&self, run: &[u32], buffers: &mut dyn Buffers, bytes: &Range<usize>) {
        for &[slot, place] in run.as_chunks().0 {
            let strip = &mut buffers.wanted(place as usize)[bytes.clone()];
            if strip.len() == Self::BYTES {
                for (at, vector) in self.sum(&[slot]).into_iter().enumerate() {
                    self.simd.store_bytes(&mut strip[at * 8 * S::WORDS..], vector);
                }
            } else {
                strip.copy_from_slice(&self.slots[slot as usize].as_bytes()[..bytes.len()]);
            }
        }
    }

    #[inline(always)]
    fn sum(&self, terms: &[u32]) -> [S::Vector; COUNT] {
        let mut sum = [self.simd.splat(0); COUNT];
        for &term in terms {
            for (sum, words) in sum.iter_mut().zip(&self.slots[term as usize]) {
                *sum = self.simd.xor(*sum, self.simd.load_bytes(words.as_bytes()));
            }
        }
        sum
    }

    #[inline(always)]
    fn put(&mut self, slot: u32, vectors: [S::Vector; COUNT]) {
        for (words, vector) in self.slots[slot as usize].iter_mut().zip(vectors) {
            self.simd.store_bytes(words.as_mut_bytes(), vector);
        }
    }
}
