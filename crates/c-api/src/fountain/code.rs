//! Loading a fountain code, and its sizes.

use core::ffi::{CStr, c_char, c_void};

use runtime_decoder as runtime;

use crate::boundary::{self, Checked, Handle, guard, input, list};
use crate::status::Status;

/// A loaded fountain code. It never changes, so threads may share it.
///
/// Every 32-bit index is a packet. Those below k are the source, those below n are planned for, and all
/// later ones are top-ups. Any k packets or so give the source.
#[repr(C)]
pub struct Fountain {
    opaque: [u64; 32],
}

pub(crate) struct LoadedFountain {
    code: runtime::Fountain<'static>,
    /// What `code` borrows from, if it came from a file. Moving it does not move the mapping.
    #[cfg(feature = "std")]
    _file: Option<runtime::MappedFountain>,
}

impl Handle for Fountain {
    type Value = LoadedFountain;
    const TAG: u64 = u64::from_le_bytes(*b"pfecfntn");
}

/// # Safety
/// Unless null, `code` must be readable, and stay open while the result is used.
pub(crate) unsafe fn loaded(code: *const Fountain) -> Checked<runtime::Fountain<'static>> {
    // SAFETY: the caller's promise.
    unsafe { boundary::value(code).map(|loaded| (*loaded).code) }
}

/// As polarfec_code_load, for the output of `pcm-compiler build --construction fountain`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_load(
    code: *mut Fountain,
    bytes: *const c_void,
    size: usize,
) -> Status {
    // SAFETY: the header's conditions, and those of `polarfec_code_load`.
    guard(|| unsafe {
        boundary::initialise(code, || {
            Ok(LoadedFountain {
                code: runtime::Fountain::from_bytes(list(bytes.cast(), size)?)?,
                #[cfg(feature = "std")]
                _file: None,
            })
        })
    })
}

/// As polarfec_code_open. Close the code when done.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_open(
    code: *mut Fountain,
    path: *const c_char,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        boundary::initialise(code, || open(input(path, 1, 1).map(|_| CStr::from_ptr(path))?))
    })
}

#[cfg(feature = "std")]
fn open(path: &CStr) -> Checked<LoadedFountain> {
    let file = crate::file::map(path, runtime::MappedFountain::open)?;
    // SAFETY: the code points into the mapping, which is kept beside it until it is closed.
    let code = unsafe {
        core::mem::transmute::<runtime::Fountain<'_>, runtime::Fountain<'static>>(file.fountain())
    };
    Ok(LoadedFountain { code, _file: Some(file) })
}

#[cfg(not(feature = "std"))]
fn open(_: &CStr) -> Checked<LoadedFountain> {
    Err(crate::status::Refusal(crate::status::POLARFEC_CANNOT_OPEN))
}

/// Unmaps a code's file, if it has one. Nothing that was made from it may be used afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_close(code: *mut Fountain) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe { boundary::take(code) }.map(drop))
}

/// Packets that are planned for. Like every size, it is 0 for a bad handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_n(code: *const Fountain) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().n())
}

/// Source packets.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_k(code: *const Fountain) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().k())
}

/// The packets that the block of an encoder or a decoder must have room for. It need not be n.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_block_packets(code: *const Fountain) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().block_packets())
}

/// The words of an encoder's workspace.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_encoder_words(code: *const Fountain) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().encoder_words())
}

/// The words of workspace for a decoder that takes up to `top_ups` packets beyond the planned ones.
/// SIZE_MAX asks for all that can be of use, which is at most 4192.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_words(
    code: *const Fountain,
    top_ups: usize,
) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().decoder_words(top_ups))
}

/// The same for every pattern of loss, also one that was chosen, knowing the code, to be hard.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_decoder_words_any(
    code: *const Fountain,
    top_ups: usize,
) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().decoder_words_any_pattern(top_ups))
}

/// The words of workspace for a solver whose plans have up to `top_ups` packets beyond the planned
/// ones, held and wanted together.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_solver_words(
    code: *const Fountain,
    top_ups: usize,
) -> usize {
    // SAFETY: the header's conditions.
    unsafe { loaded(code) }.map_or(0, |code| code.shape().solver_words(top_ups))
}
