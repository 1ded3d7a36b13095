//! Working through the packets one strip at a time, so that a sum stays in registers and the
//! scratch slots in cache.

use gf2::simd::{Portable, Simd};
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// The bytes of a scratch slot that every workspace has room for.
pub(super) const NARROWEST_STRIP: usize = 64;

/// The bytes of a scratch slot that the widest path can use.
pub(super) const WIDEST_STRIP: usize = 640;

/// Packets of this size come from memory, so a kernel fetches their next strips ahead.
pub(super) const LARGE_PACKET: usize = 4096;

/// A program and its buffers.
pub(super) trait Kernel {
    /// Runs on the strip from `offset` on, and returns whether every check held.
    fn run<T: Strip>(&mut self, strip: T, offset: usize) -> bool;
}

/// Runs a kernel over packets of `size` bytes, in strips of `WIDE` or `MIDDLE` vectors where they
/// fit and are at most `widest` bytes. Returns whether every check held.
#[inline(always)]
pub(super) fn run<S: Simd, const WIDE: usize, const MIDDLE: usize>(
    simd: S,
    kernel: &mut impl Kernel,
    size: usize,
    widest: usize,
) -> bool {
    let (widest, vector) = (widest.min(size), 8 * S::WORDS);
    let (mut done, mut sound) = (0, true);
    while done < size {
        let fits =
            |vectors: usize| vectors * vector <= widest && vectors * vector / 2 < size - done;
        let (width, held) = if fits(WIDE) {
            one(Vectors::<S, WIDE>(simd), kernel, size, done)
        } else if const { MIDDLE > 1 } && fits(MIDDLE) {
            one(Vectors::<S, MIDDLE>(simd), kernel, size, done)
        } else if vector <= widest {
            one(Vectors::<S, 1>(simd), kernel, size, done)
        } else if 8 <= widest {
            one(Vectors::<_, 1>(Portable::<1>), kernel, size, done)
        } else {
            one(Byte, kernel, size, done)
        };
        (done, sound) = (done + width, sound & held);
    }
    sound
}

/// The last strip may overlap the one before, whose results it computes again.
#[inline(never)]
fn one<T: Strip>(strip: T, kernel: &mut impl Kernel, size: usize, done: usize) -> (usize, bool) {
    strip.enter(
        #[inline(always)]
        || (T::BYTES, kernel.run(strip, done.min(size - T::BYTES))),
    )
}

/// A sum over one strip, in registers.
pub(super) trait Strip: Copy {
    type Sum;
    /// The strip in memory.
    type Slot: FromBytes + IntoBytes + Immutable;
    const BYTES: usize = size_of::<Self::Slot>();

    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;
    fn zero(self) -> Self::Sum;
    fn prefetch(self, _bytes: &[u8]) {}
    fn add(self, sum: &mut Self::Sum, bytes: &[u8]);
    fn store(self, sum: &Self::Sum, bytes: &mut [u8]);
    fn is_zero(self, sum: &Self::Sum) -> bool;
}

#[derive(Clone, Copy)]
struct Vectors<S, const COUNT: usize>(S);

impl<S: Simd, const COUNT: usize> Strip for Vectors<S, COUNT> {
    type Sum = [S::Vector; COUNT];
    type Slot = [S::Words; COUNT];

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.0.enter(kernel)
    }

    #[inline(always)]
    fn zero(self) -> Self::Sum {
        [self.0.splat(0); COUNT]
    }

    #[inline(always)]
    fn prefetch(self, bytes: &[u8]) {
        bytes.iter().rev().step_by(64).for_each(|byte| self.0.prefetch(byte));
    }

    #[inline(always)]
    fn add(self, sum: &mut Self::Sum, bytes: &[u8]) {
        for (at, sum) in sum.iter_mut().enumerate() {
            *sum = self.0.xor(*sum, self.0.load_bytes(&bytes[at * 8 * S::WORDS..]));
        }
    }

    #[inline(always)]
    fn store(self, sum: &Self::Sum, bytes: &mut [u8]) {
        for (at, &sum) in sum.iter().enumerate() {
            self.0.store_bytes(&mut bytes[at * 8 * S::WORDS..], sum);
        }
    }

    #[inline(always)]
    fn is_zero(self, sum: &Self::Sum) -> bool {
        let mut any = self.0.splat(0);
        for &vector in sum {
            any = self.0.or(any, vector);
        }
        self.0.is_zero(any)
    }
}

/// For packets shorter than a word.
#[derive(Clone, Copy)]
struct Byte;

impl Strip for Byte {
    type Sum = u8;
    type Slot = u8;

    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        kernel()
    }

    fn zero(self) -> u8 {
        0
    }

    fn add(self, sum: &mut u8, bytes: &[u8]) {
        *sum ^= bytes[0];
    }

    fn store(self, sum: &u8, bytes: &mut [u8]) {
        bytes[0] = *sum;
    }

    fn is_zero(self, sum: &u8) -> bool {
        *sum == 0
    }
}
