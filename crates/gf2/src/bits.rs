//! Bit vectors packed into `u64` words.

use crate::simd::Simd;

/// The number of words that hold `bits` bits.
#[inline(always)]
pub const fn words(bits: usize) -> usize {
    bits.div_ceil(64)
}

/// Bit `index`.
#[inline(always)]
pub fn get(vector: &[u64], index: usize) -> bool {
    vector[index / 64] >> (index % 64) & 1 == 1
}

/// The 64 bits from `index` on, of a vector whose words `word` gives. Those past its end are zero.
#[inline(always)]
pub fn window(word: impl Fn(usize) -> Option<u64>, index: usize) -> u64 {
    let (low, high) = (word(index / 64).unwrap_or(0), word(index / 64 + 1).unwrap_or(0));
    low >> (index % 64) | high << 1 << (63 - index % 64)
}

/// Sets bit `index` to one.
#[inline(always)]
pub fn set(vector: &mut [u64], index: usize) {
    vector[index / 64] |= 1 << (index % 64);
}

/// Adds `bit` to bit `index`.
#[inline(always)]
pub fn add(vector: &mut [u64], index: usize, bit: bool) {
    vector[index / 64] ^= u64::from(bit) << (index % 64);
}

/// Adds `source` to `target`, as far as the shorter one reaches.
#[inline(always)]
pub fn add_vector(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target ^= source;
    }
}

/// Sets the bits of `target` that `source` has, as far as the shorter one reaches.
#[inline(always)]
pub fn unite(target: &mut [u64], source: &[u64]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target |= source;
    }
}

/// The number of ones.
#[inline(always)]
pub fn weight(vector: &[u64]) -> usize {
    crate::once_in_flash(
        #[inline(always)]
        || vector.iter().map(|word| word.count_ones() as usize).sum(),
    )
}

/// Whether `word` has an odd number of ones.
#[inline(always)]
pub fn parity(word: u64) -> bool {
    word.count_ones() & 1 == 1
}

/// A word with its first `count` bits set, or all of them.
#[inline(always)]
pub const fn first(count: usize) -> u64 {
    if count < 64 { !(u64::MAX << count) } else { u64::MAX }
}

/// The bits of its last word that a vector of `bits` bits uses.
#[inline(always)]
pub const fn last_word_mask(bits: usize) -> u64 {
    u64::MAX >> (bits.wrapping_neg() % 64)
}

/// Zeroes the unused bits in the last word of a vector of `bits` bits.
#[inline(always)]
pub fn trim(vector: &mut [u64], bits: usize) {
    if !bits.is_multiple_of(64) {
        vector[bits / 64] &= last_word_mask(bits);
    }
}

/// The positions of the ones of `word`, ascending.
#[inline(always)]
pub fn ones_of_word(mut word: u64) -> impl Iterator<Item = usize> + Clone {
    core::iter::from_fn(move || {
        let position = (word != 0).then_some(word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The positions of the ones in a sequence of words, ascending.
#[inline(always)]
pub fn ones_of(words: impl Iterator<Item = u64>) -> impl Iterator<Item = usize> {
    words.enumerate().flat_map(|(at, word)| ones_of_word(word).map(move |bit| at * 64 + bit))
}

/// The positions of the ones, ascending.
#[inline(always)]
pub fn ones(vector: &[u64]) -> impl Iterator<Item = usize> {
    ones_of(vector.iter().copied())
}

/// Fills `N` vectors with selected bits, closing the gaps.
#[derive(Debug)]
pub struct Packer<'a, const N: usize> {
    targets: [&'a mut [u64]; N],
    open: [u64; N],
    count: usize,
}

impl<'a, const N: usize> Packer<'a, N> {
    /// Starts at bit 0 of each target.
    #[inline(always)]
    pub fn new(targets: [&'a mut [u64]; N]) -> Self {
        Self { targets, open: [0; N], count: 0 }
    }

    /// Starts after the first `count` bits of each target, which must be longer than that.
    #[inline(always)]
    pub fn after(targets: [&'a mut [u64]; N], count: usize) -> Self {
        let open = core::array::from_fn(|i| targets[i][count / 64] & !(u64::MAX << (count % 64)));
        Self { targets, open, count }
    }

    /// Appends to each target the bits of its word that `mask` selects.
    #[inline(always)]
    pub fn push<S: Simd>(&mut self, simd: S, words: [u64; N], mask: u64) {
        if mask == 0 {
            return;
        }
        let (at, used) = (self.count / 64, self.count % 64);
        self.count += mask.count_ones() as usize;
        for ((target, open), word) in self.targets.iter_mut().zip(&mut self.open).zip(words) {
            let picked = simd.extract(word, mask);
            *open |= picked << used;
            if self.count / 64 > at {
                (target[at], *open) = (*open, picked >> 1 >> (63 - used));
            }
        }
    }

    /// Writes the last words, padded with zeros.
    #[inline(always)]
    pub fn finish(self) {
        if !self.count.is_multiple_of(64) {
            for (target, open) in self.targets.into_iter().zip(self.open) {
                target[self.count / 64] = open;
            }
        }
    }
}

/// The inverse of a [`Packer`]: spreads the leading bits of `source` over the positions that
/// `mask` selects, and zeroes the others.
#[inline(always)]
pub fn expand<S: Simd>(
    simd: S,
    source: &[u64],
    mask: impl Iterator<Item = u64>,
    target: &mut [u64],
) {
    let mut at = 0;
    for (target, mask) in target.iter_mut().zip(mask) {
        *target = simd.deposit(window(|word| source.get(word).copied(), at), mask);
        at += mask.count_ones() as usize;
    }
}

/// The bits of `byte`, one to a byte, lowest first.
#[inline(always)]
pub fn spread(byte: u8) -> [u8; 8] {
    let picked = (u64::from(byte) * 0x0101_0101_0101_0101) & 0x8040_2010_0804_0201;
    ((picked + 0x7f7f_7f7f_7f7f_7f7f) >> 7 & 0x0101_0101_0101_0101).to_le_bytes()
}

/// The inverse of [`spread`]: the lowest bit of each byte.
#[inline(always)]
pub fn gather(bytes: [u8; 8]) -> u8 {
    let lowest = u64::from_le_bytes(bytes) & 0x0101_0101_0101_0101;
    (lowest.wrapping_mul(0x0102_0408_1020_4080) >> 56) as u8
}
