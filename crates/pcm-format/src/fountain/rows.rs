//! The equations that are computed and not stored: the guards' weights, and the top-ups.

use gf2::field;

use super::FountainShape;

/// SplitMix64, written out because it is part of the format.
#[derive(Clone, Debug)]
pub struct Sequence(u64);

impl Sequence {
    /// The sequence of this seed.
    #[inline]
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    /// Draws a number below `bound`, which is at most 2^32.
    #[inline]
    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        (((mixed ^ mixed >> 31) >> 32).wrapping_mul(bound as u64) >> 32) as usize
    }
}

/// How a top-up is made.
#[derive(Clone, Debug)]
pub enum TopUp<P> {
    /// It is the sum of the packets with these indices. One that comes twice cancels.
    Sum(P),
    /// It is made like a guard, with this row of [weights](FountainShape::weight).
    Weighted(u32),
}

impl FountainShape {
    /// How the packet of `index` is made, which is at least the code's [length](Self::length).
    #[inline]
    pub fn top_up(&self, index: u32) -> TopUp<impl Iterator<Item = usize> + Clone + use<>> {
        let (mut random, length) = (Sequence::new(u64::from(index) << 32), self.length());
        match self.top_up_terms() {
            0 => TopUp::Weighted(index),
            terms => TopUp::Sum((0..terms).map(move |_| random.below(length))),
        }
    }

    /// The row of weights of guard number `guard`.
    #[inline]
    pub fn guard_row(&self, guard: usize) -> u32 {
        (self.sums() + guard) as u32
    }

    /// What a row multiplies sum number `sum` by. Rows from the number of sums up to 255 make a
    /// Cauchy matrix, in which every square part can be inverted. Later ones are random.
    #[inline]
    pub fn weight(row: u32, sum: usize) -> u8 {
        match u8::try_from(row) {
            Ok(row) => field::inverse(row ^ sum as u8),
            Err(_) => 1 + Sequence::new(u64::from(row) << 32 | sum as u64).below(255) as u8,
        }
    }
}
