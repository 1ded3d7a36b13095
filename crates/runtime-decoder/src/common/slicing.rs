//! Bit slices: a vector for each position, with a frame in each of its bits.
//!
//! The frames of a *group* are chosen by their numbers in a batch. The one in *slot* `s` of the
//! group has bit `s / WORDS` of word `s % WORDS`.

use gf2::simd::{MAX_WORDS, Simd};
use gf2::{bits, transpose, unroll};

use crate::common::vector::{MakeVector, Vector, words_of};

/// The frames of a full group.
pub(crate) const fn group_size<S: Simd>() -> usize {
    64 * S::WORDS
}

/// Packed frames of `stride` words, and the numbers of those that form a group.
#[derive(Clone, Copy)]
pub(crate) struct Chosen<'c, Words> {
    pub(crate) frames: Words,
    pub(crate) stride: usize,
    pub(crate) members: &'c [u16],
}

/// Turns each 64 slices into a word for each slot, in order, or back.
#[inline(always)]
pub(crate) fn transpose<S: Simd>(simd: S, slices: &mut [S::Words]) {
    simd.enter(
        #[inline(always)]
        || {
            for square in slices.as_chunks_mut::<1>().0.as_chunks_mut().0 {
                transpose::blocks(simd, square);
            }
        },
    );
}

/// Fills `slices` from word `first` of the frames on. Empty slots repeat the last frame.
#[inline(always)]
pub(crate) fn slice<S: Simd>(
    simd: S,
    Chosen { frames, stride, members }: Chosen<'_, &[u64]>,
    first: usize,
    slices: &mut [S::Words],
) {
    let squares = slices.as_chunks_mut::<64>().0;
    let width = squares.len();
    for row in 0..64 {
        let mut sources = [&frames[..width]; MAX_WORDS];
        for (lane, source) in sources[..S::WORDS].iter_mut().enumerate() {
            let member = members[(row * S::WORDS + lane).min(members.len() - 1)];
            *source = &frames[usize::from(member) * stride + first..][..width];
        }
        for at in 0..width {
            for (word, source) in squares[at][row].as_mut().iter_mut().zip(&sources) {
                *word = source[at];
            }
        }
    }
    transpose(simd, slices);
}

/// Writes `length` bits of each frame, from word 0 on. `next` gives their slices in order, and
/// `staging` holds a multiple of 64 at a time.
#[inline(always)]
pub(crate) fn unslice<S: Simd>(
    simd: S,
    length: usize,
    mut next: impl FnMut(usize) -> Vector<S>,
    staging: &mut [S::Words],
    Chosen { frames, stride, members }: Chosen<'_, &mut [u64]>,
) {
    let mut done = 0;
    while done < length {
        let count = staging.len().min(length - done);
        let slices = &mut staging[..count.next_multiple_of(64)];
        for (at, slice) in slices.iter_mut().enumerate() {
            *slice = if at < count { next(done + at) } else { simd.zero() }.words();
        }
        transpose(simd, slices);
        let squares = slices.as_chunks::<64>().0;
        if let [square] = squares {
            for (&member, &word) in members.iter().zip(words_of::<S>(square)) {
                frames[usize::from(member) * stride + done / 64] = word;
            }
            done += count;
            continue;
        }
        for (slot, &member) in members.iter().enumerate() {
            let frame = &mut frames[usize::from(member) * stride + done / 64..][..squares.len()];
            for (word, square) in frame.iter_mut().zip(squares) {
                *word = square[slot / S::WORDS % 64].as_ref()[slot % S::WORDS];
            }
        }
        done += count;
    }
}

/// The polar transform of each frame, for at least three stages.
#[inline(always)]
pub(crate) fn transform<S: Simd>(simd: S, slices: &mut [S::Words], stages: usize) {
    simd.enter(
        #[inline(always)]
        || {
            // Three stages at a time stay in registers.
            for stage in (0..stages - 2).step_by(3) {
                for part in slices.chunks_exact_mut(8 << stage) {
                    for first in 0..1 << stage {
                        three_stages(simd, &mut part[first..], 1 << stage);
                    }
                }
            }
            for stage in stages - stages % 3..stages {
                for part in slices.chunks_exact_mut(2 << stage) {
                    let (low, high) = part.split_at_mut(1 << stage);
                    add(simd, low, high);
                }
            }
        },
    );
}

#[inline(always)]
fn three_stages<S: Simd>(simd: S, slices: &mut [S::Words], step: usize) {
    let mut held = [simd.zero(); 8];
    for (at, held) in held.iter_mut().enumerate() {
        *held = simd.get(&slices[at * step]);
    }
    unroll!(stage in [0, 1, 2] {
        for low in 0..8 {
            if low >> stage & 1 == 0 {
                held[low] ^= held[low | 1 << stage];
            }
        }
    });
    for (at, held) in held[..7].iter().enumerate() {
        slices[at * step] = held.words();
    }
}

/// Adds `source` to `target`, as far as the shorter one reaches.
#[inline(always)]
pub(crate) fn add<S: Simd>(simd: S, target: &mut [S::Words], source: &[S::Words]) {
    for (target, source) in target.iter_mut().zip(source) {
        *target = (simd.get(target) ^ simd.get(source)).words();
    }
}

/// Adds to the slice at each of `positions`, in that order, the earlier slices that `taps` names.
/// Descending, that is the convolution of a PAC code, and ascending its inverse.
#[inline(always)]
pub(crate) fn feed_back<S: Simd>(
    simd: S,
    slices: &mut [S::Words],
    taps: u64,
    positions: impl Iterator<Item = usize>,
) {
    for at in positions {
        let mut sum = simd.zero();
        for delay in bits::ones_of_word(taps & u64::MAX >> 63usize.saturating_sub(at)) {
            sum ^= simd.get(&slices[at - delay]);
        }
        slices[at] = sum.words();
    }
}
