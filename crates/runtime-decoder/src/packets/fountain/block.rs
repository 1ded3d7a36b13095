//! The memory of a block's packets, and making top-ups from it.

use core::fmt;
use core::ops::Range;

use gf2::dispatch;
use pcm_format::fountain::TopUp;

use super::planning::Planning;
use crate::packets::planner;
use crate::{Buffer, Error, FountainShape};

/// *Places* of one size, one after another. A packet with a position has the place of its index.
pub(super) struct Block<'a> {
    bytes: Bytes<'a>,
    pub(super) size: usize,
}

enum Bytes<'a> {
    Borrowed(&'a mut [u8]),
    /// The block starts at the first cache line. Its memory is reserved, and taken as it is written.
    #[cfg(feature = "alloc")]
    Owned {
        bytes: alloc::vec::Vec<u8>,
        start: usize,
    },
}

impl<'a> Block<'a> {
    pub(super) fn borrowed(shape: &FountainShape, bytes: &'a mut [u8]) -> Result<Self, Error> {
        let size = crate::packets::packet_size(bytes.len(), shape.block_packets())?;
        Ok(Self { bytes: Bytes::Borrowed(bytes), size })
    }

    #[cfg(feature = "alloc")]
    pub(super) fn owned(shape: &FountainShape, size: usize) -> Result<Self, Error> {
        if size == 0 {
            return Err(Error::PacketSize { found: 0, packets: shape.block_packets() });
        }
        let (mut bytes, total) =
            (alloc::vec::Vec::<u8>::new(), size.saturating_mul(shape.block_packets()));
        bytes
            .try_reserve_exact(total.saturating_add(63))
            .map_err(|_| Error::OutOfMemory { bytes: total })?;
        Ok(Self {
            bytes: Bytes::Owned { start: bytes.as_ptr().addr().wrapping_neg() % 64, bytes },
            size,
        })
    }

    /// The bytes of these places.
    #[inline]
    pub(super) fn get(&self, places: Range<usize>) -> &[u8] {
        #[allow(clippy::infallible_destructuring_match, reason = "`alloc` adds an arm")]
        let bytes: &[u8] = match &self.bytes {
            Bytes::Borrowed(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Bytes::Owned { bytes, start } => &bytes[*start..],
        };
        &bytes[places.start * self.size..places.end * self.size]
    }

    #[inline]
    pub(super) fn packet(&self, place: usize) -> &[u8] {
        self.get(place..place + 1)
    }

    /// The bytes of the places below `end`, and perhaps more.
    #[inline]
    #[cfg_attr(not(feature = "alloc"), allow(unused_variables))]
    pub(super) fn below(&mut self, end: usize) -> &mut [u8] {
        match &mut self.bytes {
            Bytes::Borrowed(bytes) => bytes,
            #[cfg(feature = "alloc")]
            Bytes::Owned { bytes, start } => {
                bytes.resize(bytes.len().max(*start + end * self.size), 0);
                &mut bytes[*start..]
            }
        }
    }

    #[inline]
    pub(super) fn put(&mut self, place: usize, packet: &[u8]) {
        let size = self.size;
        self.below(place + 1)[place * size..][..size].copy_from_slice(packet);
    }

    pub(super) fn check_size(&self, packet: &[u8]) -> Result<(), Error> {
        Buffer::Packet.check(packet.len(), self.size)
    }

    /// Runs the program of `planning` on it.
    pub(super) fn replay(&mut self, planning: &mut Planning<'_>) -> Result<(), Error> {
        let (size, length) = (self.size, planning.code.shape().length());
        planning
            .planner
            .replay(&mut planner::Block { read_only: &[], rest: self.below(length), size }, size)
    }

    /// Writes any packet. A top-up needs all that have a position.
    pub(super) fn make(&self, planning: &Planning<'_>, index: u32, out: &mut [u8]) {
        let code = &planning.code;
        if (index as usize) < code.shape().length() {
            return out.copy_from_slice(self.packet(index as usize));
        }
        match code.shape().top_up(index) {
            TopUp::Sum(terms) => dispatch!(planning.planner.backend(), |_simd| {
                out.fill(0);
                for term in terms {
                    out.iter_mut().zip(self.packet(term)).for_each(|(sum, byte)| *sum ^= byte);
                }
            }),
            TopUp::Weighted(row) => {
                let mut factors = [0; 64];
                for (number, (sum, _)) in code.sums().iter().enumerate() {
                    sum.ones().for_each(|position| {
                        factors[position] ^= FountainShape::weight(row, number)
                    });
                }
                let mut terms = [(&[][..], 0); 64];
                for (packet, term) in terms[..code.k()].iter_mut().enumerate() {
                    *term =
                        (self.packet(packet), code.position(packet).map_or(0, |at| factors[at]));
                }
                let terms = terms[..code.k()].iter().copied();
                planning.planner.multiplier().combine(out, terms);
            }
        }
    }
}

impl fmt::Debug for Block<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "packets of {} bytes", self.size)
    }
}
