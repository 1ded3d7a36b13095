//! Clearing the spoiled places of one sector of the image, and keeping the rest.
//!
//! What is right in the sector is copied to the journal's last sector but one. An entry in the last
//! then names the sector, which is erased and copied back. After a reset, that entry says to do the
//! second half again, so no step loses anything.

use super::Error;
use super::device::{Device, PIECE, Put};
use super::journal::Journal;
use super::rebuild::WRITES;

#[derive(Clone, Copy, Debug)]
enum Stage {
    EraseEntry,
    EraseCopy,
    CopyOut { offset: usize },
    WriteEntry,
    EraseSector,
    CopyBack { offset: usize },
    Close,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Mend {
    /// Its address.
    sector: usize,
    stage: Stage,
}

impl Mend {
    pub(super) fn new(sector: usize) -> Self {
        Self { sector, stage: Stage::EraseEntry }
    }

    /// The one that a reset has interrupted, if any.
    pub(super) fn pending(
        device: &mut Device<'_>,
        journal: &Journal<'_>,
    ) -> Result<Option<Self>, Error> {
        let (layout, size) = (&journal.layout, journal.layout.geometry.erase);
        let named = journal.entry(device, layout.journal.end - size)?.map(|sector| sector as usize);
        let sector =
            named.filter(|sector| layout.image.contains(sector) && sector.is_multiple_of(size));
        Ok(sector.map(|sector| Self { sector, stage: Stage::EraseSector }))
    }

    /// Returns whether it is done. After a write has failed, it goes back to the erasure before.
    #[inline(never)]
    pub(super) fn step(
        &mut self,
        device: &mut Device<'_>,
        journal: &Journal<'_>,
    ) -> Result<bool, Error> {
        let (layout, size, sector) = (&journal.layout, journal.layout.geometry.erase, self.sector);
        let (entry, copy) = (layout.journal.end - size, layout.journal.end - 2 * size);
        self.stage = match self.stage {
            Stage::EraseEntry => device.erase(entry).map(|()| Stage::EraseCopy)?,
            Stage::EraseCopy => device.erase(copy).map(|()| Stage::CopyOut { offset: 0 })?,
            Stage::CopyOut { offset } => {
                self.stage = Stage::EraseCopy;
                let next = self.copy(device, journal, [sector, copy], offset)?;
                next.map_or(Stage::WriteEntry, |offset| Stage::CopyOut { offset })
            }
            Stage::WriteEntry => {
                self.stage = Stage::EraseEntry;
                match journal.put_entry(device, entry, sector as u32)? {
                    Put::Done => Stage::EraseSector,
                    Put::Spoiled(address) => return Err(Error::Worn { address: address as u32 }),
                }
            }
            Stage::EraseSector => device.erase(sector).map(|()| Stage::CopyBack { offset: 0 })?,
            Stage::CopyBack { offset } => {
                self.stage = Stage::EraseSector;
                let next = self.copy(device, journal, [copy, sector], offset)?;
                next.map_or(Stage::Close, |offset| Stage::CopyBack { offset })
            }
            Stage::Close => return device.erase(entry).map(|()| true),
        };
        Ok(false)
    }

    /// Copies some of the pieces that are right, and returns the offset of the next, if there is one.
    fn copy(
        &self,
        device: &mut Device<'_>,
        journal: &Journal<'_>,
        [from, to]: [usize; 2],
        mut offset: usize,
    ) -> Result<Option<usize>, Error> {
        let end = journal.layout.geometry.erase.min(journal.layout.image.end - self.sector);
        for _ in 0..WRITES {
            if offset == end {
                return Ok(None);
            }
            let (length, is_right) = journal.piece(device, self.sector + offset);
            if is_right {
                let piece = &mut [0; PIECE][..length];
                piece.copy_from_slice(device.read(from + offset, length)?);
                device.put_fresh(to + offset, piece)?;
            }
            offset += length;
        }
        Ok(Some(offset))
    }
}
