//! Mixing the packets of a file's label among its own.
//!
//! The first goes first, so that a receiver knows early what is coming. The others stand at random
//! places, so that no burst and no period of loss takes them all.

use packet_stream::StreamId;
use packet_stream::parts::{Block, Flags, SPARE_PACKETS, Stretch, Survey, Version};
use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};

use super::sizes::Sizes;
use super::stretch::{Encoder, Payload};
use crate::Error;

/// The chance that a label is lost at the most loss that its file survives.
const RISK: f64 = 1e-6;
/// A long file has a label in about so many packets, for a receiver that joins late.
const SPACING: u64 = 1024;

/// A file that has been read once, for its hash.
#[derive(Clone, Debug)]
pub struct Announced {
    pub(super) stream: u64,
    pub(super) label: Vec<u8>,
    pub(super) survey: Survey,
}

impl Announced {
    /// Its stream's ID, which follows from its contents, name and time, and from the options.
    pub fn stream(&self) -> StreamId {
        StreamId(self.stream)
    }
}

#[derive(Debug)]
pub(super) struct Labels {
    packets: Vec<(Block, u32, Vec<u8>)>,
    sent: usize,
    /// The packets of the label that are still to go in this round, and those of the file.
    labels_left: u64,
    others_left: u64,
    random: SplitMix64,
}

impl Labels {
    /// The packets of a file's label in a round.
    pub(super) fn count(sizes: &Sizes, Announced { label, survey, .. }: &Announced) -> u64 {
        let copies = (RISK.log(sizes.tolerated_loss()).ceil() as u64).max(SPARE_PACKETS as u64 + 1);
        let source_packets = sizes.of_file(label.len(), false).k as u64;
        (copies * source_packets).max(sizes.packets(survey.length()) / SPACING)
    }

    pub(super) fn new(
        encoder: &mut Encoder,
        sizes: &Sizes,
        file: &Announced,
        flags: Flags,
        seed: u64,
    ) -> Result<Self, Error> {
        let version = Version::V2 { span: 1, flags: Flags { is_label: true, ..flags } };
        let (length, shape) = (file.label.len(), sizes.of_file(file.label.len(), false));
        let stretch =
            Stretch { stream: file.stream, version, offset: 0, length, hash: None, shape };
        encoder.load(&stretch).copy_from_slice(&file.label);
        let mut packets = Vec::new();
        encoder.packets(&stretch, 1, &mut |Payload { block, index, bytes }| {
            packets.push((*block, index, bytes.to_vec()));
            Ok(())
        })?;
        Ok(Self {
            packets,
            sent: 0,
            labels_left: Self::count(sizes, file),
            others_left: sizes.packets(file.survey.length()),
            random: SplitMix64::seed_from_u64(seed),
        })
    }

    /// A packet of the label, or `None` if one of the file goes next.
    pub(super) fn due(&mut self) -> Option<Payload<'_>> {
        let place = self.random.next_u64().checked_rem(self.labels_left + self.others_left)?;
        if self.sent > 0 && place >= self.labels_left {
            self.others_left -= 1;
            return None;
        }
        let (block, index, bytes) = &self.packets[self.sent % self.packets.len()];
        (self.sent, self.labels_left) = (self.sent + 1, self.labels_left - 1);
        Some(Payload { block, index: *index, bytes })
    }
}
