//! What a receiver needs of a flash.

use super::nor_flash::{NorFlash, NorFlashError, NorFlashErrorKind};

/// The most bytes that a flash may read or write as one.
pub(super) const WIDEST: usize = 32;

/// The bytes that a flash reads, writes and erases at a time. Addresses are multiples of them too.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Geometry {
    /// From 1 to 32.
    pub read: usize,
    /// A *word*: from 1 to 32.
    pub write: usize,
    /// A *sector*: a multiple of both, and at least 16.
    pub erase: usize,
}

impl Geometry {
    /// That of a driver.
    pub const fn of<F: NorFlash>() -> Self {
        Self { read: F::READ_SIZE, write: F::WRITE_SIZE, erase: F::ERASE_SIZE }
    }

    pub(super) const fn is_supported(&self) -> bool {
        let Self { read, write, erase } = *self;
        matches!((read, write), (1..=WIDEST, 1..=WIDEST))
            && 16 <= erase
            && erase <= u32::MAX as usize
            && erase.is_multiple_of(read)
            && erase.is_multiple_of(write)
    }
}

/// A [`NorFlash`], under the same rules. Every `NorFlash` is one, so implement this only for a flash
/// whose sizes are not known until run time.
///
/// A receiver reads at most 128 bytes at a call and writes at most 64, from a buffer that is aligned
/// to 8. No write crosses the end of a sector, and no word is written twice between erasures.
pub trait Flash {
    /// Its sizes, which must not change.
    fn geometry(&self) -> Geometry;

    /// Its bytes in all.
    fn total_bytes(&self) -> usize;

    /// Fills `bytes` from `address` on.
    fn read_at(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind>;

    /// Writes words that are erased.
    fn write_at(&mut self, address: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind>;

    /// Makes every byte of one sector 0xff.
    fn erase_sector(&mut self, address: u32) -> Result<(), NorFlashErrorKind>;
}

impl<F: NorFlash> Flash for F {
    fn geometry(&self) -> Geometry {
        Geometry::of::<F>()
    }

    fn total_bytes(&self) -> usize {
        self.capacity()
    }

    fn read_at(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        self.read(address, bytes).map_err(|error| error.kind())
    }

    fn write_at(&mut self, address: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        self.write(address, bytes).map_err(|error| error.kind())
    }

    fn erase_sector(&mut self, address: u32) -> Result<(), NorFlashErrorKind> {
        let end = address.saturating_add(F::ERASE_SIZE as u32);
        self.erase(address, end).map_err(|error| error.kind())
    }
}
