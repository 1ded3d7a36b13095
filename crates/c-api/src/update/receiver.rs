//! From packets to an image in flash.

use runtime_decoder::update::{self, Receiver};

use super::flash::{Driver, Flash, Regions, checked};
use super::manifest::parsed;
use crate::boundary::{self, Handle, guard, input, output};
use crate::fountain::code::{Fountain, loaded};
use crate::status::Status;

/// The receiver needs packets. Until enough have been inserted, a step does nothing.
pub const POLARFEC_UPDATE_RECEIVING: u32 = 0;
/// It needs another step.
pub const POLARFEC_UPDATE_WORKING: u32 = 1;
/// The image is whole and in order, and has the manifest's checksum.
pub const POLARFEC_UPDATE_COMPLETE: u32 = 2;

/// Receives one firmware update into flash. It may lose its power at any time. No error leaves it
/// unusable, and after POLARFEC_FLASH_FAILED the same call may be made again. It needs no closing.
#[repr(C)]
pub struct Update {
    opaque: [u64; 20],
    opaque_pointers: [usize; 64],
}

impl Handle for Update {
    type Value = (Receiver<'static>, Driver);
    const TAG: u64 = u64::from_le_bytes(*b"pfecupdt");
}

/// The words of workspace with which a receiver takes up to `top_ups` packets beyond the planned ones.
/// They depend on neither the size of a packet nor the flash.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_words(code: *const Fountain, top_ups: usize) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| Receiver::workspace_words(code.shape(), top_ups))
}

/// The top-ups that a receiver takes with a workspace of this size, if the journal has room for them too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_most_top_ups(
    code: *const Fountain,
    workspace_words: usize,
) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| Receiver::most_top_ups(code.shape(), workspace_words))
}

/// The size of a journal with room for `top_ups`, in whole sectors. It is 0 if there can be none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_journal_bytes(
    code: *const Fountain,
    top_ups: usize,
    packet_bytes: usize,
    flash: *const Flash,
) -> u32 {
    // SAFETY: the header's conditions.
    let (Ok(code), Ok([flash])) = (unsafe { (loaded(code), input(flash, 1, 1)) }) else { return 0 };
    match Receiver::journal_bytes(code.shape(), top_ups, packet_bytes, flash.sizes()) {
        u32::MAX => 0,
        bytes => bytes,
    }
}

/// With `resume`, goes on with the update that the manifest names, if the journal holds that one.
/// Otherwise it starts afresh, and the first steps erase both regions. This call only reads. The
/// receiver keeps the workspace, and a copy of `flash`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_init(
    update: *mut Update,
    code: *const Fountain,
    manifest: *const u8,
    manifest_bytes: usize,
    flash: *const Flash,
    regions: *const Regions,
    resume: bool,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(update, || {
            let (code, manifest) = (loaded(code)?, parsed(manifest, manifest_bytes)?);
            let (mut flash, regions) = checked(flash, regions)?;
            let workspace = output(workspace, workspace_words, workspace_words)?;
            let make = if resume { Receiver::open } else { Receiver::start };
            Ok((make(code, manifest, &mut flash, regions, workspace)?, flash))
        })
    })
}

/// Stores the packet of any index, unless it is a duplicate, or is not needed, or a torn write has
/// spoiled its place. It may be called between any two steps. If the steps that erase the regions have
/// not been taken yet, it takes them all first.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_insert(
    update: *mut Update,
    index: u32,
    packet: *const u8,
    packet_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (receiver, flash) = &mut *boundary::value(update)?;
        Ok(receiver.insert(flash, index, input(packet, packet_bytes, packet_bytes)?).map(drop)?)
    })
}

/// Does a bounded part of the work, and sets `state` to POLARFEC_UPDATE_RECEIVING, _WORKING or
/// _COMPLETE. After an error that is _WORKING.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_step(update: *mut Update, state: *mut u32) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let state = &mut output(state, 1, 1)?[0];
        *state = POLARFEC_UPDATE_WORKING;
        let (receiver, flash) = &mut *boundary::value(update)?;
        *state = match receiver.step(flash)? {
            update::Status::Receiving { .. } => POLARFEC_UPDATE_RECEIVING,
            update::Status::Working => POLARFEC_UPDATE_WORKING,
            update::Status::Complete => POLARFEC_UPDATE_COMPLETE,
        };
        Ok(())
    })
}

/// At least this many more packets are needed. After a 0, a step may find that a few more are. It is
/// SIZE_MAX for a bad handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_missing(update: *const Update) -> usize {
    // SAFETY: the header's conditions. The receiver is only read.
    unsafe { boundary::value(update).map_or(usize::MAX, |update| (*update).0.missing()) }
}

/// Whether the packet of an index has been stored, or is past the image's end and so known to be zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_holds(update: *const Update, index: u32) -> bool {
    // SAFETY: the header's conditions. The receiver is only read.
    unsafe { boundary::value(update).is_ok_and(|update| (*update).0.holds(index)) }
}

/// Forgets every packet, as after POLARFEC_WRONG_CHECKSUM. The next steps erase both regions.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_update_restart(update: *mut Update) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe { boundary::value(update).map(|update| (*update).0.restart()) })
}
