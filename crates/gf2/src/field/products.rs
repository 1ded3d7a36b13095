//! Sums of packets, each times a factor.

use super::{doubled, product};
use crate::simd::{Backend, Portable, Simd};

/// The quickest way to multiply on a vector path: with GFNI, with byte shuffles, or in plain words.
#[derive(Clone, Copy, Debug)]
pub struct Multiplier {
    backend: Backend,
    #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
    gfni: Option<super::gfni::Gfni>,
}

impl Multiplier {
    /// It uses GFNI if the processor has that.
    pub fn new(backend: Backend) -> Self {
        Self {
            backend,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            gfni: super::gfni::Gfni::detect(),
        }
    }

    /// The kernel of processors without GFNI, so that those with it can test both.
    pub fn without_gfni(backend: Backend) -> Self {
        Self {
            backend,
            #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
            gfni: None,
        }
    }

    /// Makes `target` the sum of the terms. Each is bytes, at least as many, and their factor.
    #[inline(never)]
    pub fn combine<'t>(self, target: &mut [u8], terms: impl Terms<'t>) {
        let done = self.whole_vectors(target, &terms);
        let done = run::<_, 1>(Portable::<1>, target, done, &terms, times_word);
        for (at, byte) in target.iter_mut().enumerate().skip(done) {
            *byte = terms.clone().fold(0, |sum, (bytes, factor)| sum ^ product(bytes[at], factor));
        }
    }

    /// Returns how many bytes it has done.
    #[inline(always)]
    fn whole_vectors<'t>(self, target: &mut [u8], terms: &impl Terms<'t>) -> usize {
        #[cfg(all(target_arch = "x86_64", target_feature = "sse2"))]
        if let Some(done) = self.gfni.and_then(|gfni| gfni.combine(self.backend, target, terms)) {
            return done;
        }
        match self.backend {
            Backend::Portable(simd) => run::<_, 4>(simd, target, 0, terms, times_word),
            #[allow(unreachable_patterns, reason = "some processors have no other path")]
            backend => crate::dispatch!(backend, |simd| by_shuffles(simd, target, terms)),
        }
    }
}

/// Bytes, each with its factor. A kernel goes through them once for each piece of its target.
pub trait Terms<'t>: Iterator<Item = (&'t [u8], u8)> + Clone {}

impl<'t, T: Iterator<Item = (&'t [u8], u8)> + Clone> Terms<'t> for T {}

/// Does all whole vectors, and returns how many bytes that was.
#[inline(always)]
pub(super) fn in_vectors<'t, S: Simd>(
    simd: S,
    target: &mut [u8],
    terms: &impl Terms<'t>,
    times: impl Fn(S::Vector, u8) -> S::Vector + Copy,
) -> usize {
    // A strip of a replay is 256 bytes, and the sums of one stay in registers.
    let done = match const { S::WORDS == 8 } {
        true => run::<S, 4>(simd, target, 0, terms, times),
        false => run::<S, 8>(simd, target, 0, terms, times),
    };
    run::<S, 1>(simd, target, done, terms, times)
}

/// Does pieces of `COUNT` vectors from `done` on, and returns where they end.
#[inline(always)]
fn run<'t, S: Simd, const COUNT: usize>(
    simd: S,
    target: &mut [u8],
    mut done: usize,
    terms: &impl Terms<'t>,
    times: impl Fn(S::Vector, u8) -> S::Vector,
) -> usize {
    let (vector, piece) = (8 * S::WORDS, 8 * S::WORDS * COUNT);
    while let Some(target) = target.get_mut(done..done + piece) {
        let mut sums = [simd.splat(0); COUNT];
        for (bytes, factor) in terms.clone() {
            let bytes = &bytes[done..done + piece];
            for (at, sum) in sums.iter_mut().enumerate() {
                *sum = simd.xor(*sum, times(simd.load_bytes(&bytes[at * vector..]), factor));
            }
        }
        for (at, &sum) in sums.iter().enumerate() {
            simd.store_bytes(&mut target[at * vector..], sum);
        }
        done += piece;
    }
    done
}

/// For each factor, its products with the values of a low nibble, and of a high one.
static NIBBLES: [[[u8; 16]; 2]; 256] = {
    let (mut tables, mut entry) = ([[[0; 16]; 2]; 256], 0);
    while entry < 256 * 16 {
        let (factor, nibble) = (entry / 16, entry % 16);
        tables[factor][0][nibble] = product(factor as u8, nibble as u8);
        tables[factor][1][nibble] = product(factor as u8, (nibble as u8) << 4);
        entry += 1;
    }
    tables
};

#[inline(always)]
fn by_shuffles<'t, S: Simd>(simd: S, target: &mut [u8], terms: &impl Terms<'t>) -> usize {
    in_vectors(
        simd,
        target,
        terms,
        #[inline(always)]
        |bytes, factor| {
            let ([low, high], nibble) =
                (&NIBBLES[usize::from(factor)], simd.splat_half(0x0f0f_0f0f));
            simd.xor(
                simd.look_up_bytes(simd.and(bytes, nibble), low),
                simd.look_up_bytes(simd.and(simd.shift_down(bytes, 4), nibble), high),
            )
        },
    )
}

/// Bit `i` of each byte selects the factor times x^i. It needs no table.
#[inline(always)]
fn times_word([word]: [u64; 1], mut factor: u8) -> [u64; 1] {
    let mut sum = 0;
    for bit in 0..8 {
        sum ^= (word >> bit & 0x0101_0101_0101_0101) * u64::from(factor);
        factor = doubled(factor);
    }
    [sum]
}
