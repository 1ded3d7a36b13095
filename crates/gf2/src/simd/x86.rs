//! The AVX2 and AVX-512 paths.
#![allow(unsafe_code, reason = "pulp has no wrappers for two BMI2 instructions, or for CPUID")]

use core::arch::x86_64::{__cpuid, __m256i, __m512i, _MM_HINT_T1};
use core::sync::atomic::{AtomicU8, Ordering::Relaxed};

use super::Simd;
use super::registers::{bitwise, register_access};

// Without std, pulp asks the processor but not whether the system saves the wide registers.
cpufeatures::new!(system_avx2, "avx2");
cpufeatures::new!(system_avx512, "avx512f");

/// Exchanges the two halves of each group of four elements.
const SWAP_PAIRS: i32 = 0b01_00_11_10;

/// How PEXT and PDEP run. Before Zen 3, AMD's processors take several cycles for each bit of the
/// mask.
static BMI2: AtomicU8 = AtomicU8::new(UNKNOWN);
const UNKNOWN: u8 = 0;
const QUICK: u8 = 1;
const SLOW: u8 = 2;

/// Asks once, since CPUID takes microseconds in a virtual machine.
#[allow(unused_unsafe, reason = "CPUID is unsafe in the oldest Rust that builds this")]
fn judge_bmi2() {
    if BMI2.load(Relaxed) == UNKNOWN {
        // SAFETY: every x86-64 processor has these two leaves.
        let (vendor, signature) = unsafe { (__cpuid(0).ebx.to_le_bytes(), __cpuid(1).eax) };
        let family = (signature >> 8 & 0xf) + (signature >> 20 & 0xff);
        let is_slow = matches!(&vendor, b"Auth" | b"Hygo") && family < 0x19;
        BMI2.store(if is_slow { SLOW } else { QUICK }, Relaxed);
    }
}

macro_rules! on_both_paths {
    () => {
        #[inline(always)]
        fn prefetch(self, byte: &u8) {
            self.0.sse._mm_prefetch::<_MM_HINT_T1>(core::ptr::from_ref(byte).cast());
        }

        #[inline(always)]
        fn extract(self, word: u64, mask: u64) -> u64 {
            // SAFETY: `self` holds a `pulp` token, which proves that the processor has BMI2.
            unsafe { core::arch::x86_64::_pext_u64(word, mask) }
        }

        #[inline(always)]
        fn deposit(self, word: u64, mask: u64) -> u64 {
            // SAFETY: as in `extract`.
            unsafe { core::arch::x86_64::_pdep_u64(word, mask) }
        }
    };
}

/// Proof of x86-64-v3.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(pulp::x86::V3);

impl Avx2 {
    pub(super) fn detect() -> Option<Self> {
        judge_bmi2();
        pulp::x86::V3::try_new().filter(|_| system_avx2::get()).map(Self)
    }
}

impl Simd for Avx2 {
    type Vector = __m256i;
    type Words = [u64; 4];
    const WORDS: usize = 4;

    register_access!();
    bitwise!(avx2: and = _mm256_and_si256, or = _mm256_or_si256, xor = _mm256_xor_si256);
    on_both_paths!();

    #[inline(always)]
    fn has_slow_extract(self) -> bool {
        BMI2.load(Relaxed) == SLOW
    }

    #[inline(always)]
    fn without(self, a: __m256i, b: __m256i) -> __m256i {
        self.0.avx2._mm256_andnot_si256(b, a)
    }

    #[inline(always)]
    fn is_zero(self, a: __m256i) -> bool {
        self.0.avx._mm256_testz_si256(a, a) == 1
    }

    #[inline(always)]
    fn shift_down(self, a: __m256i, bits: usize) -> __m256i {
        self.0.avx2._mm256_srlv_epi64(a, self.splat(bits as u64))
    }

    #[inline(always)]
    fn shift_up(self, a: __m256i, bits: usize) -> __m256i {
        self.0.avx2._mm256_sllv_epi64(a, self.splat(bits as u64))
    }

    #[inline(always)]
    fn zero_halves(self, a: __m256i) -> u32 {
        let zero = self.0.avx2._mm256_cmpeq_epi32(a, self.splat(0));
        self.0.avx._mm256_movemask_ps(pulp::cast(zero)) as u32
    }

    #[inline(always)]
    fn keep_halves(self, a: __m256i, bits: u32) -> __m256i {
        self.keep_halves_at(a, bits.into(), 0)
    }

    #[inline(always)]
    fn splat_half(self, half: u32) -> __m256i {
        self.0.avx._mm256_set1_epi32(half as i32)
    }

    #[inline(always)]
    fn keep_flagged_halves(self, a: __m256i, flags: __m256i) -> __m256i {
        self.without(a, self.0.avx2._mm256_cmpeq_epi32(flags, self.splat(0)))
    }

    #[inline(always)]
    fn zero_words(self, a: __m256i) -> __m256i {
        self.0.avx2._mm256_cmpeq_epi64(a, self.splat(0))
    }

    #[inline(always)]
    fn lowest_ones(self, a: __m256i) -> __m256i {
        self.and(a, self.0.avx2._mm256_sub_epi64(self.splat(0), a))
    }

    #[inline(always)]
    fn look_up_bytes(self, a: __m256i, table: &[u8; 16]) -> __m256i {
        self.0
            .avx2
            ._mm256_shuffle_epi8(self.0.avx2._mm256_broadcastsi128_si256(pulp::cast(*table)), a)
    }

    /// Four vectors share one broadcast.
    #[inline(always)]
    fn keep_halves_at(self, a: __m256i, bits: u64, at: usize) -> __m256i {
        const LOWEST: [u32; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
        let each =
            self.0.avx2._mm256_sllv_epi32(pulp::cast(LOWEST), self.splat_half(at as u32 % 4 * 8));
        let flags = self.and(self.splat_half((bits >> (at / 4 * 32)) as u32), each);
        self.and(a, self.0.avx2._mm256_cmpeq_epi32(flags, each))
    }

    #[inline(always)]
    fn swap_words(self, a: __m256i, distance: usize) -> __m256i {
        match distance {
            1 => self.0.avx2._mm256_shuffle_epi32::<SWAP_PAIRS>(a),
            _ => self.0.avx2._mm256_permute2x128_si256::<1>(a, a),
        }
    }
}

/// Proof of x86-64-v4.
#[derive(Clone, Copy, Debug)]
pub struct Avx512(pulp::x86::V4);

impl Avx512 {
    pub(super) fn detect() -> Option<Self> {
        pulp::x86::V4::try_new().filter(|_| system_avx512::get()).map(Self)
    }

    /// The path of half its width.
    #[inline(always)]
    pub fn narrow(self) -> Avx2 {
        Avx2(*self.0)
    }
}

impl Simd for Avx512 {
    type Vector = __m512i;
    type Words = [u64; 8];
    const WORDS: usize = 8;

    register_access!();
    bitwise!(avx512f: and = _mm512_and_si512, or = _mm512_or_si512, xor = _mm512_xor_si512);
    on_both_paths!();

    #[inline(always)]
    fn without(self, a: __m512i, b: __m512i) -> __m512i {
        self.0.avx512f._mm512_andnot_si512(b, a)
    }

    #[inline(always)]
    fn is_zero(self, a: __m512i) -> bool {
        self.0.avx512f._mm512_test_epi64_mask(a, a) == 0
    }

    #[inline(always)]
    fn shift_down(self, a: __m512i, bits: usize) -> __m512i {
        self.0.avx512f._mm512_srlv_epi64(a, self.splat(bits as u64))
    }

    #[inline(always)]
    fn shift_up(self, a: __m512i, bits: usize) -> __m512i {
        self.0.avx512f._mm512_sllv_epi64(a, self.splat(bits as u64))
    }

    #[inline(always)]
    fn zero_halves(self, a: __m512i) -> u32 {
        (!self.0.avx512f._mm512_test_epi32_mask(a, a)).into()
    }

    #[inline(always)]
    fn keep_halves(self, a: __m512i, bits: u32) -> __m512i {
        self.0.avx512f._mm512_maskz_mov_epi32(bits as u16, a)
    }

    #[inline(always)]
    fn splat_half(self, half: u32) -> __m512i {
        self.0.avx512f._mm512_set1_epi32(half as i32)
    }

    #[inline(always)]
    fn zero_words(self, a: __m512i) -> __m512i {
        self.0.avx512dq._mm512_movm_epi64(self.0.avx512f._mm512_testn_epi64_mask(a, a))
    }

    #[inline(always)]
    fn lowest_ones(self, a: __m512i) -> __m512i {
        self.and(a, self.0.avx512f._mm512_sub_epi64(self.splat(0), a))
    }

    #[inline(always)]
    fn look_up_bytes(self, a: __m512i, table: &[u8; 16]) -> __m512i {
        self.0
            .avx512bw
            ._mm512_shuffle_epi8(self.0.avx512f._mm512_broadcast_i32x4(pulp::cast(*table)), a)
    }

    #[inline(always)]
    fn swap_words(self, a: __m512i, distance: usize) -> __m512i {
        let sources = self.xor(self.load(&[0, 1, 2, 3, 4, 5, 6, 7]), self.splat(distance as u64));
        self.0.avx512f._mm512_permutexvar_epi64(sources, a)
    }
}
