//! Naming and detecting the vector paths.

use core::{fmt, str::FromStr};

use super::{Portable, Simd};

/// An instruction set that the kernels can run on. Every path gives the same results.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum VectorPath {
    /// 64-bit words, on any processor.
    Portable,
    /// 128-bit vectors on aarch64.
    Neon,
    /// 256-bit vectors on x86-64-v3.
    Avx2,
    /// 512-bit vectors on x86-64-v4.
    Avx512,
}

impl VectorPath {
    const ALL: [Self; 4] = [Self::Portable, Self::Neon, Self::Avx2, Self::Avx512];

    /// The paths that this processor has, narrowest first.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::ALL.into_iter().filter(|&path| Backend::new(path).is_some())
    }

    /// The widest path that this processor has.
    pub fn best() -> Self {
        Self::available().last().unwrap_or(Self::Portable)
    }

    /// The name that [`FromStr`] reads.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Neon => "neon",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }
}

impl fmt::Display for VectorPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl FromStr for VectorPath {
    type Err = UnknownVectorPath;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::ALL.into_iter().find(|path| path.name() == name).ok_or(UnknownVectorPath)
    }
}

/// The text is not the name of a [`VectorPath`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UnknownVectorPath;

impl fmt::Display for UnknownVectorPath {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("the vector paths are portable, neon, avx2 and avx512")
    }
}

impl core::error::Error for UnknownVectorPath {}

/// A path that this processor was found to have. Use it through [`dispatch!`](crate::dispatch),
/// which is the only code that may match on it.
#[derive(Clone, Copy, Debug)]
pub enum Backend {
    #[doc(hidden)]
    Portable(Portable<1>),
    #[doc(hidden)]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx2(super::x86::Avx2),
    #[doc(hidden)]
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    Avx512(super::x86::Avx512),
    #[doc(hidden)]
    #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
    Neon(super::neon::Neon),
}

impl Backend {
    /// Asks the processor for `path`.
    pub fn new(path: VectorPath) -> Option<Self> {
        match path {
            VectorPath::Portable => Some(Self::Portable(Portable)),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            VectorPath::Avx2 => super::x86::Avx2::detect().map(Self::Avx2),
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            VectorPath::Avx512 => super::x86::Avx512::detect().map(Self::Avx512),
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            VectorPath::Neon => super::neon::Neon::detect().map(Self::Neon),
            _ => None,
        }
    }

    /// The words in its vectors.
    #[inline(always)]
    pub fn words(self) -> usize {
        match self {
            Self::Portable(_) => Portable::<1>::WORDS,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx2(_) => super::x86::Avx2::WORDS,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            Self::Avx512(_) => super::x86::Avx512::WORDS,
            #[cfg(all(target_arch = "aarch64", target_feature = "neon", target_endian = "little"))]
            Self::Neon(_) => super::neon::Neon::WORDS,
        }
    }

    /// The backend of [`VectorPath::best`].
    pub fn best() -> Self {
        Self::new(VectorPath::best()).unwrap_or(Self::Portable(Portable))
    }
}
