//! The runtime as a C library. `include/polarfec.h` is its documentation, and states the conditions
//! that every `unsafe` function here relies on: valid pointers, and no overlap with what is written.
//! `docs/c.md` in the repository starts with a short program. This is `examples/example.c`:
//!
#![doc = concat!("```c\n", include_str!("../examples/example.c"), "```")]
#![no_std]
#![allow(unsafe_code, reason = "this crate is the FFI")]
#![allow(clippy::missing_safety_doc, reason = "the header states the conditions once")]

#[cfg(feature = "std")]
extern crate std;

// The plan:
// 1. Every call crosses `boundary`, which turns pointers into references and errors into a
//    `status`.
// 2. `code` loads an artifact, from memory or through `file`.
// 3. `frames` and `bytes` encode and decode its frames, and `packets` and `plan` its packets.
// 4. `fountain` does all that for a fountain code, and `update` receives one into flash.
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
