//! Hiding payloads from a reader that is searching for packets.
//!
//! A file may itself be a stream, whose packets must not be found inside those that carry it. So
//! each payload is XORed with a sequence of words that differs for each packet.

use gf2::dispatch;
use gf2::simd::Backend;

use super::Format;
use super::block::Block;

/// SplitMix64 adds this to its state, and gives the `mix` of the sum. It is spelt out here, since
/// only a loop that the compiler sees whole becomes vector code.
const GAMMA: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline(always)]
fn mix(state: u64) -> u64 {
    let word = (state ^ state >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

impl Block {
    /// Copies the payload of packet `index` and adds its sequence, or removes that again.
    pub(crate) fn scramble(&self, index: u32, from: &[u8], to: &mut [u8]) {
        let seed = mix((self.stream ^ self.offset).wrapping_add(GAMMA)) ^ u64::from(index);
        dispatch!(Backend::best(), |_simd| match self.format() {
            Format::V1 => add_sequence(seed, mix, from, to),
            // The states themselves hide a packet as well, and need no products.
            Format::V2 => add_sequence(mix(seed.wrapping_add(GAMMA)), |state| state, from, to),
        })
    }
}

#[inline(always)]
fn add_sequence(mut state: u64, key: impl Fn(u64) -> u64, from: &[u8], to: &mut [u8]) {
    let ((words, rest), (new_words, new_rest)) = (from.as_chunks(), to.as_chunks_mut());
    for (new, word) in new_words.iter_mut().zip(words) {
        state = state.wrapping_add(GAMMA);
        *new = (u64::from_le_bytes(*word) ^ key(state)).to_le_bytes();
    }
    let key = key(state.wrapping_add(GAMMA)).to_le_bytes();
    new_rest.iter_mut().zip(rest).zip(key).for_each(|((new, byte), key)| *new = byte ^ key);
}
