//! What the decoders share, in the order in which a frame meets it.
//!
//! 1. [`frames`] has what goes in and what comes out, and [`error`] why a call is refused.
//! 2. [`workspace`] is the memory that a decoder cuts its arrays from.
//! 3. [`maps`] places a frame on the mother code, and [`slicing`] turns many frames into bit slices.
//! 4. [`vector`] is the register that kernels compute in.
//! 5. [`solution`] tests the codeword that was found, and writes the output.

pub(crate) mod error;
pub(crate) mod frames;
pub(crate) mod maps;
pub(crate) mod slicing;
pub(crate) mod solution;
pub(crate) mod vector;
pub(crate) mod workspace;
