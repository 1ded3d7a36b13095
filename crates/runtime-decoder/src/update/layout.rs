//! Where everything lies in flash.
//!
//! | Part of the journal | Holds |
//! |---|---|
//! | Header | The manifest, and a key made of it and of the layout. It is written once all is erased. |
//! | Marks | One for each packet that has a position, then one for the survey and for each strip |
//! | Repair | A place for each packet from `k` on that has a position |
//! | Slots | Top-ups as they come, each followed by an *entry*: its index, and a check of that |
//! | Spare | The last sectors. They take turns to hold the matrix, and a sector that is being mended. |

use core::ops::Range;

use pcm_format::UpdateSizes;

use super::device::Device;
use super::manifest::Checksum;
use super::{Error, Flash, Geometry, Manifest, Region};
use crate::FountainShape;

pub(super) const HEADER_BYTES: usize = Manifest::BYTES + 8;
pub(super) const ENTRY_BYTES: usize = 8;

/// Two ranges of addresses in one flash. Each is whole sectors.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Regions {
    /// The image ends up at its start. Sectors past the image's end are not touched.
    pub image: Range<u32>,
    /// For the repair packets and the record of what has come:
    /// [`Receiver::journal_bytes`](super::Receiver::journal_bytes) long, or longer.
    pub journal: Range<u32>,
}

impl Regions {
    /// Returns the flash's geometry, if that is supported and the regions suit it.
    pub(super) fn check(&self, flash: &dyn Flash) -> Result<Geometry, Error> {
        let geometry = flash.geometry();
        if !geometry.is_supported() {
            return Err(Error::Geometry { geometry });
        }
        let fits = |&Range { start, end }: &Range<u32>| {
            let is_aligned = [start, end].iter().all(|at| at.is_multiple_of(geometry.erase as u32));
            is_aligned && start <= end && end as usize <= flash.total_bytes()
        };
        let Self { image, journal } = self;
        if !fits(image) {
            Err(Error::Misplaced { region: Region::Image })
        } else if !fits(journal) || (image.start < journal.end && journal.start < image.end) {
            Err(Error::Misplaced { region: Region::Journal })
        } else {
            Ok(geometry)
        }
    }

    /// An error if a region has fewer bytes than are `needed`.
    pub(super) fn require(&self, region: Region, needed: u64) -> Result<(), Error> {
        let range = if region == Region::Image { &self.image } else { &self.journal };
        match range.end - range.start {
            found if u64::from(found) < needed => {
                Err(Error::RegionTooSmall { region, found, needed })
            }
            _ => Ok(()),
        }
    }
}

/// The bytes of each lost packet that are rebuilt together: whole words, and about eight.
const fn strip_bytes(geometry: &Geometry) -> usize {
    if geometry.write < 8 { 8 / geometry.write * geometry.write } else { geometry.write }
}

/// A mark is whole words of zeros. With fewer than 32 bits, a torn one would too often look blank.
const fn mark_bytes(geometry: &Geometry) -> usize {
    4usize.next_multiple_of(geometry.write)
}

/// Where the parts of a journal start, counted from its start, and its least size.
pub(super) struct Parts {
    marks: u64,
    repair: u64,
    slots: u64,
    spare: u64,
    pub(super) end: u64,
}

impl Parts {
    /// The geometry must be supported, and `packet` at most 65535.
    pub(super) const fn new(
        shape: &FountainShape,
        sizes: &UpdateSizes,
        packet: usize,
        geometry: &Geometry,
    ) -> Self {
        let (word, sector) = (geometry.write, geometry.erase as u64);
        let marks = HEADER_BYTES.next_multiple_of(word) as u64;
        let mark_count = shape.length() + 1 + packet.div_ceil(strip_bytes(geometry));
        let repair = marks + (mark_count * mark_bytes(geometry)) as u64;
        let slots = repair + (shape.length() - shape.k()) as u64 * packet as u64;
        let slot = packet + ENTRY_BYTES.next_multiple_of(word);
        let spare = (slots + (sizes.slots * slot) as u64).next_multiple_of(sector);
        let spare_sectors = sizes.padded_matrix_bytes().div_ceil(geometry.erase) as u64;
        let end = spare + sector * if spare_sectors < 2 { 2 } else { spare_sectors };
        Self { marks, repair, slots, spare, end }
    }
}

/// The addresses of one update.
#[derive(Debug)]
pub(super) struct Layout {
    pub(super) geometry: Geometry,
    /// The bytes of a packet.
    pub(super) packet: usize,
    pub(super) k: usize,
    pub(super) length: usize,
    /// The image, rounded up to whole words. The source is zero from there on.
    pub(super) image: Range<usize>,
    pub(super) journal: Range<usize>,
    marks: usize,
    repair: usize,
    slots: usize,
    pub(super) spare: usize,
}

impl Layout {
    /// The regions must have been checked, and be large enough for the image and the `parts`.
    pub(super) fn new(
        shape: &FountainShape,
        manifest: &Manifest,
        regions: &Regions,
        geometry: Geometry,
        parts: &Parts,
    ) -> Self {
        let image = regions.image.start as usize;
        let journal = regions.journal.start as usize..regions.journal.end as usize;
        Self {
            geometry,
            packet: manifest.packet_bytes(),
            k: shape.k(),
            length: shape.length(),
            image: image..image + manifest.image_bytes().next_multiple_of(geometry.write),
            marks: journal.start + parts.marks as usize,
            repair: journal.start + parts.repair as usize,
            slots: journal.start + parts.slots as usize,
            spare: journal.end - (parts.end - parts.spare) as usize,
            journal,
        }
    }

    /// The header is never torn while it is in use, so it can tell whether the flash works.
    #[inline(always)]
    pub(super) fn device<'f>(&self, flash: &'f mut dyn Flash) -> Device<'f> {
        Device::new(flash, self.geometry, self.journal.start)
    }

    /// Tells this update, in this place, from any other. The limit on top-ups moves nothing that
    /// outlives a reset, so it may change.
    pub(super) fn key(&self, manifest: &Manifest) -> Checksum {
        let Self { image, journal, geometry, .. } = self;
        let numbers = [image.start, journal.start, journal.end, geometry.write, geometry.erase];
        let with = |key: Checksum, &number: &usize| key.and(&(number as u32).to_le_bytes());
        numbers.iter().fold(Checksum::EMPTY.and(&manifest.to_bytes()), with)
    }

    /// The place of a packet that has a position. The image may end within it, or before.
    #[inline]
    pub(super) fn place(&self, index: usize) -> Range<usize> {
        let (start, length) = match index.checked_sub(self.k) {
            Some(repair) => (self.repair + repair * self.packet, self.packet),
            None => {
                let before = (index * self.packet).min(self.image.len());
                (self.image.start + before, self.packet.min(self.image.len() - before))
            }
        };
        start..start + length
    }

    pub(super) fn mark(&self, number: usize) -> usize {
        self.marks + number * self.mark_bytes()
    }

    pub(super) fn slot(&self, number: usize) -> usize {
        self.slots + number * (self.packet + self.entry_bytes())
    }

    pub(super) fn entry_bytes(&self) -> usize {
        ENTRY_BYTES.next_multiple_of(self.geometry.write)
    }

    pub(super) fn mark_bytes(&self) -> usize {
        mark_bytes(&self.geometry)
    }

    pub(super) fn strip_bytes(&self) -> usize {
        strip_bytes(&self.geometry)
    }
}
