//! From a good plan to the lost packets, in steps.

use super::device::{Device, PIECE, Put, is_blank};
use super::journal::Journal;
use super::system::System;
use super::{Error, Operation};

/// The most packets or pieces that a step reads.
pub(super) const READS: usize = 256;

/// The most that a step writes.
pub(super) const WRITES: usize = 16;

#[derive(Clone, Copy, Debug)]
enum Stage {
    /// Every lost packet's place must be blank before the first is written. A write that was torn as
    /// that packet came may have harmed words that do not show it.
    Survey {
        address: usize,
    },
    /// Erasing the spare sectors, for the matrix.
    Erase {
        offset: usize,
    },
    Save {
        offset: usize,
    },
    /// Reading one byte of every packet.
    Load {
        index: usize,
    },
    Evaluate,
    Substitute,
    /// Completing the codeword, and adding its lost bytes to the strip.
    FillIn,
    /// The packet of this index is the next of the strip, and this many came before it.
    Write {
        index: usize,
        number: usize,
    },
}

/// What a step leaves to do.
pub(super) enum Progress {
    Unfinished,
    /// This address of the image cannot be written until its sector is mended, for this reason.
    Spoiled(usize, Error),
    Finished,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Rebuild {
    stage: Stage,
    /// The byte of the strip that is being found.
    byte: usize,
    /// If a strip of every lost packet does not fit, they take turns. This turn starts at this index.
    first: usize,
}

impl Rebuild {
    pub(super) fn new(journal: &Journal<'_>) -> Self {
        let stage = match journal.rebuilt {
            None => Stage::Survey { address: journal.layout.image.start },
            Some(_) => Stage::Erase { offset: 0 },
        };
        Self { stage, byte: 0, first: 0 }
    }

    /// Before anything that cannot be done twice, it notes the stage to go back to after an error.
    pub(super) fn step(
        &mut self,
        device: &mut Device<'_>,
        journal: &mut Journal<'_>,
        system: &mut System<'_>,
    ) -> Result<Progress, Error> {
        let (layout, rebuilt) = (&journal.layout, journal.rebuilt.unwrap_or(0));
        let (width, offset) =
            (layout.strip_bytes().min(layout.packet - rebuilt), rebuilt + self.byte);
        let saved = system.matrix_bytes().next_multiple_of(layout.geometry.write);
        self.stage = match self.stage {
            Stage::Survey { address } => return self.survey(device, journal, address),
            Stage::Erase { offset } if offset < saved => {
                device.erase(layout.spare + offset)?;
                Stage::Erase { offset: offset + layout.geometry.erase }
            }
            Stage::Erase { .. } => Stage::Save { offset: 0 },
            Stage::Save { offset } if offset < saved => {
                self.stage = Stage::Erase { offset: 0 };
                let end = saved.min(offset + WRITES * device.piece(0));
                device.put_fresh(layout.spare + offset, &system.matrix[offset..end])?;
                Stage::Save { offset: end }
            }
            Stage::Save { .. } => Stage::Load { index: 0 },
            Stage::Load { index } => {
                let end = layout.length.min(index + READS);
                load(device, journal, system, index..end, offset)?;
                if end < layout.length { Stage::Load { index: end } } else { Stage::Evaluate }
            }
            Stage::Evaluate => {
                let top_ups = system.top_ups(journal);
                for (row, (slot, _)) in system.clear_rows().iter_mut().zip(top_ups) {
                    *row = device.read(layout.slot(slot) + offset, 1)?[0];
                }
                system.evaluate(journal, &|_| 0);
                Stage::Substitute
            }
            Stage::Substitute => {
                // A sweep leaves the bytes that were loaded as they are.
                self.stage = Stage::Evaluate;
                system.substitute(journal, &mut |start, column| {
                    for (number, piece) in column.chunks_mut(PIECE).enumerate() {
                        let address = layout.spare + start + number * PIECE;
                        piece.copy_from_slice(device.read(address, piece.len())?);
                    }
                    Ok(())
                })?;
                Stage::FillIn
            }
            Stage::FillIn => {
                system.fill_in();
                let room = system.matrix.len() / width;
                for (number, index) in journal.lost(self.first).take(room).enumerate() {
                    system.matrix[number * width + self.byte] = *system.value(index);
                }
                self.byte = (self.byte + 1) % width;
                match self.byte {
                    0 => Stage::Write { index: self.first, number: 0 },
                    _ => Stage::Load { index: 0 },
                }
            }
            Stage::Write { index, number } => {
                return self.write(device, journal, index, number, system.matrix, width);
            }
        };
        Ok(Progress::Unfinished)
    }

    #[inline(never)]
    fn survey(
        &mut self,
        device: &mut Device<'_>,
        journal: &mut Journal<'_>,
        mut address: usize,
    ) -> Result<Progress, Error> {
        for _ in 0..READS {
            if address == journal.layout.image.end {
                journal.set_rebuilt(device, 0);
                *self = Self::new(journal);
                return Ok(Progress::Unfinished);
            }
            let (length, is_right) = journal.piece(device, address);
            if !is_right && !device.inspect(address, length)?.is_some_and(is_blank) {
                return Ok(spoiled(address));
            }
            address += length;
        }
        self.stage = Stage::Survey { address };
        Ok(Progress::Unfinished)
    }

    /// Writes some of the `strip`, which has `width` bytes of each lost packet.
    #[inline(never)]
    fn write(
        &mut self,
        device: &mut Device<'_>,
        journal: &mut Journal<'_>,
        mut index: usize,
        first: usize,
        strip: &[u8],
        width: usize,
    ) -> Result<Progress, Error> {
        let rebuilt = journal.rebuilt.unwrap_or(0);
        for number in first..first + WRITES {
            let Some(lost) = journal.lost(index).next() else {
                journal.set_rebuilt(device, rebuilt + width);
                *self = Self { stage: Stage::Load { index: 0 }, byte: 0, first: 0 };
                let is_last = rebuilt + width == journal.layout.packet;
                return Ok(if is_last { Progress::Finished } else { Progress::Unfinished });
            };
            let Some(bytes) = strip.get(number * width..(number + 1) * width) else {
                *self = Self { stage: Stage::Load { index: 0 }, byte: 0, first: lost };
                return Ok(Progress::Unfinished);
            };
            let place = journal.layout.place(lost);
            let within = rebuilt.min(place.len());
            match device.put(place.start + within, &bytes[..width.min(place.len() - within)]) {
                Ok(Put::Done) => index = lost + 1,
                Ok(Put::Spoiled(address)) => return Ok(spoiled(address)),
                // A flash may refuse a word that a torn write has left looking blank.
                Err(error @ Error::Flash { operation: Operation::Write, address, .. }) => {
                    return Ok(Progress::Spoiled(address as usize, error));
                }
                Err(error) => return Err(error),
            }
        }
        self.stage = Stage::Write { index, number: first + WRITES };
        Ok(Progress::Unfinished)
    }
}

fn spoiled(address: usize) -> Progress {
    Progress::Spoiled(address, Error::Worn { address: address as u32 })
}

/// Reads the byte at `offset` of each of these packets that is held.
#[inline(never)]
fn load(
    device: &mut Device<'_>,
    journal: &Journal<'_>,
    system: &mut System<'_>,
    indices: core::ops::Range<usize>,
    offset: usize,
) -> Result<(), Error> {
    for index in indices.filter(|&index| journal.holds_planned(index)) {
        let place = journal.layout.place(index);
        *system.value(index) =
            if offset < place.len() { device.read(place.start + offset, 1)?[0] } else { 0 };
    }
    Ok(())
}
