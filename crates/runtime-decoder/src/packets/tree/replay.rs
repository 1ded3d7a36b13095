//! Running the tree's program on payloads.
//!
//! A strip of each packet is first copied into a slot. Slots lie side by side on whole cache lines,
//! whatever the packets' size and alignment. Slot 0 holds zeros.

use gf2::simd::Simd;
use zerocopy::{FromBytes, IntoBytes};

use crate::packets::strip::{self, Kernel, LARGE_PACKET, Strip};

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
        let (block, size) = (&mut self.block[offset..], self.size);
        let packet = |index: u32| index as usize * size..index as usize * size + T::BYTES;
        let count = self.scratch.len() / T::BYTES;
        let Ok((slots, _)) = <[T::Slot]>::mut_from_prefix_with_elems(self.scratch, count) else {
            unreachable!("the scratch is made of words")
        };
        strip.store(&strip.zero(), slots[0].as_mut_bytes());
        for &[target, source] in copies {
            slots[target as usize].as_mut_bytes().copy_from_slice(&block[packet(source)]);
        }

        let is_fetching = size >= LARGE_PACKET && offset + 2 * T::BYTES <= size;
        let (mut next, mut sound) = (if is_fetching { copies } else { &[] }.iter(), true);
        for (steps, mut sums) in [(of_packets, references), (of_references, checks)] {
            let between_fetches = if is_fetching { STEPS_A_FETCH } else { usize::MAX };
            for steps in steps.as_chunks().0.chunks(between_fetches) {
                if let Some(&[_, source]) = next.next() {
                    strip.prefetch(&block[T::BYTES..][packet(source)]);
                }
                for &[target, a, b] in steps {
                    strip.store(&sum(strip, slots, &[a, b]), slots[target as usize].as_mut_bytes());
                }
            }
            while let [target, count, rest @ ..] = sums {
                let terms;
                (terms, sums) = rest.split_at(*count as usize);
                let sum = sum(strip, slots, terms);
                match *target {
                    CHECK => sound &= strip.is_zero(&sum),
                    target => strip.store(&sum, slots[target as usize].as_mut_bytes()),
                }
            }
        }

        for &[target, a, b] in results {
            strip.store(&sum(strip, slots, &[a, b]), &mut block[packet(target)]);
        }
        sound
    }
}

#[inline(always)]
fn sum<T: Strip>(strip: T, slots: &[T::Slot], terms: &[u32]) -> T::Sum {
    let mut sum = strip.zero();
    for &term in terms {
        strip.add(&mut sum, slots[term as usize].as_bytes());
    }
    sum
}
