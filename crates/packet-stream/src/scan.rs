//! Finding the sound packets in bytes that may have been cut anywhere.

use memchr::memmem;
use zerocopy::FromBytes;

use crate::Error;
use crate::packet::{Block, HEADER_BYTES, Header, MAGIC, MIN_PACKET, VERSION, checksum_holds};

/// Bytes that may be summed in vain for each byte read. Damage costs far less; a run of forged
/// headers that each claim the largest packet would cost a thousand times.
const WASTE_RATIO: u64 = 64;

/// A packet's block, its index, and its payload, still scrambled.
pub(crate) type Found<'a> = (Block, usize, &'a [u8]);

#[derive(Debug, Default)]
pub(crate) struct Scanner {
    /// The bytes from the start of a packet that is not yet whole.
    pending: Vec<u8>,
    pub(crate) bytes_read: u64,
    pub(crate) bytes_used: u64,
    wasted: u64,
    /// The version of a sound packet that this reader does not know.
    pub(crate) newer: Option<u8>,
}

impl Scanner {
    /// Hands `take` each packet that ends in `bytes`. When `at_end`, no more bytes are awaited.
    pub(crate) fn scan(
        &mut self,
        bytes: &[u8],
        at_end: bool,
        mut take: impl FnMut(Found<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.bytes_read += bytes.len() as u64;
        self.pending.extend_from_slice(bytes);
        let mut at = 0;
        loop {
            let rest = &self.pending[at..];
            let Some(skipped) =
                rest.starts_with(&MAGIC).then_some(0).or_else(|| memmem::find(rest, &MAGIC))
            else {
                at += rest.len().saturating_sub(MAGIC.len() - 1);
                break;
            };
            at += skipped;
            let header =
                Header::ref_from_prefix(&self.pending[at..]).ok().map(|(header, _)| header);
            let size = header.map_or(HEADER_BYTES, |header| header.packet_size.get().into());
            let parsed = header.and_then(Header::parse);
            let plausible = header.is_none_or(|header| {
                parsed.is_some() || (header.version > VERSION && size >= MIN_PACKET)
            });
            match self.pending.get(at..at + size).zip(header) {
                None if plausible && !at_end => break,
                Some((packet, header))
                    if plausible && self.wasted <= WASTE_RATIO * self.bytes_read =>
                {
                    if checksum_holds(packet) {
                        match parsed {
                            Some((block, index)) => {
                                take((block, index, &packet[HEADER_BYTES..size - 4]))?
                            }
                            None => self.newer = Some(header.version),
                        }
                        self.bytes_used += size as u64;
                        at += size;
                        continue;
                    }
                    self.wasted += size as u64;
                }
                _ => {}
            }
            at += 1;
        }
        self.pending.drain(..at);
        Ok(())
    }
}
