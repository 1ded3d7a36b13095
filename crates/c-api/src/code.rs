//! Loading a code, and its sizes.

use core::ffi::{c_char, c_void};

use runtime_decoder::{Artifact, BatchDecoder, Decoder, Options, Shape, packets, words};

use crate::boundary::{self, Checked, Handle, guard, input};
use crate::status::*;

/// A loaded code. It never changes, so threads may share it.
#[repr(C)]
pub struct Code {
    opaque: [u64; 64],
}

pub(crate) struct Loaded {
    artifact: Artifact<'static>,
    /// What `artifact` borrows from, if it came from a file. Moving it does not move the mapping.
    #[cfg(feature = "std")]
    _file: Option<runtime_decoder::MappedArtifact>,
}

impl Handle for Code {
    type Value = Loaded;
    const TAG: u64 = u64::from_le_bytes(*b"pfeccode");
}

/// # Safety
/// Unless null, `code` must be readable, and stay open while the result is used.
pub(crate) unsafe fn artifact(code: *const Code) -> Checked<Artifact<'static>> {
    // SAFETY: the caller's promise.
    Ok(unsafe { (*boundary::value(code)?).artifact })
}

/// Validates an artifact and reads it in place, at any alignment. The bytes must stay unchanged for
/// as long as the code is used.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_code_load(
    code: *mut Code,
    bytes: *const c_void,
    size: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(code, || {
            Ok(Loaded {
                artifact: Artifact::from_bytes(input(bytes.cast(), size, size)?)?,
                #[cfg(feature = "std")]
                _file: None,
            })
        })
    })
}

/// Maps an artifact's file, whose path is UTF-8. The file may be replaced by a rename meanwhile, but
/// not written in place. Close the code when done.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_code_open(code: *mut Code, path: *const c_char) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        boundary::initialise(code, || {
            open(input(path, 1, 1).map(|_| core::ffi::CStr::from_ptr(path))?)
        })
    })
}

#[cfg(feature = "std")]
fn open(path: &core::ffi::CStr) -> Checked<Loaded> {
    let file = crate::file::map(path, runtime_decoder::MappedArtifact::open)?;
    // SAFETY: the artifact points into the mapping, which `Loaded` keeps until it is closed.
    let artifact =
        unsafe { core::mem::transmute::<Artifact<'_>, Artifact<'static>>(file.artifact()) };
    Ok(Loaded { artifact, _file: Some(file) })
}

#[cfg(not(feature = "std"))]
fn open(_: &core::ffi::CStr) -> Checked<Loaded> {
    Err(Refusal(POLARFEC_CANNOT_OPEN))
}

/// Unmaps a code's file, if it has one. No encoder or decoder made from it may be used afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_code_close(code: *mut Code) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe { boundary::take(code) }.map(drop))
}

/// # Safety
/// As for [`artifact`].
unsafe fn size(code: *const Code, measure: impl FnOnce(&Shape) -> usize) -> usize {
    // SAFETY: the caller's promise.
    unsafe { artifact(code) }.map_or(0, |artifact| measure(artifact.shape()))
}

/// Bits sent a frame, or packets a block. Like every size, it is 0 for a bad handle.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_n(code: *const Code) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, Shape::n) }
}

/// Message bits a frame, or source packets a block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_k(code: *const Code) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, Shape::k) }
}

/// The words that hold this many bits.
#[unsafe(no_mangle)]
pub extern "C" fn polarfec_words(bits: usize) -> usize {
    words(bits)
}

/// The words of workspace for polarfec_encode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_encoder_words(code: *const Code) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, Shape::encoder_words) }
}

/// The words of workspace with which polarfec_decode solves every frame that needs at most this many
/// references. 64 covers nearly all frames of a short code, and SIZE_MAX covers every pattern.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_decoder_words(code: *const Code, references: usize) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, |shape| shape.decoder_words(references)) }
}

/// The same for polarfec_decode_batch.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_batch_words(code: *const Code, references: usize) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, |shape| BatchDecoder::workspace_words(shape, Options::new(), references)) }
}

/// The same for polarfec_decode_quickest. For a short code it is more than for polarfec_decode.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_quickest_words(code: *const Code, references: usize) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, |shape| Decoder::workspace_words(shape, Options::quickest(), references)) }
}

/// The same for polarfec_decode_batch_quickest.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_batch_quickest_words(
    code: *const Code,
    references: usize,
) -> usize {
    // SAFETY: the header's conditions.
    unsafe {
        size(code, |shape| BatchDecoder::workspace_words(shape, Options::quickest(), references))
    }
}

/// The same for a packet decoder. With 64 references it also suits a packet encoder. The fewest packets
/// of a long code need more: `pcm-compiler inspect` gives packet_workspace_references.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_words(code: *const Code, references: usize) -> usize {
    // SAFETY: the header's conditions.
    unsafe { size(code, |shape| packets::PacketDecoder::workspace_words(shape, references)) }
}
