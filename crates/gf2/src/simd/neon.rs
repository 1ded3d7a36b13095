//! The NEON path.

use core::arch::aarch64::uint64x2_t;

use super::Simd;
use super::registers::{bitwise, register_access};

/// Proof of NEON.
#[derive(Clone, Copy, Debug)]
pub struct Neon(pulp::aarch64::Neon);

impl Neon {
    pub(super) fn detect() -> Option<Self> {
        pulp::aarch64::Neon::try_new().map(Self)
    }
}

impl Simd for Neon {
    type Vector = uint64x2_t;
    type Words = [u64; 2];
    const WORDS: usize = 2;

    register_access!();
    bitwise!(neon: and = vandq_u64, or = vorrq_u64, xor = veorq_u64, without = vbicq_u64);

    #[inline(always)]
    fn is_zero(self, a: uint64x2_t) -> bool {
        self.0.neon.vmaxvq_u32(pulp::cast(a)) == 0
    }

    #[inline(always)]
    fn shift_down(self, a: uint64x2_t, bits: usize) -> uint64x2_t {
        self.0.neon.vshlq_u64(a, self.0.neon.vdupq_n_s64(-(bits as i64)))
    }

    #[inline(always)]
    fn shift_up(self, a: uint64x2_t, bits: usize) -> uint64x2_t {
        self.0.neon.vshlq_u64(a, self.0.neon.vdupq_n_s64(bits as i64))
    }

    #[inline(always)]
    fn zero_halves(self, a: uint64x2_t) -> u32 {
        let zero = self.0.neon.vceqzq_u32(pulp::cast(a));
        self.0.neon.vaddvq_u32(self.0.neon.vandq_u32(zero, pulp::cast([1u32, 2, 4, 8])))
    }

    #[inline(always)]
    fn keep_halves(self, a: uint64x2_t, bits: u32) -> uint64x2_t {
        let set = self.0.neon.vtstq_u32(pulp::cast([bits; 4]), pulp::cast([1u32, 2, 4, 8]));
        self.and(pulp::cast(set), a)
    }

    #[inline(always)]
    fn splat_half(self, half: u32) -> uint64x2_t {
        pulp::cast([half; 4])
    }

    #[inline(always)]
    fn keep_flagged_halves(self, a: uint64x2_t, flags: uint64x2_t) -> uint64x2_t {
        self.without(a, pulp::cast(self.0.neon.vceqzq_u32(pulp::cast(flags))))
    }

    #[inline(always)]
    fn zero_words(self, a: uint64x2_t) -> uint64x2_t {
        self.0.neon.vceqzq_u64(a)
    }

    #[inline(always)]
    fn lowest_ones(self, a: uint64x2_t) -> uint64x2_t {
        self.and(a, self.0.neon.vsubq_u64(self.splat(0), a))
    }

    #[inline(always)]
    fn look_up_bytes(self, a: uint64x2_t, table: &[u8; 16]) -> uint64x2_t {
        pulp::cast(self.0.neon.vqtbl1q_u8(pulp::cast(*table), pulp::cast(a)))
    }

    #[inline(always)]
    fn swap_words(self, a: uint64x2_t, _distance: usize) -> uint64x2_t {
        self.0.neon.vextq_u64::<1>(a, a)
    }
}
