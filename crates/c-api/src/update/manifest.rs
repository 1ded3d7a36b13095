//! What names an update.

use runtime_decoder::update::{Error, Manifest};

use super::flash::{Flash, Regions, checked};
use crate::boundary::{Checked, answer, guard, input, list, output};
use crate::fountain::code::{Fountain, loaded};
use crate::status::Status;

/// The size of a manifest, which has the code, the sizes and the checksum of one update.
pub const POLARFEC_MANIFEST_BYTES: usize = 32;

/// # Safety
/// Unless null, `manifest` must be readable for `length` bytes.
pub(super) unsafe fn parsed(manifest: *const u8, length: usize) -> Checked<Manifest> {
    // SAFETY: the caller's promise.
    Ok(Manifest::from_bytes(unsafe { input(manifest, length, POLARFEC_MANIFEST_BYTES) }?)?)
}

/// For a sender: writes the manifest of an image. Its packets are those of a fountain encoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_manifest_make(
    code: *const Fountain,
    packet_bytes: usize,
    image: *const u8,
    image_bytes: usize,
    manifest: *mut u8,
    manifest_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let made = Manifest::new(&loaded(code)?, packet_bytes, list(image, image_bytes)?)?;
        output(manifest, manifest_bytes, Manifest::BYTES)?.copy_from_slice(&made.to_bytes());
        Ok(())
    })
}

/// Validates a manifest, and unless they are null, sets the sizes of its image and of a packet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_manifest_sizes(
    manifest: *const u8,
    manifest_bytes: usize,
    image_bytes: *mut usize,
    packet_bytes: *mut usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let manifest = parsed(manifest, manifest_bytes)?;
        answer(image_bytes, manifest.image_bytes());
        answer(packet_bytes, manifest.packet_bytes());
        Ok(())
    })
}

/// Reads the manifest of the update that the journal holds, finished or not, so that a device can go on
/// after a reset. If there is none, it returns POLARFEC_NOT_A_MANIFEST.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_manifest_stored(
    flash: *const Flash,
    regions: *const Regions,
    manifest: *mut u8,
    manifest_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (mut flash, regions) = checked(flash, regions)?;
        let manifest = output(manifest, manifest_bytes, Manifest::BYTES)?;
        let stored = Manifest::stored(&mut flash, &regions)?.ok_or(Error::NotAManifest)?;
        manifest.copy_from_slice(&stored.to_bytes());
        Ok(())
    })
}
