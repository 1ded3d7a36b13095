//! What the sender chooses.

use crate::error::Error;
use crate::format::Format;
use crate::format::block::{MAX_REDUNDANCY, MAX_ROUND, MIN_PACKET, SPARE_PACKETS};

/// The size of the packets, how many of them are parity, and how far they are spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    pub(crate) packet_size: u16,
    pub(crate) parity_per_million: u32,
    pub(crate) burst: u64,
    pub(crate) format: Format,
    pub(crate) round: u32,
}

impl Default for Settings {
    fn default() -> Self {
        Self::new()
    }
}

impl Settings {
    /// Packets of 1280 bytes, and 25% redundancy, in version 2 of the format.
    pub const fn new() -> Self {
        Self {
            packet_size: 1280,
            parity_per_million: 250_000,
            burst: 0,
            format: Format::V2,
            round: 1,
        }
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

    /// Sets the version of the format. Version 1 is for a receiver that has not been upgraded.
    pub fn format(self, version: u8) -> Result<Self, Error> {
        match version {
            1 if self.round > 1 => Err(Error::RoundInFormat1),
            1 => Ok(Self { format: Format::V1, ..self }),
            2 => Ok(Self { format: Format::V2, ..self }),
            _ => Err(Error::Format { version }),
        }
    }

    /// From 2 on, makes a stream as long as the first round's, of repair packets that no other round
    /// has. Packets of any rounds add up, if the file and the other settings are the same.
    ///
    /// The file must be named after its contents, or packing fails with [`Error::RoundOfPipe`]: give
    /// a long one to a [`Job`](crate::Job), as an input that can seek.
    pub fn round(self, round: u32) -> Result<Self, Error> {
        match round {
            2..=MAX_ROUND if self.format == Format::V1 => Err(Error::RoundInFormat1),
            1..=MAX_ROUND => Ok(Self { round, ..self }),
            _ => Err(Error::Round { round }),
        }
    }

    /// The packets of a block with `k` source packets.
    pub(crate) fn block_packets(self, k: usize) -> usize {
        k + (k as u64 * u64::from(self.parity_per_million)).div_ceil(1_000_000) as usize
            + SPARE_PACKETS
    }
}
