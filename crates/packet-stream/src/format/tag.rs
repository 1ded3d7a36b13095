//! The keyed tag that shows a packet to come from someone who has the secret.

use std::fmt;

use super::block::TAG_BYTES;
use super::packet::{HEADER_BYTES, Packet};

const CONTEXT: &str = "polarfec stream 2 packet tag";

#[derive(Clone)]
pub struct TagKey([u8; blake3::KEY_LEN]);

impl TagKey {
    pub fn derive(secret: &[u8]) -> Self {
        Self(blake3::derive_key(CONTEXT, secret))
    }

    pub(super) fn tag(&self, bytes: &[u8]) -> [u8; TAG_BYTES] {
        let hash = blake3::keyed_hash(&self.0, bytes);
        std::array::from_fn(|at| hash.as_bytes()[at])
    }

    /// Whether the packet has this key's tag. The time does not tell how much of it is right.
    pub fn fits(&self, packet: &Packet<'_>) -> bool {
        let (tagged, rest) = packet.bytes.split_at(HEADER_BYTES + packet.block.payload());
        // Two hashes are compared in constant time.
        let padded =
            |tag: &[u8]| blake3::Hash::from_bytes(std::array::from_fn(|at| tag[at % TAG_BYTES]));
        packet.block.flags().is_tagged && padded(&self.tag(tagged)) == padded(rest)
    }
}

impl fmt::Debug for TagKey {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("TagKey").finish_non_exhaustive()
    }
}
