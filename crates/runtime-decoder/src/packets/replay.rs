//! Running a program of XORs on payloads.
//!
//! A program is a list of steps: a target, a count, and that many sources. It runs on one strip of
//! the packets at a time, so that a step's sum stays in registers and the scratch slots in cache.

use gf2::simd::{Portable, Simd};

/// The bytes of a scratch slot that every workspace has room for.
pub(super) const NARROWEST_STRIP: usize = 64;

/// The bytes of a scratch slot that the widest path can use.
pub(super) const WIDEST_STRIP: usize = 1280;

/// One of the three buffers in the low two bits, and a packet or a slot of it above them.
#[derive(Clone, Copy)]
pub(super) struct Place(pub(super) u32);

const READ_ONLY: usize = 0;
const BLOCK: usize = 1;
const SCRATCH: usize = 2;

impl Place {
    /// As a target: the sum must be zero.
    pub(super) const CHECK: Self = Self(3);

    #[inline(always)]
    pub(super) fn of_packet(packet: usize, read_only: usize) -> Self {
        Self(
            packet
                .checked_sub(read_only)
                .map_or(packet << 2 | READ_ONLY, |packet| packet << 2 | BLOCK) as u32,
        )
    }

    #[inline(always)]
    pub(super) fn of_slot(slot: usize) -> Self {
        Self((slot << 2 | SCRATCH) as u32)
    }

    #[inline(always)]
    pub(super) fn is_scratch(self) -> bool {
        self.buffer() == SCRATCH
    }

    #[inline(always)]
    fn buffer(self) -> usize {
        self.0 as usize % 4
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0 as usize / 4
    }
}

pub(super) struct Buffers<'b> {
    pub(super) read_only: &'b [u8],
    pub(super) block: &'b mut [u8],
    pub(super) scratch: &'b mut [u8],
    /// Bytes in a packet.
    pub(super) size: usize,
    /// The scratch slots that the program uses.
    pub(super) slots: usize,
}

/// Returns whether every check held.
#[inline(always)]
pub(super) fn run<S: Simd>(simd: S, program: &[u32], mut buffers: Buffers<'_>) -> bool {
    let (size, vector) = (buffers.size, 8 * S::WORDS);
    let widest = size.min(buffers.scratch.len() / buffers.slots.max(1));
    let (mut done, mut sound) = (0, true);
    while done < size {
        // The last strip may overlap the one before, whose results it computes again.
        let fits =
            |vectors: usize| vectors * vector <= widest && vectors * vector / 2 < size - done;
        // Packets of a page or more come from memory, which serves longer runs better. Only the
        // widest path has the registers for them.
        let (width, held) = if S::WORDS == 8 && size >= 4096 && fits(20) {
            strip(Vectors::<S, 20>(simd), program, &mut buffers, done)
        } else if fits(10) {
            strip(Vectors::<S, 10>(simd), program, &mut buffers, done)
        } else if fits(4) {
            strip(Vectors::<S, 4>(simd), program, &mut buffers, done)
        } else if vector <= widest {
            strip(Vectors::<S, 1>(simd), program, &mut buffers, done)
        } else if 8 <= widest {
            strip(Vectors::<_, 1>(Portable::<1>), program, &mut buffers, done)
        } else {
            strip(Byte, program, &mut buffers, done)
        };
        (done, sound) = (done + width, sound & held);
    }
    sound
}

/// A sum over one strip, in registers.
trait Strip: Copy {
    type Sum;
    const BYTES: usize;

    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R;
    fn zero(self) -> Self::Sum;
    fn add(self, sum: &mut Self::Sum, bytes: &[u8]);
    fn store(self, sum: &Self::Sum, bytes: &mut [u8]);
    fn is_zero(self, sum: &Self::Sum) -> bool;
}

#[derive(Clone, Copy)]
struct Vectors<S, const COUNT: usize>(S);

impl<S: Simd, const COUNT: usize> Strip for Vectors<S, COUNT> {
    type Sum = [S::Vector; COUNT];
    const BYTES: usize = COUNT * 8 * S::WORDS;

    #[inline(always)]
    fn enter<R>(self, kernel: impl FnOnce() -> R) -> R {
        self.0.enter(kernel)
    }

    #[inline(always)]
    fn zero(self) -> Self::Sum {
        [self.0.splat(0); COUNT]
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
    const BYTES: usize = 1;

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

/// Runs the program on a strip that starts at `done`, or earlier if it must. Returns the strip's
/// width, and whether every check held.
#[inline(never)]
fn strip<T: Strip>(
    strip: T,
    program: &[u32],
    buffers: &mut Buffers<'_>,
    done: usize,
) -> (usize, bool) {
    strip.enter(
        #[inline(always)]
        || {
            let (size, offset) = (buffers.size, done.min(buffers.size - T::BYTES));
            let read_only = buffers.read_only.get(offset..).unwrap_or_default();
            let (block, scratch) =
                (buffers.block.get_mut(offset..).unwrap_or_default(), &mut *buffers.scratch);
            let strides = [size, size, T::BYTES, 0];
            let range = |place: Place| {
                let start = place.index() * strides[place.buffer()];
                start..start + T::BYTES
            };
            let (mut rest, mut sound) = (program, true);
            while let [first, count, after @ ..] = rest {
                let (target, mut sum, sources);
                (sources, rest) = after.split_at(*count as usize);
                (target, sum) = (Place(*first), strip.zero());
                let all: [&[u8]; 4] = [read_only, block, scratch, &[]];
                for &source in sources {
                    strip.add(&mut sum, &all[Place(source).buffer()][range(Place(source))]);
                }
                if target.0 == Place::CHECK.0 {
                    sound &= strip.is_zero(&sum);
                } else {
                    let buffer = if target.is_scratch() { &mut *scratch } else { &mut *block };
                    strip.store(&sum, &mut buffer[range(target)]);
                }
            }
            (T::BYTES, sound)
        },
    )
}
