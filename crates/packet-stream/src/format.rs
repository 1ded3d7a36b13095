//! What a stream's bytes mean, as `docs/stream-format.md` specifies. Both journeys stand on this.
//!
//! 1. [`hash`] is the hash of the whole file, which follows the file in its last block.
//! 2. A [`block`] is a part of the file, and [`codes`] builds its erasure code from its size.
//! 3. [`scramble`] hides each payload from a reader that is searching for packets.
//! 4. [`packet`] wraps it in a header and a checksum.
//!
//! A sender on a link adds a [`label`] to each file, and a [`stamp`] and maybe a [`tag`] to each packet.
//!
//! The two versions share all but the code, the scrambling and eight bytes of the header.

pub(crate) mod block;
pub(crate) mod codes;
pub(crate) mod hash;
pub(crate) mod label;
pub(crate) mod packet;
mod scramble;
pub(crate) mod stamp;
pub(crate) mod tag;

/// The version of the format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Format {
    /// With the `ml` polar code, whose packets are fixed.
    V1 = 1,
    /// With the fountain code, which has a packet for every index.
    V2 = 2,
}
