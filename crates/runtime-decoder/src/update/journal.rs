//! Storing packets, and finding them again after a reset.
//!
//! A packet's bytes are written before its mark or its entry. So a mark that is not blank, even a torn
//! one, says that the packet is whole; and bytes with no mark are never used.

use core::ops::Range;

use gf2::bits::{self, words};
use pcm_format::UpdateSizes;

use super::device::{Device, PIECE, Put, is_blank};
use super::flash::WIDEST;
use super::layout::{ENTRY_BYTES, HEADER_BYTES, Layout};
use super::manifest::Checksum;
use super::{Error, Manifest, Operation};
use crate::common::workspace::{take, take_indices};

/// In [`Journal::slots`]: no top-up has this index.
const EMPTY: u32 = 0;

/// What became of a packet.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Arrival {
    /// It is in flash, and will be there after a reset.
    Stored,
    /// The flash already had the same packet.
    Duplicate,
    /// It was dropped, since the others are enough, or are being tried.
    Unneeded,
    /// It was dropped, since a torn write has spoiled its place. It counts as lost.
    Spoiled,
}

/// What the flash holds.
pub(super) struct Journal<'w> {
    pub(super) layout: Layout,
    pub(super) manifest: Manifest,
    key: Checksum,
    /// A flag for each index that has a position.
    held: &'w mut [u64],
    /// The index of the top-up in each slot.
    slots: &'w mut [u32],
    /// The slots before this one are full or spoiled.
    next_slot: usize,
    pub(super) most_top_ups: usize,
    pub(super) top_up_count: usize,
    /// Packets of every kind. The zeros past the image's end count too.
    pub(super) count: usize,
    /// Source packets that are not held.
    pub(super) lost_count: usize,
    /// Once the survey has found every lost packet's place blank: the bytes of each that are rebuilt.
    pub(super) rebuilt: Option<usize>,
}

impl<'w> Journal<'w> {
    /// One that holds nothing.
    #[inline(always)]
    pub(super) fn new(
        layout: Layout,
        manifest: Manifest,
        sizes: &UpdateSizes,
        memory: &mut &'w mut [u64],
    ) -> Self {
        Self {
            key: layout.key(&manifest),
            held: take(memory, words(layout.length)),
            slots: take_indices(memory, sizes.slots),
            layout,
            manifest,
            next_slot: 0,
            most_top_ups: sizes.top_ups,
            top_up_count: 0,
            count: 0,
            lost_count: 0,
            rebuilt: None,
        }
    }

    /// Holds nothing but the zeros past the image's end.
    pub(super) fn forget(&mut self) {
        self.held.fill(0);
        self.slots.fill(EMPTY);
        (self.next_slot, self.top_up_count, self.rebuilt) = (0, 0, None);
        (self.count, self.lost_count) = (0, self.layout.k);
        (self.manifest.image_packets()..self.layout.k).for_each(|index| self.hold(index));
    }

    fn hold(&mut self, index: usize) {
        if !self.holds_planned(index) {
            bits::set(self.held, index);
            self.count += 1;
            self.lost_count -= usize::from(index < self.layout.k);
        }
    }

    fn hold_top_up(&mut self, slot: usize, index: u32) {
        (self.slots[slot], self.next_slot) = (index, slot + 1);
        (self.top_up_count, self.count) = (self.top_up_count + 1, self.count + 1);
    }

    /// For an index that has a position.
    #[inline]
    pub(super) fn holds_planned(&self, index: usize) -> bool {
        bits::get(self.held, index)
    }

    /// The place of a packet, if it is held.
    pub(super) fn find(&self, index: u32) -> Option<Range<usize>> {
        match index as usize {
            index if index < self.layout.length => {
                self.holds_planned(index).then(|| self.layout.place(index))
            }
            _ => {
                let start = self.layout.slot(self.slots.iter().position(|&held| held == index)?);
                Some(start..start + self.layout.packet)
            }
        }
    }

    /// The slot and the index of each top-up, in the order of their coming.
    pub(super) fn top_ups(&self) -> impl Iterator<Item = (usize, u32)> {
        self.slots.iter().copied().enumerate().filter(|&(_, index)| index != EMPTY)
    }

    /// The source packets from `first` on that are not held.
    pub(super) fn lost(&self, first: usize) -> impl Iterator<Item = usize> {
        (first..self.layout.k).filter(|&index| !self.holds_planned(index))
    }

    /// The next piece of the image from `address` on, and whether it holds what it should. If not, it
    /// belongs to a lost packet, and is yet to be rebuilt.
    pub(super) fn piece(&self, device: &Device<'_>, address: usize) -> (usize, bool) {
        let Layout { packet, ref image, .. } = self.layout;
        let (index, within) = ((address - image.start) / packet, (address - image.start) % packet);
        let right = if self.holds_planned(index) { packet } else { self.rebuilt.unwrap_or(0) };
        let end = if within < right { right } else { packet };
        ((end - within).min(device.piece(address)).min(image.end - address), within < right)
    }

    fn header(&self) -> [u8; PIECE] {
        let mut header = [0; PIECE];
        header[..Manifest::BYTES].copy_from_slice(&self.manifest.to_bytes());
        header[Manifest::BYTES..HEADER_BYTES].copy_from_slice(&self.key.0.to_le_bytes());
        header
    }

    /// Claims regions that have been erased.
    pub(super) fn write_header(&self, device: &mut Device<'_>) -> Result<(), Error> {
        let length = HEADER_BYTES.next_multiple_of(self.layout.geometry.write);
        device.put_fresh(self.layout.journal.start, &self.header()[..length])
    }

    /// Whether the flash has the header of this update.
    #[inline(never)]
    pub(super) fn has_header(&self, device: &mut Device<'_>) -> Result<bool, Error> {
        device.has(self.layout.journal.start, &self.header()[..HEADER_BYTES])
    }

    /// Learns what the flash holds.
    #[inline(never)]
    pub(super) fn read(&mut self, device: &mut Device<'_>) -> Result<(), Error> {
        self.read_marks(device)?;
        for slot in 0..self.slots.len() {
            if let Some(index) = self.entry(device, self.layout.slot(slot) + self.layout.packet)?
                && index as usize >= self.layout.length
                && self.top_up_count < self.most_top_ups
                && self.find(index).is_none()
            {
                self.hold_top_up(slot, index);
            }
        }
        Ok(())
    }

    fn read_marks(&mut self, device: &mut Device<'_>) -> Result<(), Error> {
        let Layout { packet, length, .. } = self.layout;
        let (strip, size) = (self.layout.strip_bytes(), self.layout.mark_bytes());
        let (total, mut next, mut one_by_one) = (length + 1 + packet.div_ceil(strip), 0, 0);
        while next < total {
            let count = if next < one_by_one { 1 } else { (PIECE / size).min(total - next) };
            let found = device.inspect(self.layout.mark(next), count * size)?;
            if found.is_none() && count > 1 {
                one_by_one = next + count;
                continue;
            }
            // A mark that cannot be read was torn.
            for (number, mark) in (next..).zip(found.unwrap_or(&[0]).chunks(size)) {
                match number.checked_sub(length) {
                    _ if is_blank(mark) => {}
                    None => self.hold(number),
                    Some(strips) => self.rebuilt = Some(packet.min(strips * strip)),
                }
            }
            next += count;
        }
        Ok(())
    }

    fn write_mark(&self, device: &mut Device<'_>, number: usize) -> Result<(), Error> {
        // It may cross the end of a sector, and its first part then says as much as the whole.
        let address = self.layout.mark(number);
        device.write(address, &[0; WIDEST][..self.layout.mark_bytes().min(device.piece(address))])
    }

    /// Notes that `bytes` of every lost packet are rebuilt.
    pub(super) fn set_rebuilt(&mut self, device: &mut Device<'_>, bytes: usize) {
        self.rebuilt = Some(bytes);
        // Without this mark, a reset only repeats some work.
        _ = self.write_mark(device, self.layout.length + bytes.div_ceil(self.layout.strip_bytes()));
    }

    fn entry_of(&self, value: u32) -> [u8; WIDEST] {
        let (mut entry, value) = ([0; WIDEST], value.to_le_bytes());
        entry[..4].copy_from_slice(&value);
        entry[4..ENTRY_BYTES].copy_from_slice(&self.key.and(&value).folded().to_le_bytes());
        entry
    }

    /// The value of the entry at `address`, unless that is blank, torn or another update's.
    pub(super) fn entry(
        &self,
        device: &mut Device<'_>,
        address: usize,
    ) -> Result<Option<u32>, Error> {
        let found = device.inspect(address, ENTRY_BYTES)?.filter(|found| !is_blank(found));
        Ok(found.and_then(|found| {
            let value = u32::from_le_bytes(*found.first_chunk()?);
            self.entry_of(value).starts_with(found).then_some(value)
        }))
    }

    pub(super) fn put_entry(
        &self,
        device: &mut Device<'_>,
        address: usize,
        value: u32,
    ) -> Result<Put, Error> {
        device.put(address, &self.entry_of(value)[..self.layout.entry_bytes()])
    }

    /// Stores a packet that has a position, and is not held.
    pub(super) fn store(
        &mut self,
        device: &mut Device<'_>,
        index: usize,
        packet: &[u8],
    ) -> Result<Arrival, Error> {
        let place = self.layout.place(index);
        if let Put::Spoiled(_) = device.put(place.start, &packet[..place.len()])? {
            return Ok(Arrival::Spoiled);
        }
        // A write that fails may still leave a mark, so the packet must be kept from here on.
        self.hold(index);
        self.write_mark(device, index).map(|()| Arrival::Stored)
    }

    /// Stores a top-up that is not held, and returns whether there was room.
    pub(super) fn store_top_up(
        &mut self,
        device: &mut Device<'_>,
        index: u32,
        packet: &[u8],
    ) -> Result<bool, Error> {
        if self.top_up_count == self.most_top_ups {
            return Ok(false);
        }
        let mut refused = None;
        for slot in self.next_slot..self.slots.len() {
            let address = self.layout.slot(slot);
            let stored = device.put(address, packet).and_then(|put| match put {
                Put::Done => self.put_entry(device, address + packet.len(), index),
                spoiled => Ok(spoiled),
            });
            match stored {
                Ok(Put::Done) => {
                    self.hold_top_up(slot, index);
                    return Ok(true);
                }
                Ok(Put::Spoiled(_)) => {}
                // A torn write may have left the slot looking blank, and it must not block the others.
                Err(error @ Error::Flash { operation: Operation::Write, .. }) => {
                    refused = Some(error)
                }
                Err(error) => return Err(error),
            }
        }
        refused.map_or(Ok(false), Err)
    }
}
