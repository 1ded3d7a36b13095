//! A code, built from its two sizes.

use std::sync::Arc;

use runtime_decoder::{Fountain, Options, StoredFountain, VectorPath};

use crate::Error;

/// The most bytes in a packet: 16 MiB.
pub const MAX_PACKET_BYTES: usize = 1 << 24;

/// The most bytes in the packets that an encoder or a decoder holds: 16 GiB.
pub const MAX_BLOCK_BYTES: u64 = 1 << 34;

/// A fountain code. Clones share it, also between threads.
#[derive(Clone, Debug)]
pub struct Code {
    artifact: Arc<StoredFountain<Vec<u8>>>,
    pub(crate) options: Options,
}

impl Code {
    /// The code for `k` source packets, with `parity` repair packets planned for.
    ///
    /// `k` is from 1 to 50,000, and `k + parity` at most 65,536. This takes about as long as encoding
    /// one block.
    pub fn new(k: usize, parity: usize) -> Result<Self, Error> {
        let artifact = fountain_code::build(k, k.saturating_add(parity));
        artifact.map(Self::of).map_err(|_| Error::CodeSize { k, parity })
    }

    /// The code in an artifact, as `pcm-compiler build --construction fountain` writes it.
    pub fn from_bytes(artifact: &[u8]) -> Result<Self, Error> {
        Ok(Self::of(StoredFountain::new(artifact.to_vec())?))
    }

    fn of(artifact: StoredFountain<Vec<u8>>) -> Self {
        Self { artifact: Arc::new(artifact), options: Options::new() }
    }

    /// Forces a vector path on all that is made from it. Every path gives the same packets.
    #[must_use]
    pub fn vector_path(self, path: VectorPath) -> Self {
        Self { options: self.options.vector_path(path), ..self }
    }

    /// Its artifact, which a program with no heap can load.
    pub fn as_bytes(&self) -> &[u8] {
        self.fountain().as_bytes()
    }

    /// `k`.
    pub fn source_packets(&self) -> usize {
        self.fountain().k()
    }

    /// `k + parity`.
    pub fn planned_packets(&self) -> usize {
        self.fountain().n()
    }

    pub(crate) fn fountain(&self) -> Fountain<'_> {
        self.artifact.fountain()
    }

    /// Refuses a size of packet that is past a limit.
    pub(crate) fn check_size(&self, size: usize) -> Result<(), Error> {
        let packets = self.fountain().shape().block_packets();
        match (1..=MAX_PACKET_BYTES).contains(&size)
            && size as u64 * packets as u64 <= MAX_BLOCK_BYTES
        {
            true => Ok(()),
            false => Err(Error::PacketSize { size, packets }),
        }
    }
}
