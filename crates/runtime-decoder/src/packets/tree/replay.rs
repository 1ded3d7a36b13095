//! Running the tree's program on payloads.
//!
//! A strip of each packet is first copied into a slot. Slots lie side by side on whole cache lines,
//! whatever the packets' size and alignment. Slot 0 holds zeros.

use core::ops::Range;

use gf2::simd::Simd;

use crate::packets::strip::{self, Kernel, Strip};

/// As the target of a sum: it must be zero.
pub(super) const CHECK: u32 = u32::MAX;

/// The steps of a sweep that pass while a packet's next strip is fetched.
const STEPS_A_FETCH: usize = 3;

/// Where each of a program's six lists ends.
///
/// | List | Entry |
/// |---|---|
/// | Copies | A slot, and the packet that goes into it |
/// | The packets' sweep | A slot, and two that sum to it |
/// | The references | A slot, a count, and that many slots |
/// | Their sweep | As in the packets' |
/// | Checks | [`CHECK`], a count, and that many slots |
/// | Results | A packet, and two slots that sum to it |
#[derive(Clone, Copy, Debug)]
pub(crate) struct Layout(pub(super) [usize; 6]);

/// Returns whether every check held. A slot may be up to `widest` bytes.
#[inline(always)]
pub(crate) fn run<S: Simd>(
    simd: S,
    (program, Layout(ends)): (&[u32], Layout),
    [block, scratch]: [&mut [u8]; 2],
    (size, widest): (usize, usize),
) -> bool {
    let mut start = 0;
    let lists = ends.map(|end| &program[core::mem::replace(&mut start, end)..end]);
    let replay = &mut Replay { lists, block, scratch, size };
    // With strips of 256 bytes, a subtree of a hundred positions fits the first-level cache.
    if const { S::WORDS == 8 } {
        strip::run::<S, 4, 1>(simd, replay, size, widest)
    } else {
        strip::run::<S, 8, 1>(simd, replay, size, widest)
    }
}

struct Replay<'r> {
    lists: [&'r [u32]; 6],
    block: &'r mut [u8],
    scratch: &'r mut [u8],
    size: usize,
}

impl Kernel for Replay<'_> {
    #[inline(always)]
    fn run<T: Strip>(&mut self, strip: T, offset: usize) -> bool {
        let [copies, of_packets, references, of_references, checks, results] = self.lists;
        let (copies, results) = (copies.as_chunks().0, results.as_chunks().0);
        let (block, scratch) = (&mut self.block[offset..], &mut *self.scratch);
        let (slot, packet) = (|at| range::<T>(at, T::BYTES), |at| range::<T>(at, self.size));
        strip.store(&strip.zero(), &mut scratch[slot(0)]);
        for &[target, source] in copies {
            let sum = sum(strip, block, [packet(source)]);
            strip.store(&sum, &mut scratch[slot(target)]);
        }

        let next = if offset + 2 * T::BYTES <= self.size { copies } else { &[] };
        let (mut next, mut sound) = (next.iter(), true);
        for (steps, mut sums) in [(of_packets, references), (of_references, checks)] {
            for steps in steps.as_chunks().0.chunks(STEPS_A_FETCH) {
                if let Some(&[_, source]) = next.next() {
                    strip.prefetch(&block[T::BYTES..][packet(source)]);
                }
                for &[target, a, b] in steps {
                    let sum = sum(strip, scratch, [slot(a), slot(b)]);
                    strip.store(&sum, &mut scratch[slot(target)]);
                }
            }
            while let [target, count, rest @ ..] = sums {
                let terms;
                (terms, sums) = rest.split_at(*count as usize);
                let sum = sum(strip, scratch, terms.iter().map(|&term| slot(term)));
                match *target {
                    CHECK => sound &= strip.is_zero(&sum),
                    target => strip.store(&sum, &mut scratch[slot(target)]),
                }
            }
        }

        for &[target, a, b] in results {
            let sum = sum(strip, scratch, [slot(a), slot(b)]);
            strip.store(&sum, &mut block[packet(target)]);
        }
        sound
    }
}

#[inline(always)]
fn range<T: Strip>(index: u32, stride: usize) -> Range<usize> {
    let start = index as usize * stride;
    start..start + T::BYTES
}

#[inline(always)]
fn sum<T: Strip>(strip: T, bytes: &[u8], terms: impl IntoIterator<Item = Range<usize>>) -> T::Sum {
    let mut sum = strip.zero();
    for term in terms {
        strip.add(&mut sum, &bytes[term]);
    }
    sum
}
