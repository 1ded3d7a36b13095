//! Packets of version 2, written from `docs/stream-format.md` alone.

use polarfec_fountain::{Code, Encoder};
use polarfec_testkit::forgery::repair_checksum;
use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// A block, written as `docs/stream-format.md` says.
pub(crate) struct Described<'a> {
    pub(crate) flags: u8,
    pub(crate) offset: u64,
    /// In the last block, they go on past the `length` with the hash.
    pub(crate) contents: &'a [u8],
    pub(crate) length: usize,
    pub(crate) payload: usize,
    pub(crate) parity: usize,
}

pub(crate) const LIVE: u8 = 1;
pub(crate) const TAGGED: u8 = 2;
pub(crate) const LABEL: u8 = 4;

impl Described<'_> {
    pub(crate) fn packets(&self, stream: u64) -> Vec<Vec<u8>> {
        let k = self.contents.len().div_ceil(self.payload);
        let mut encoder = Encoder::new(&Code::new(k, self.parity).unwrap(), self.payload).unwrap();
        encoder.load(self.contents).unwrap();
        let first = |seed| SplitMix64::seed_from_u64(seed).next_u64();
        let tag = if self.flags & TAGGED == 0 { &[][..] } else { &[0xaa; 16] };
        let packet = |index: u32| {
            let mut payload = vec![0; self.payload];
            encoder.packet(index, &mut payload).unwrap();
            let start = first(first(stream ^ self.offset) ^ u64::from(index));
            let words = (1u64..).map(|j| start.wrapping_add(j.wrapping_mul(0x9e37_79b9_7f4a_7c15)));
            payload
                .iter_mut()
                .zip(words.flat_map(u64::to_le_bytes))
                .for_each(|(byte, key)| *byte ^= key);
            let mut packet = [
                &b"\xf5PFC\x02"[..],
                &[(self.contents.len() > self.length).into()],
                &((48 + self.payload + tag.len()) as u16).to_le_bytes(),
                &stream.to_le_bytes(),
                &[1, 0, self.flags, 0, 0, 0, 0, 0],
                &self.offset.to_le_bytes(),
                &(self.length as u32).to_le_bytes(),
                &((k + self.parity) as u16).to_le_bytes(),
                &(k as u16).to_le_bytes(),
                &index.to_le_bytes(),
                &payload,
                tag,
                &[0; 4],
            ]
            .concat();
            repair_checksum(&mut packet);
            packet
        };
        (0..(k + self.parity) as u32).map(packet).collect()
    }
}

pub(crate) fn with_hash(part: &[u8], file: &[u8]) -> Vec<u8> {
    [part, blake3::hash(file).as_bytes()].concat()
}
