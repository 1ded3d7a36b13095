//! Which packets are held, as the tree sees them.

use gf2::bits::{self, words};
use pcm_format::PacketSizes;
use pcm_format::tables::Mask;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout};

use super::code::Code;
use super::sweep::{self, Nothing, Tree, Values};
use crate::common::workspace::{take, take_indices};

/// A packet of the code, and the number by which [`Buffers`](super::Buffers) know its bytes.
#[derive(Clone, Copy, Debug, FromBytes, Immutable, IntoBytes, KnownLayout)]
#[repr(C)]
pub(in crate::packets) struct Packet {
    pub(in crate::packets) index: u32,
    pub(in crate::packets) place: u32,
}

impl Packet {
    /// The packet whose place is its index.
    #[inline]
    pub(in crate::packets) fn in_place(index: u32) -> Self {
        Self { index, place: index }
    }
}

/// Some packets, best in the order in which they lie in memory.
pub(in crate::packets) type Packets<'p> = &'p mut dyn Iterator<Item = Packet>;

/// In [`Pattern::given`]: the check gives no position.
const NONE: u32 = u32::MAX;

pub(super) struct Pattern<'w> {
    /// A flag for each position.
    pub(super) erased: &'w mut [u64],
    /// Room for the erasures further down the tree.
    below: &'w mut [u64],
    /// For each check, the position that it alone lacked, and so gave before the sweep. The `ml`
    /// construction's encoder gets one from every check, and then needs no reference.
    given: &'w mut [u32],
    pub(super) top_ups: &'w mut [Packet],
}

impl<'w> Pattern<'w> {
    pub(super) const fn words(sizes: &PacketSizes, top_ups: usize) -> usize {
        words(sizes.length) + sweep::flag_words(sizes.length) + sizes.checks.div_ceil(2) + top_ups
    }

    pub(super) fn take(code: Code<'_>, top_ups: usize, memory: &mut &'w mut [u64]) -> Self {
        let sizes = code.sizes();
        Self {
            erased: take(memory, words(sizes.length)),
            below: take(memory, sweep::flag_words(sizes.length)),
            given: take_indices(memory, sizes.checks),
            top_ups: zerocopy::transmute_mut!(take(memory, top_ups)),
        }
    }

    /// It takes the first `most_top_ups` different top-ups.
    pub(super) fn new(
        code: Code<'_>,
        held: Packets<'_>,
        most_top_ups: usize,
        memory: &mut &'w mut [u64],
    ) -> Self {
        let (Pattern { erased, given, top_ups, .. }, mut count) =
            (Pattern::take(code, most_top_ups, &mut &mut **memory), 0);
        code.unknown(erased);
        for packet in held {
            if let Some(position) = code.position(packet.index as usize) {
                erased[position / 64] &= !(1 << (position % 64));
            } else if count < most_top_ups
                && top_ups[..count].iter().all(|other| other.index != packet.index)
            {
                (top_ups[count], count) = (packet, count + 1);
            }
        }
        for (given, (check, _)) in given.iter_mut().zip(code.checks().iter()) {
            *given = give(check, erased).map_or(NONE, |position| position as u32);
        }
        Self::take(code, count, memory)
    }

    /// Each check that gave a position, and that position.
    pub(super) fn given(&self) -> impl Iterator<Item = (usize, usize)> {
        let numbered = self.given.iter().enumerate();
        numbered.filter(|&(_, &at)| at != NONE).map(|(check, &at)| (check, at as usize))
    }

    pub(super) fn count_references(&mut self, code: Code<'_>) -> usize {
        self.sweep(code, &mut Nothing)
    }

    /// Returns the number of references.
    pub(super) fn sweep(&mut self, code: Code<'_>, values: &mut impl Values) -> usize {
        let tree =
            Tree { unfrozen: code.unfrozen(), size: code.tree(), length: code.sizes().length };
        sweep::run(&tree, self.erased, self.below, values)
    }
}

/// If `check` lacks just one position, that is no longer erased.
#[inline]
pub(in crate::packets) fn give(check: Mask<'_>, erased: &mut [u64]) -> Option<usize> {
    let mut open = bits::ones_of(check.words().zip(&*erased).map(|(a, b)| a & b));
    let only = open.next().filter(|_| open.next().is_none());
    drop(open);
    only.inspect(|&position| bits::add(erased, position, true))
}

/// The packets of a mask, each in the place of its index.
pub(in crate::packets) fn in_place(
    mask: impl Iterator<Item = u64> + Clone,
) -> impl Iterator<Item = Packet> + Clone {
    let word = |(first, word)| {
        bits::ones_of_word(word).map(move |bit| Packet::in_place(first + bit as u32))
    };
    (0u32..).step_by(64).zip(mask).flat_map(word)
}
