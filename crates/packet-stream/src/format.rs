//! What a stream's bytes mean, as `docs/stream-format.md` specifies. Both journeys stand on this.
//!
//! 1. [`hash`] is the hash of the whole file, which follows the file in its last block.
//! 2. [`codes`] builds the erasure code of a block from its size.
//! 3. [`packet`] wraps each payload of a block in a header and a checksum.

pub(crate) mod codes;
pub(crate) mod hash;
pub(crate) mod packet;
