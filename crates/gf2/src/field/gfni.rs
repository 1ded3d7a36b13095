//! Products by the instruction that newer x86 processors have for them.
#![allow(unsafe_code, reason = "pulp has no token for GFNI")]

use core::arch::x86_64::{
    __m256i, __m512i, _mm256_gf2p8mul_epi8, _mm256_set1_epi8, _mm512_gf2p8mul_epi8,
    _mm512_set1_epi8,
};

use super::products::{Terms, in_vectors};
use crate::simd::{Backend, Simd};

cpufeatures::new!(has_gfni, "gfni");

/// Proof of GFNI.
#[derive(Clone, Copy, Debug)]
pub(super) struct Gfni(());

impl Gfni {
    pub(super) fn detect() -> Option<Self> {
        has_gfni::get().then_some(Self(()))
    }

    /// Does all whole vectors, and returns how many bytes that was. The portable path has none.
    #[inline(always)]
    pub(super) fn combine<'t>(
        self,
        backend: Backend,
        target: &mut [u8],
        terms: &impl Terms<'t>,
    ) -> Option<usize> {
        match backend {
            // SAFETY: `self` proves GFNI, and `simd` proves AVX2.
            Backend::Avx2(simd) => Some(unsafe { with_avx2(simd, target, terms) }),
            // SAFETY: `self` proves GFNI, and `simd` proves AVX-512 with its byte instructions.
            Backend::Avx512(simd) => Some(unsafe { with_avx512(simd, target, terms) }),
            Backend::Portable(_) => None,
        }
    }
}

#[target_feature(enable = "gfni,avx2")]
fn with_avx2<'t>(
    simd: impl Simd<Vector = __m256i>,
    target: &mut [u8],
    terms: &impl Terms<'t>,
) -> usize {
    let times = |bytes, factor: u8| _mm256_gf2p8mul_epi8(bytes, _mm256_set1_epi8(factor as i8));
    in_vectors(simd, target, terms, times)
}

#[target_feature(enable = "gfni,avx512f,avx512bw")]
fn with_avx512<'t>(
    simd: impl Simd<Vector = __m512i>,
    target: &mut [u8],
    terms: &impl Terms<'t>,
) -> usize {
    let times = |bytes, factor: u8| _mm512_gf2p8mul_epi8(bytes, _mm512_set1_epi8(factor as i8));
    in_vectors(simd, target, terms, times)
}
