//! The planner, with a fountain code's limits.

use pcm_format::PacketSizes;

use crate::common::workspace::{NoRoom, Storage};
use crate::packets::planner::{Analysis, Code, Packet, Planner, Task};
use crate::{Error, Fountain, Options};

/// No loss that is blind to the code takes this many references. One that was chosen to might take
/// minutes, and is refused like too many top-ups.
const MAX_REFERENCES: usize = 10_240;

#[derive(Debug)]
pub(super) struct Planning<'a> {
    pub(super) code: Fountain<'a>,
    pub(super) planner: Planner<'a>,
    /// The most top-ups that it takes.
    pub(super) top_ups: usize,
}

impl<'a> Planning<'a> {
    /// It takes the top-ups that [`FountainShape::most_top_ups`](crate::FountainShape::most_top_ups) gives.
    pub(super) fn new(
        code: Fountain<'a>,
        options: Options,
        top_ups: usize,
        storage: Storage<'a>,
    ) -> Result<Self, Error> {
        Ok(Self {
            code,
            planner: Planner::new(options, storage)?,
            top_ups: code.shape().most_top_ups(top_ups),
        })
    }

    /// It starts with room for packets of `size` bytes and no top-ups, and grows.
    #[cfg(feature = "alloc")]
    pub(super) fn owned(code: Fountain<'a>, options: Options, size: usize) -> Result<Self, Error> {
        let shape = code.shape();
        let strips =
            Planner::strip_words(&PacketSizes::of_fountain(shape), shape.references(), size);
        // That size is for the longest tape. The program, which the strips lie beside, is far shorter.
        let words = shape.decoder_words(0).max(shape.decoder_words(0) / 2 + strips);
        Self::new(code, options, usize::MAX, Storage::owned(words, words))
    }

    /// Solves the pattern of the `held` packets.
    pub(super) fn analyse(
        &mut self,
        held: impl Iterator<Item = Packet> + Clone,
    ) -> Result<Analysis, Error> {
        let length = self.code.shape().length();
        let top_ups = held
            .clone()
            .filter(|packet| packet.index as usize >= length)
            .take(self.top_ups)
            .count();
        loop {
            match self.planner.analyse(
                Code::Fountain(&self.code),
                &mut held.clone(),
                top_ups,
                MAX_REFERENCES,
            ) {
                Ok(analysis) => return Ok(analysis),
                Err(NoRoom { references }) if references > MAX_REFERENCES => {
                    return Err(Error::TooFewPlannedPackets {
                        missing: references - MAX_REFERENCES,
                    });
                }
                Err(no_room) => self.planner.grow(
                    &PacketSizes::of_fountain(self.code.shape()),
                    no_room,
                    top_ups,
                )?,
            }
        }
    }

    /// Writes the program for the `wanted` packets. `fresh` is the last thing that it did, if that was
    /// to analyse the same packets.
    pub(super) fn record(
        &mut self,
        mut fresh: Option<Analysis>,
        held: impl Iterator<Item = Packet> + Clone,
        wanted: impl Iterator<Item = Packet> + Clone,
        check_surplus: bool,
    ) -> Result<(), Error> {
        loop {
            let analysis = fresh.take().map_or_else(|| self.analyse(held.clone()), Ok)?;
            if analysis.missing > 0 {
                return Err(self.too_few(analysis.missing, analysis.top_ups));
            }
            let task = Task { held: &mut held.clone(), wanted: &mut wanted.clone(), check_surplus };
            let Err(no_room) = self.planner.record(Code::Fountain(&self.code), &analysis, task)
            else {
                return Ok(());
            };
            let length = self.code.shape().length();
            let top_ups = analysis.top_ups
                + wanted.clone().filter(|packet| packet.index as usize >= length).count();
            self.planner.grow(&PacketSizes::of_fountain(self.code.shape()), no_room, top_ups)?;
        }
    }

    /// The error for `missing` packets too few, of which `top_ups` were top-ups.
    pub(super) fn too_few(&self, missing: usize, top_ups: usize) -> Error {
        match top_ups > 0 && top_ups == self.top_ups {
            true => Error::TooFewPlannedPackets { missing },
            false => Error::TooFewPackets { missing },
        }
    }
}
