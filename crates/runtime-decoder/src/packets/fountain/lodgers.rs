//! What a decoder's block holds.
//!
//! A top-up has no place of its own. It *lodges* in that of a packet that has not come, and moves out
//! if that packet does. So a block is as large for any mix of packets.

use gf2::bits::{self, words};
use gf2::simd::MAX_WORDS;

use crate::common::workspace::{Storage, take};
use crate::packets::planner::{Packet, in_place};

#[derive(Debug)]
pub(super) struct Lodgers<'a> {
    /// Two masks of places, for packets in their own and for all that are taken. Then the top-ups.
    storage: Storage<'a>,
    places: usize,
    count: usize,
}

impl<'a> Lodgers<'a> {
    pub(super) const fn words(places: usize, top_ups: usize) -> usize {
        MAX_WORDS + 2 * words(places) + top_ups
    }

    pub(super) fn new(storage: Storage<'a>, places: usize) -> Self {
        let mut lodgers = Self { storage, places, count: 0 };
        lodgers.clear();
        lodgers
    }

    pub(super) fn clear(&mut self) {
        self.storage.aligned()[..2 * words(self.places)].fill(0);
        self.count = 0;
    }

    pub(super) fn storage(&self) -> &Storage<'a> {
        &self.storage
    }

    /// The mask of the packets that are in their own places.
    #[inline]
    pub(super) fn owners(&self) -> &[u64] {
        &self.storage.aligned_ref()[..words(self.places)]
    }

    #[inline]
    pub(super) fn top_ups(&self) -> &[Packet] {
        zerocopy::transmute_ref!(
            &self.storage.aligned_ref()[2 * words(self.places)..][..self.count]
        )
    }

    pub(super) fn packets(&self) -> impl Iterator<Item = Packet> + Clone {
        in_place(self.owners().iter().copied()).chain(self.top_ups().iter().copied())
    }

    /// The packets below the index `end` that are not in their places.
    pub(super) fn lost_below(&self, end: usize) -> impl Iterator<Item = Packet> + Clone {
        let owners = self.owners()[..words(end)].iter().enumerate();
        in_place(owners.map(move |(at, word)| !word & bits::first(end - 64 * at)))
    }

    #[inline]
    fn parts(&mut self) -> Parts<'_> {
        let rest = &mut self.storage.aligned();
        let [owners, taken] = [(); 2].map(|()| take(rest, words(self.places)));
        Parts { owners, taken, top_ups: zerocopy::transmute_mut!(take(rest, rest.len())) }
    }

    /// The last place that is not taken, since the last packets are the least likely to come.
    pub(super) fn vacancy(&self) -> Option<usize> {
        let taken = &self.storage.aligned_ref()[words(self.places)..][..words(self.places)];
        taken.iter().enumerate().rev().find_map(|(at, word)| {
            Some(64 * at + (!word & bits::first(self.places - 64 * at)).checked_ilog2()? as usize)
        })
    }

    /// Whether a top-up lodges in the place of a packet that has not come.
    #[inline]
    pub(super) fn is_taken(&self, place: usize) -> bool {
        bits::get(&self.storage.aligned_ref()[words(self.places)..], place)
    }

    #[inline]
    pub(super) fn add_owner(&mut self, place: usize) {
        let Parts { owners, taken, .. } = self.parts();
        bits::set(owners, place);
        bits::set(taken, place);
    }

    pub(super) fn add_owners_below(&mut self, end: usize) {
        let Parts { owners, taken, .. } = self.parts();
        (0..words(end)).for_each(|at| owners[at] |= bits::first(end - 64 * at));
        bits::unite(taken, owners);
    }

    pub(super) fn add_top_up(&mut self, top_up: Packet) {
        let count = self.count;
        let Parts { taken, top_ups, .. } = self.parts();
        bits::set(taken, top_up.place as usize);
        top_ups[count] = top_up;
        self.count += 1;
    }

    /// Forgets the top-ups that `keep` does not.
    pub(super) fn retain(&mut self, mut keep: impl FnMut(Packet) -> bool) {
        let (count, mut kept) = (self.count, 0);
        let Parts { owners, taken, top_ups } = self.parts();
        taken.copy_from_slice(owners);
        for at in 0..count {
            if keep(top_ups[at]) {
                bits::set(taken, top_ups[at].place as usize);
                (top_ups[kept], kept) = (top_ups[at], kept + 1);
            }
        }
        self.count = kept;
    }

    /// Records that the top-up in the place `from` is now in the place `to`.
    pub(super) fn relocate(&mut self, from: usize, to: usize) {
        let count = self.count;
        let Parts { taken, top_ups, .. } = self.parts();
        bits::set(taken, to);
        if let Some(top_up) =
            top_ups[..count].iter_mut().find(|top_up| top_up.place as usize == from)
        {
            top_up.place = to as u32;
        }
    }

    /// Forgets all top-ups but those that `visit` names, which it must hold.
    pub(super) fn replace(&mut self, visit: impl FnOnce(&mut dyn FnMut(Packet))) {
        self.retain(|_| false);
        visit(&mut |top_up| self.add_top_up(top_up));
    }
}

struct Parts<'p> {
    owners: &'p mut [u64],
    taken: &'p mut [u64],
    top_ups: &'p mut [Packet],
}
