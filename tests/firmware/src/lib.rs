//! What both images share.
#![no_std]
#![forbid(unsafe_code)]

use runtime_decoder::Shape;

/// The paper's N = 512 code, in flash.
pub static PAPER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/paper.pcm"));

/// A workspace for 64 references of that code.
pub const FRAME_WORDS: usize = shape(PAPER).decoder_words(64);

/// The shape of an artifact, at compile time.
pub const fn shape(artifact: &[u8]) -> Shape {
    match Shape::of(artifact) {
        Ok(shape) => shape,
        Err(_) => panic!("not an artifact"),
    }
}
