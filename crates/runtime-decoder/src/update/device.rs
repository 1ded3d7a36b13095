//! Reading and writing by the rules of the flash.
//!
//! A word whose bytes are all 0xff is never written. So a word that reads as *blank* has not been
//! written since it was erased, and the flash itself says after a reset which writes took place.

use zerocopy::IntoBytes;

use super::flash::WIDEST;
use super::{Error, Flash, Geometry, Operation};

/// The most bytes that are read or written at a time.
pub(super) const PIECE: usize = 64;

/// The reads that must fail before a place is taken to be spoiled.
const TRIES: usize = 3;

pub(super) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(|&byte| byte == 0xff)
}

/// How a [`put`](Device::put) ended.
#[must_use]
pub(super) enum Put {
    Done,
    /// Something else is at this address, and only an erasure can change that.
    Spoiled(usize),
}

/// A flash, for the length of one call.
pub(super) struct Device<'f> {
    flash: &'f mut dyn Flash,
    geometry: Geometry,
    /// An address that can be read as long as the flash works.
    sound: usize,
    /// A piece, and room to round both its ends. Some drivers need it aligned.
    buffer: [u64; (PIECE + 2 * WIDEST) / 8],
}

impl<'f> Device<'f> {
    /// The geometry must be supported.
    #[inline(always)]
    pub(super) fn new(flash: &'f mut dyn Flash, geometry: Geometry, sound: usize) -> Self {
        Self { flash, geometry, sound, buffer: [0; _] }
    }

    /// The most bytes from `address` on that one write takes.
    pub(super) fn piece(&self, address: usize) -> usize {
        let Geometry { write, erase, .. } = self.geometry;
        (PIECE / write * write).min(erase - address % erase)
    }

    /// Up to a [`PIECE`], at any address.
    #[inline]
    pub(super) fn read(&mut self, address: usize, length: usize) -> Result<&[u8], Error> {
        let skipped = address % self.geometry.read;
        let whole = (skipped + length).next_multiple_of(self.geometry.read);
        let (address, bytes) = ((address - skipped) as u32, self.buffer.as_mut_bytes());
        match self.flash.read_at(address, &mut bytes[..whole]) {
            Ok(()) => Ok(&bytes[skipped..][..length]),
            Err(kind) => Err(Error::Flash { operation: Operation::Read, address, kind }),
        }
    }

    /// The same for a place where a write may have been torn. A flash that corrects errors cannot read
    /// such a place, and then there is none. It is an error if nothing else can be read either.
    pub(super) fn inspect(
        &mut self,
        address: usize,
        length: usize,
    ) -> Result<Option<&[u8]>, Error> {
        for _ in 0..TRIES {
            if self.read(address, length).is_ok() {
                return Ok(Some(&self.buffer.as_bytes()[address % self.geometry.read..][..length]));
            }
            self.read(self.sound, 1)?;
        }
        Ok(None)
    }

    /// Whether the flash has these bytes at `address`.
    pub(super) fn has(&mut self, address: usize, bytes: &[u8]) -> Result<bool, Error> {
        for (number, piece) in bytes.chunks(PIECE).enumerate() {
            if self.read(address + number * PIECE, piece.len())? != piece {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Writes a [piece](Self::piece) of whole words, none of them blank, to a place that is.
    pub(super) fn write(&mut self, address: usize, bytes: &[u8]) -> Result<(), Error> {
        let (address, buffer) = (address as u32, &mut self.buffer.as_mut_bytes()[..bytes.len()]);
        buffer.copy_from_slice(bytes);
        let written = self.flash.write_at(address, buffer);
        written.map_err(|kind| Error::Flash { operation: Operation::Write, address, kind })
    }

    /// Makes the flash hold `bytes`, which are whole words. It skips the writes that the same call has
    /// made before, so it may be made again after a reset.
    pub(super) fn put(&mut self, mut address: usize, mut bytes: &[u8]) -> Result<Put, Error> {
        let word = self.geometry.write;
        while let Some(first) = bytes.get(..word) {
            let words = bytes[..self.piece(address).min(bytes.len())].chunks(word);
            let alike = words.take_while(|other| is_blank(other) == is_blank(first)).count();
            let run;
            (run, bytes) = bytes.split_at(alike * word);
            match self.inspect(address, run.len())? {
                Some(found) if found == run => {}
                Some(found) if is_blank(found) => self.write(address, run)?,
                _ => return Ok(Put::Spoiled(address)),
            }
            address += run.len();
        }
        Ok(Put::Done)
    }

    /// The same in a place that has just been erased.
    pub(super) fn put_fresh(&mut self, address: usize, bytes: &[u8]) -> Result<(), Error> {
        match self.put(address, bytes)? {
            Put::Done => Ok(()),
            Put::Spoiled(address) => Err(Error::Worn { address: address as u32 }),
        }
    }

    pub(super) fn erase(&mut self, sector: usize) -> Result<(), Error> {
        let address = sector as u32;
        let erased = self.flash.erase_sector(address);
        erased.map_err(|kind| Error::Flash { operation: Operation::Erase, address, kind })
    }
}
