//! The easy way in for packets: a block at a call, with no buffer to size.

use alloc::{vec, vec::Vec};

use crate::packets::{PacketDecoder, PacketEncoder, Wanted};
use crate::{Artifact, Error, Options};

/// The byte after the source. Only zeros follow it, so the packets tell the source's length.
const END: u8 = 0x80;

/// Turns any bytes into packets and back, in memory of its own.
///
/// The source packets hold the source, the byte `0x80`, and as few zeros as fill them.
#[derive(Debug)]
pub struct PacketCodec<'a> {
    code: Artifact<'a>,
    encoder: PacketEncoder<'a>,
}

impl<'a> PacketCodec<'a> {
    /// A codec for a systematic `code`.
    pub fn new(code: Artifact<'a>) -> Result<Self, Error> {
        Ok(Self { code, encoder: PacketEncoder::new(code, Options::quickest())? })
    }

    /// The `n` packets of `source`, each of `source.len() / k + 1` bytes. Send each with its index.
    pub fn encode(&mut self, source: &[u8]) -> Result<Vec<Vec<u8>>, Error> {
        let (k, size) = (self.code.k(), source.len() / self.code.k() + 1);
        let mut block = new_block(&self.code, size)?;
        block[..source.len()].copy_from_slice(source);
        block[source.len()] = END;
        let (padded, parity) = block.split_at_mut(k * size);
        self.encoder.encode(padded, parity)?;
        Ok(block.chunks(size).map(<[u8]>::to_vec).collect())
    }

    /// The source, from `(index, bytes)` pairs in any order. It fails if they are too few, or if
    /// they contradict each other. Damage can only show if there are more than it needs.
    pub fn decode<P: AsRef<[u8]>>(
        &self,
        packets: impl IntoIterator<Item = (usize, P)>,
    ) -> Result<Vec<u8>, Error> {
        let mut packets = packets.into_iter().peekable();
        let Some(size) = packets.peek().map(|(_, packet)| packet.as_ref().len()) else {
            return Err(Error::TooFewPackets { missing: self.code.k() });
        };
        let mut block = new_block(&self.code, size)?;
        let mut decoder = PacketDecoder::new(self.code, Options::quickest(), &mut block)?;
        decoder.check_surplus(true);
        for (index, packet) in packets {
            decoder.insert(index, packet.as_ref())?;
        }
        let recovery = decoder.recover(Wanted::Source)?;
        if !recovery.complete {
            return Err(Error::TooFewPackets { missing: recovery.nullity as usize });
        }
        let source = decoder.source();
        match source.iter().rposition(|&byte| byte != 0) {
            Some(end) if source[end] == END && end / self.code.k() + 1 == size => {
                Ok(source[..end].to_vec())
            }
            _ => Err(Error::InconsistentPackets),
        }
    }
}

fn new_block(code: &Artifact<'_>, size: usize) -> Result<Vec<u8>, Error> {
    match size.checked_mul(code.n()).filter(|&bytes| isize::try_from(bytes).is_ok()) {
        Some(bytes) => Ok(vec![0; bytes]),
        None => Err(Error::PacketSize { found: usize::MAX, packets: code.n() }),
    }
}
