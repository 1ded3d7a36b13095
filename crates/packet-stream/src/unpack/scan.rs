//! Finding the sound packets in bytes that may have been cut anywhere.

use memchr::memmem;
use zerocopy::FromBytes;

use crate::ends::SCAN_BYTES;
use crate::error::Error;
use crate::format::block::{Block, MIN_PACKET};
use crate::format::packet::{HEADER_BYTES, Header, MAGIC, checksum_holds};
use crate::report::Summary;

/// Bytes that may be summed in vain for each byte read. Damage costs far less; a run of forged
/// headers that each claim the largest packet would cost a thousand times.
const WASTE_RATIO: u64 = 64;

/// A sound packet.
#[derive(Clone, Copy)]
pub(crate) struct Found<'a> {
    pub(crate) block: Block,
    pub(crate) packet: &'a [u8],
    /// Where it starts in the input.
    pub(crate) position: u64,
}

impl Found<'_> {
    pub(crate) fn end(&self) -> u64 {
        self.position + self.packet.len() as u64
    }
}

type Take<'t> = dyn FnMut(Found<'_>) -> Result<(), Error> + 't;

/// The state of the search.
#[derive(Debug, Default)]
pub struct Scanner {
    /// It starts with `pending` bytes, from the start of a packet that is not yet whole.
    buffer: Vec<u8>,
    pending: usize,
    pub(crate) bytes_read: u64,
    bytes_used: u64,
    /// Bytes summed in vain: in their turn, and behind a packet that is not yet whole.
    wasted: [u64; 2],
    /// The size of the latest packet.
    usual_size: usize,
    /// The version of a sound packet that this reader does not know.
    newer: Option<u8>,
}

impl Scanner {
    /// Where to put up to `bytes` more, for [`scan`](Self::scan).
    pub(crate) fn space(&mut self, bytes: usize) -> &mut [u8] {
        let end = self.pending + bytes.min(SCAN_BYTES);
        self.buffer.resize(self.buffer.len().max(end), 0);
        &mut self.buffer[self.pending..end]
    }

    pub(crate) fn push(&mut self, bytes: &[u8], take: &mut Take<'_>) -> Result<(), Error> {
        bytes.chunks(SCAN_BYTES).try_for_each(|piece| {
            self.space(piece.len()).copy_from_slice(piece);
            self.scan(piece.len(), take)
        })
    }

    /// Hands `take` each packet that ends in these `bytes`; no bytes are the end of the input. Returns
    /// the version of any packet that was too new.
    pub fn packets(&mut self, bytes: &[u8], mut take: impl FnMut(&[u8])) -> Option<u8> {
        let take: &mut Take<'_> = &mut |found| {
            take(found.packet);
            Ok(())
        };
        // Only `take` could fail.
        _ = if bytes.is_empty() { self.end(take) } else { self.push(bytes, take) };
        self.newer.take()
    }

    /// Hands `take` each packet that ends in the `added` bytes.
    pub(crate) fn scan(&mut self, added: usize, take: &mut Take<'_>) -> Result<(), Error> {
        self.bytes_read += added as u64;
        self.pending += added;
        self.search(false, take)
    }

    /// Stops waiting for the rest of a packet, and hands over those that were behind it.
    pub(crate) fn end(&mut self, take: &mut Take<'_>) -> Result<(), Error> {
        self.search(true, take)
    }

    /// Adds what the search found out. Fails if the only packets were of a newer version.
    pub(crate) fn complete(&self, summary: Summary) -> Result<Summary, Error> {
        if let (0, Some(version)) = (summary.packets, self.newer) {
            return Err(Error::Newer { version });
        }
        Ok(Summary { damaged_bytes: self.bytes_read - self.bytes_used, ..summary })
    }

    fn search(&mut self, at_end: bool, take: &mut Take<'_>) -> Result<(), Error> {
        let bytes = &self.buffer[..self.pending];
        let (mut at, mut unfinished, mut result) = (0, None, Ok(()));
        while result.is_ok() {
            let rest = &bytes[at..];
            let Some(skipped) =
                rest.starts_with(&MAGIC).then_some(0).or_else(|| memmem::find(rest, &MAGIC))
            else {
                at += rest.len().saturating_sub(MAGIC.len() - 1);
                break;
            };
            at += skipped;
            let header = Header::ref_from_prefix(&bytes[at..]).ok().map(|(header, _)| header);
            let size = header.map_or(HEADER_BYTES, |header| header.packet_size.get().into());
            let block = header.and_then(Header::parse);
            let plausible = header
                .is_none_or(|header| block.is_some() || (header.is_newer() && size >= MIN_PACKET));
            let wasted = &mut self.wasted[usize::from(unfinished.is_some())];
            match bytes.get(at..at + size).zip(header) {
                // An unusual size may be damage, and must not hold up sound packets behind it.
                None if plausible && !at_end => {
                    unfinished.get_or_insert(at);
                    if size == self.usual_size {
                        break;
                    }
                }
                Some((packet, header)) if plausible && *wasted <= WASTE_RATIO * self.bytes_read => {
                    if checksum_holds(packet) {
                        let position = self.bytes_read - (bytes.len() - at) as u64;
                        match block {
                            Some(block) => result = take(Found { block, packet, position }),
                            None => self.newer = Some(header.version),
                        }
                        self.bytes_used += size as u64;
                        (at, unfinished, self.usual_size) = (at + size, None, size);
                        continue;
                    }
                    *wasted += size as u64;
                }
                _ => {}
            }
            at += 1;
        }
        let kept = unfinished.unwrap_or(at)..self.pending;
        self.pending = kept.len();
        self.buffer.copy_within(kept, 0);
        result
    }
}
