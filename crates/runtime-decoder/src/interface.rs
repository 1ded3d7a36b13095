//! What a program calls to encode and decode frames.
//!
//! 1. `mapped` opens an artifact's file, and [`encoder`] turns messages into frames.
//! 2. [`decoder`] takes one frame. Its [`options`] name a [`method`], which hands the frame to
//!    [the paper's stages](crate::stages) or to [the tree](crate::tree). For the codes that suit
//!    it, the decoder turns to [dense elimination](crate::dense).
//! 3. [`batch`] takes many frames, and `threads` shares them among cores.
//!
//! Those take packed words. [`bytes`] gives them bytes, and `codec` plain bits.

pub(crate) mod batch;
pub(crate) mod bytes;
#[cfg(feature = "alloc")]
pub(crate) mod codec;
pub(crate) mod decoder;
pub(crate) mod encoder;
#[cfg(feature = "mmap")]
pub(crate) mod mapped;
mod method;
pub(crate) mod options;
#[cfg(feature = "rayon")]
pub(crate) mod threads;
