//! The runtime as a C library. `include/polarfec.h` is its documentation, and states the conditions
//! that every `unsafe` function here relies on: valid pointers, and no overlap with what is written.
#![no_std]
#![allow(unsafe_code, reason = "this crate is the FFI")]
#![allow(clippy::missing_safety_doc, reason = "the header states the conditions once")]

#[cfg(feature = "std")]
extern crate std;

mod boundary;
pub mod bytes;
pub mod code;
#[cfg(feature = "std")]
mod file;
pub mod fountain;
pub mod frames;
pub mod packets;
pub mod plan;
pub mod status;
pub mod update;

#[cfg(not(any(feature = "std", test)))]
#[panic_handler]
fn panic(_: &core::panic::PanicInfo<'_>) -> ! {
    // SAFETY: every C library has `abort`, with this signature and no precondition.
    unsafe extern "C" {
        safe fn abort() -> !;
    }
    abort()
}
