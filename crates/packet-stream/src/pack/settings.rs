//! What the sender chooses.

use crate::error::Error;
use crate::format::packet::{MAX_REDUNDANCY, MIN_PACKET, OVERHEAD, SPARE_PACKETS};

/// The size of the packets, how many of them are parity, and how far they are spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub(crate) packet_size: u16,
    pub(crate) parity_per_million: u32,
    pub(crate) burst: u64,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// Packets of 1280 bytes, and 25% redundancy.
    pub const fn new() -> Self {
        Self { packet_size: 1280, parity_per_million: 250_000, burst: 0 }
    }

    /// Sets the bytes of a whole packet, 48 of which are its header and checksum.
    pub fn packet_size(self, size: usize) -> Result<Self, Error> {
        let packet_size = u16::try_from(size).ok().filter(|_| size >= MIN_PACKET);
        Ok(Self { packet_size: packet_size.ok_or(Error::PacketSize { size })?, ..self })
    }

    /// Sets the parity packets for each source packet. With 0.25, a fifth of the stream is parity.
    pub fn redundancy(self, redundancy: f64) -> Result<Self, Error> {
        if !(0.0..=MAX_REDUNDANCY as f64).contains(&redundancy) {
            return Err(Error::Redundancy { redundancy });
        }
        Ok(Self { parity_per_million: (redundancy * 1e6).round() as u32, ..self })
    }

    /// Spreads the packets so that a run of this many lost bytes is survived anywhere. If the
    /// redundancy is too low for that, packing fails with [`Error::Burst`] before the first packet.
    #[must_use]
    pub const fn burst(self, bytes: u64) -> Self {
        Self { burst: bytes, ..self }
    }

    pub(crate) fn payload(self) -> usize {
        usize::from(self.packet_size) - OVERHEAD
    }

    /// The packets of a block with `k` source packets.
    pub(crate) fn block_packets(self, k: usize) -> usize {
        k + (k as u64 * u64::from(self.parity_per_million)).div_ceil(1_000_000) as usize
            + SPARE_PACKETS
    }
}
