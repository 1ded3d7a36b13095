//! A flash behind callbacks, and an update's regions in it.

use core::ffi::{c_int, c_void};

use runtime_decoder::update::nor_flash::NorFlashErrorKind;
use runtime_decoder::update::{self, Geometry};

use crate::boundary::{Checked, input};
use crate::status::{POLARFEC_BAD_POINTER, Refusal};

/// A NOR flash. Each callback returns 0 on success, and must not call the receiver.
///
/// Addresses and lengths are multiples of the operation's size. A read has at most 128 bytes and a
/// write at most 64, in a buffer that is aligned to 8. No write crosses the end of a sector, and no word
/// is written twice between erasures.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Flash {
    /// Is passed to each callback.
    pub context: *mut c_void,
    /// Addresses run from 0 up to this.
    pub capacity: usize,
    /// From 1 to 32 bytes.
    pub read_size: usize,
    /// A word: from 1 to 32 bytes.
    pub write_size: usize,
    /// A sector: a multiple of both, and at least 16 bytes.
    pub erase_size: usize,
    /// Fills `bytes`.
    pub read: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            address: u32,
            bytes: *mut u8,
            length: usize,
        ) -> c_int,
    >,
    /// Writes words that are erased.
    pub write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            address: u32,
            bytes: *const u8,
            length: usize,
        ) -> c_int,
    >,
    /// Makes every byte of one sector 0xff.
    pub erase: Option<unsafe extern "C" fn(context: *mut c_void, address: u32) -> c_int>,
}

/// Two ranges of addresses, from a start up to an end. Each is whole sectors.
#[repr(C)]
pub struct Regions {
    /// The image ends up here.
    pub image_start: u32,
    /// Sectors past the image's end are not touched.
    pub image_end: u32,
    /// The journal holds the repair packets, and the record of what has come.
    pub journal_start: u32,
    /// It is polarfec_update_journal_bytes long, or longer.
    pub journal_end: u32,
}

impl Flash {
    pub(super) fn sizes(&self) -> Geometry {
        Geometry { read: self.read_size, write: self.write_size, erase: self.erase_size }
    }
}

/// A flash whose callbacks the caller has vouched for.
pub(crate) struct Driver(Flash);

/// # Safety
/// Unless null, both must be readable. The callbacks must be sound to call while the result is used.
pub(super) unsafe fn checked(
    flash: *const Flash,
    regions: *const Regions,
) -> Checked<(Driver, update::Regions)> {
    // SAFETY: the caller's promise.
    let (flash, regions) = unsafe { (input(flash, 1, 1)?[0], &input(regions, 1, 1)?[0]) };
    if flash.read.is_none() || flash.write.is_none() || flash.erase.is_none() {
        return Err(Refusal(POLARFEC_BAD_POINTER));
    }
    let image = regions.image_start..regions.image_end;
    Ok((
        Driver(flash),
        update::Regions { image, journal: regions.journal_start..regions.journal_end },
    ))
}

fn result(returned: Option<c_int>) -> Result<(), NorFlashErrorKind> {
    if returned == Some(0) { Ok(()) } else { Err(NorFlashErrorKind::Other) }
}

impl update::Flash for Driver {
    fn geometry(&self) -> Geometry {
        self.0.sizes()
    }

    fn total_bytes(&self) -> usize {
        self.0.capacity
    }

    fn read_at(&mut self, address: u32, bytes: &mut [u8]) -> Result<(), NorFlashErrorKind> {
        // SAFETY: the promise that `checked` was given, and the buffer is valid for its length.
        result(
            self.0.read.map(|read| unsafe {
                read(self.0.context, address, bytes.as_mut_ptr(), bytes.len())
            }),
        )
    }

    fn write_at(&mut self, address: u32, bytes: &[u8]) -> Result<(), NorFlashErrorKind> {
        // SAFETY: as for a read.
        result(
            self.0.write.map(|write| unsafe {
                write(self.0.context, address, bytes.as_ptr(), bytes.len())
            }),
        )
    }

    fn erase_sector(&mut self, address: u32) -> Result<(), NorFlashErrorKind> {
        // SAFETY: as for a read.
        result(self.0.erase.map(|erase| unsafe { erase(self.0.context, address) }))
    }
}
