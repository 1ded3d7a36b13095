//! Running the pruned matrix's program of XORs on payloads.
//!
//! A program is a list of steps: a target, a count, and that many sources.

use gf2::simd::Simd;

use super::strip::{self, Kernel, LARGE_PACKET, Strip};

/// One of the three buffers in the low two bits, and a packet or a slot of it above them.
#[derive(Clone, Copy)]
pub(super) struct Place(pub(super) u32);

const READ_ONLY: usize = 0;
const BLOCK: usize = 1;
const SCRATCH: usize = 2;

impl Place {
    /// As a target: the sum must be zero.
    pub(super) const CHECK: Self = Self(3);

    #[inline(always)]
    pub(super) fn of_packet(packet: usize, read_only: usize) -> Self {
        Self(
            packet
                .checked_sub(read_only)
                .map_or(packet << 2 | READ_ONLY, |packet| packet << 2 | BLOCK) as u32,
        )
    }

    #[inline(always)]
    pub(super) fn of_slot(slot: usize) -> Self {
        Self((slot << 2 | SCRATCH) as u32)
    }

    #[inline(always)]
    pub(super) fn is_scratch(self) -> bool {
        self.buffer() == SCRATCH
    }

    #[inline(always)]
    fn buffer(self) -> usize {
        self.0 as usize % 4
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0 as usize / 4
    }
}

pub(super) struct Buffers<'b> {
    pub(super) program: &'b [u32],
    pub(super) read_only: &'b [u8],
    pub(super) block: &'b mut [u8],
    pub(super) scratch: &'b mut [u8],
    /// Bytes in a packet.
    pub(super) size: usize,
}

/// Returns whether every check held. A slot may be up to `widest` bytes.
#[inline(always)]
pub(super) fn run<S: Simd>(simd: S, mut buffers: Buffers<'_>, widest: usize) -> bool {
    let size = buffers.size;
    strip::run::<S, 10, 4>(simd, &mut buffers, size, widest)
}

impl Kernel for Buffers<'_> {
    #[inline(always)]
    fn run<T: Strip>(&mut self, strip: T, offset: usize) -> bool {
        let read_only = self.read_only.get(offset..).unwrap_or_default();
        let (block, scratch) =
            (self.block.get_mut(offset..).unwrap_or_default(), &mut *self.scratch);
        let strides = [self.size, self.size, T::BYTES, 0];
        let range = |place: Place| {
            let start = place.index() * strides[place.buffer()];
            start..start + T::BYTES
        };
        let (mut rest, mut sound) = (self.program, true);
        // Each step fetches ahead for another packet.
        let (size, mut ahead) = (self.size, T::BYTES);
        while let [first, count, after @ ..] = rest {
            let (target, mut sum, sources);
            (sources, rest) = after.split_at(*count as usize);
            (target, sum) = (Place(*first), strip.zero());
            let all: [&[u8]; 4] = [read_only, block, scratch, &[]];
            if T::BYTES > 64 && size >= LARGE_PACKET {
                for packets in [read_only, block] {
                    if let Some(next) = packets.get(ahead..).and_then(|rest| rest.get(..T::BYTES)) {
                        strip.prefetch(next);
                    }
                }
                ahead = ahead.saturating_add(size);
            }
            for &source in sources {
                strip.add(&mut sum, &all[Place(source).buffer()][range(Place(source))]);
            }
            if target.0 == Place::CHECK.0 {
                sound &= strip.is_zero(&sum);
            } else {
                let buffer = if target.is_scratch() { &mut *scratch } else { &mut *block };
                strip.store(&sum, &mut buffer[range(target)]);
            }
        }
        sound
    }
}
