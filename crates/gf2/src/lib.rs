//! Bit vectors, vector kernels and dense elimination over GF(2), with no heap.
//!
//! This is the arithmetic under the polarfec compiler and runtime. Bit `i` of a vector is bit
//! `i % 64` of word `i / 64`. The functions here take slices whose sizes their callers have
//! already checked, and like slice indexing they panic on a position outside the slice. Programs
//! that decode use `runtime-decoder`, which checks every size.
//!
//! ```
//! use gf2::simd::Portable;
//!
//! let mut word = [0b1000]; // u = (0, 0, 0, 1)
//! gf2::transform::packed(Portable::<1>, &mut word, 2);
//! assert_eq!(word, [0b1111]);
//! ```
#![no_std]

// The plan:
// 1. `bits` is packed vectors, and `simd` the registers that work on them.
// 2. `transform`, `transpose` and `lanes` are kernels on those.
// 3. `echelon` eliminates over GF(2), and `field` over GF(256).
pub mod bits;
mod echelon;
pub mod field;
pub mod lanes;
pub mod simd;
pub mod transform;
pub mod transpose;

pub use echelon::Echelon;

/// Whether this is a microcontroller, where flash is scarcer than time. There, loops stay rolled,
/// and the quickest strategy is the tree alone.
pub const SMALL_FLASH: bool = cfg!(all(target_os = "none", target_pointer_width = "32"));

/// Runs the body of a function that is inlined into several callers, but of which a
/// microcontroller should keep one copy.
#[cfg_attr(all(target_os = "none", target_pointer_width = "32"), inline(never))]
#[cfg_attr(not(all(target_os = "none", target_pointer_width = "32")), inline(always))]
pub fn once_in_flash<R>(body: impl FnOnce() -> R) -> R {
    body()
}
