//! Collecting the packets of a block until they suffice.

use gf2::bits;

use super::block::Block;
use super::lodgers::Lodgers;
use super::planning::Planning;
use crate::common::workspace::Storage;
use crate::packets::planner::{Analysis, Code, Packet};
use crate::{Error, Fountain, FountainShape, Options};

/// Takes a block's packets one at a time, in any order. No error leaves it unusable.
#[derive(Debug)]
pub struct Decoder<'a> {
    planning: Planning<'a>,
    block: Block<'a>,
    held: Lodgers<'a>,
    /// At least this many more packets are needed. It is zero only once they are known to suffice.
    missing: usize,
    /// The packets below this index are all in their places.
    whole: usize,
    /// The solution of the pattern, while the planner still has it and no packet has come since.
    analysis: Option<Analysis>,
    check_surplus: bool,
}

impl<'a> Decoder<'a> {
    /// The words of workspace with which it takes up to `top_ups` packets beyond the planned ones,
    /// and at most [`MAX_TOP_UPS`](super::MAX_TOP_UPS). Up to 40 more words for
    /// each packet make it quicker.
    pub const fn workspace_words(shape: &FountainShape, top_ups: usize) -> usize {
        shape.decoder_words(top_ups)
    }

    /// A decoder in the caller's memory. `block` has room for [`FountainShape::block_packets`] packets, which sets
    /// their size. Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Fountain<'a>,
        options: Options,
        top_ups: usize,
        block: &'a mut [u8],
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        let (shape, block) = (code.shape(), Block::borrowed(code.shape(), block)?);
        Storage::borrowed(workspace, Self::workspace_words(shape, top_ups))?;
        let (own, rest) = workspace
            .split_at_mut(Lodgers::words(shape.block_packets(), shape.most_top_ups(top_ups)));
        Ok(Self::with(
            block,
            Planning::new(code, options, top_ups, Storage::Borrowed(rest))?,
            Storage::Borrowed(own),
        ))
    }

    /// A decoder that owns its memory, for packets of `size` bytes.
    #[cfg(feature = "alloc")]
    pub fn new(code: Fountain<'a>, options: Options, size: usize) -> Result<Self, Error> {
        let (block, planning) =
            (Block::owned(code.shape(), size)?, Planning::owned(code, options, size)?);
        let words = Lodgers::words(code.shape().block_packets(), planning.top_ups);
        Ok(Self::with(block, planning, Storage::owned(words, words)))
    }

    fn with(block: Block<'a>, planning: Planning<'a>, own: Storage<'a>) -> Self {
        let (held, missing) =
            (Lodgers::new(own, planning.code.shape().block_packets()), planning.code.k());
        Self { planning, block, held, missing, whole: 0, analysis: None, check_surplus: false }
    }

    /// Forgets all packets, to start on another block.
    pub fn reset(&mut self) {
        self.held.clear();
        (self.missing, self.whole, self.analysis) = (self.planning.code.k(), 0, None);
    }

    /// Makes [`recover`](Self::recover) also test the packets that it did not need, at several times
    /// the cost. If they contradict each other it then fails, and forgets them all.
    pub fn check_surplus(&mut self, check: bool) {
        self.check_surplus = check;
    }

    /// Copies in the packet of any `index`, and returns whether the packets so far suffice.
    ///
    /// An identical duplicate does nothing. A packet of the wrong length, a duplicate that differs and
    /// a top-up past the limit are refused.
    pub fn insert(&mut self, index: u32, packet: &[u8]) -> Result<bool, Error> {
        self.block.check_size(packet)?;
        if let Some(known) = self.held_packet(index) {
            return self.unless_conflicting(index, known == packet);
        }
        let is_taken = match (index as usize) < self.planning.code.shape().length() {
            true => self.take_owner(index as usize, packet),
            false => self.take_top_up(index, packet)?,
        };
        if is_taken {
            self.analysis = None;
            match self.missing {
                0 => {}
                1 => self.analyse()?,
                _ => self.missing -= 1,
            }
        }
        Ok(self.missing == 0)
    }

    fn unless_conflicting(&self, index: u32, is_same: bool) -> Result<bool, Error> {
        is_same
            .then_some(self.missing == 0)
            .ok_or(Error::ConflictingPacket { index: index as usize })
    }

    #[inline]
    fn take_owner(&mut self, place: usize, packet: &[u8]) -> bool {
        if self.held.is_taken(place) {
            match self.held.vacancy() {
                Some(vacancy) => {
                    let size = self.block.size;
                    self.block
                        .below(vacancy + 1)
                        .copy_within(place * size..(place + 1) * size, vacancy * size);
                    self.held.relocate(place, vacancy);
                }
                // The top-up may be one of those that suffice.
                None if self.missing == 0 => return false,
                None => self.held.retain(|top_up| top_up.place as usize != place),
            }
        }
        self.block.put(place, packet);
        self.held.add_owner(place);
        true
    }

    fn take_top_up(&mut self, index: u32, packet: &[u8]) -> Result<bool, Error> {
        let has_room = self.held.top_ups().len() < self.planning.top_ups;
        match self.held.vacancy().filter(|_| has_room) {
            Some(place) => {
                self.block.put(place, packet);
                self.held.add_top_up(Packet { index, place: place as u32 });
                Ok(true)
            }
            None if self.missing == 0 => Ok(false),
            None => Err(Error::TooFewPlannedPackets { missing: self.missing }),
        }
    }

    /// Finds how many packets are missing. Top-ups that told nothing new give up their places, so
    /// there is always room for those that are needed.
    fn analyse(&mut self) -> Result<(), Error> {
        let analysis = self.planning.analyse(self.held.packets()).map_err(|error| {
            if let Error::TooFewPlannedPackets { missing } = error {
                self.missing = missing;
            }
            self.held.storage().add_to(error)
        })?;
        (self.missing, self.analysis) =
            (analysis.missing, Some(analysis).filter(|it| it.missing == 0));
        if analysis.missing > 0 {
            let Planning { code, planner, .. } = &mut self.planning;
            self.held.replace(|keep| planner.useful_top_ups(Code::Fountain(code), &analysis, keep));
        }
        Ok(())
    }

    /// At least this many more packets are needed. Nearly always, that many suffice.
    pub fn missing(&self) -> usize {
        self.missing
    }

    /// The packet of `index`, if it has come or was rebuilt. It does no work.
    #[inline]
    pub fn held_packet(&self, index: u32) -> Option<&[u8]> {
        let place = match (index as usize) < self.planning.code.shape().length() {
            true => bits::get(self.held.owners(), index as usize).then_some(index)?,
            false => self.held.top_ups().iter().find(|top_up| top_up.index == index)?.place,
        };
        Some(self.block.packet(place as usize))
    }

    /// Rebuilds the lost source packets, with the help of all that have come, and returns the source.
    pub fn recover(&mut self) -> Result<&[u8], Error> {
        let k = self.planning.code.k();
        self.rebuild(k)?;
        Ok(self.block.get(0..k))
    }

    /// Once the packets suffice, writes the packet of any `index`, as the encoder would.
    pub fn packet(&mut self, index: u32, packet: &mut [u8]) -> Result<(), Error> {
        self.block.check_size(packet)?;
        if let Some(known) = self.held_packet(index) {
            packet.copy_from_slice(known);
            return Ok(());
        }
        self.rebuild(self.planning.code.shape().length())?;
        self.block.make(&self.planning, index, packet);
        Ok(())
    }

    /// Puts every packet below the index `end` in its place.
    fn rebuild(&mut self, end: usize) -> Result<(), Error> {
        if self.missing > 0 {
            return Err(self.planning.too_few(self.missing, self.held.top_ups().len()));
        }
        if self.whole >= end {
            return Ok(());
        }
        if self.check_surplus || self.held.lost_below(end).next().is_some() {
            let (held, lost) = (self.held.packets(), self.held.lost_below(end));
            let recorded =
                self.planning.record(self.analysis.take(), held, lost, self.check_surplus);
            recorded.map_err(|error| self.held.storage().add_to(error))?;
            let replayed = self.block.replay(&mut self.planning);
            // Their places have been written.
            self.held.retain(|top_up| top_up.place as usize >= end);
            replayed.inspect_err(|_| self.reset())?;
        }
        self.held.add_owners_below(end);
        self.whole = end;
        Ok(())
    }
}
