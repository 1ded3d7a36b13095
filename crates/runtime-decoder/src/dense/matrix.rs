//! A code as a systematic parity-check matrix on its sent positions.
//!
//! The first K independent positions are the *information*, and the others the *parity*. Each row
//! says that one parity bit is a sum of information bits.

use gf2::Echelon;
use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Portable};

use super::squeeze::{self, Squeeze};
use super::sums::{self, Blank, Sums};
use crate::common::workspace::{take, take_indices};
use crate::{Artifact, Encoder, Shape};

/// The [`Sizes::width`] of columns of more than two words.
pub(super) const TALL: usize = 4;

/// The sizes of a code's vectors, in words, with their padding.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// Whether the information and the parity are a chunk each, of at most two words.
    pub(super) is_short: bool,
    /// A chunk of [`Sums`]: 1, 2 or [`TALL`].
    pub(super) width: usize,
    pub(super) frame: usize,
    pub(super) information: usize,
    pub(super) parity: usize,
}

impl Sizes {
    pub(super) fn of(shape: &Shape) -> Self {
        let (frame, information) = (words(shape.n()), words(shape.k()));
        match (information, words(shape.n() - shape.k())) {
            (..=1, ..=1) => Self::short(1),
            (..=2, ..=2) => Self::short(2),
            (_, parity) => {
                let width = parity.next_power_of_two().min(TALL);
                Self {
                    is_short: false,
                    width,
                    frame,
                    information,
                    parity: parity.max(1).next_multiple_of(width),
                }
            }
        }
    }

    pub(super) const fn short(width: usize) -> Self {
        Self { is_short: true, width, frame: 2 * width, information: width, parity: width }
    }

    /// A chunk of the [`Sums`] that give the message.
    #[inline(always)]
    const fn message_width(&self) -> usize {
        if self.is_short { self.width } else { TALL }
    }

    #[inline(always)]
    pub(super) const fn message(&self) -> usize {
        self.information.next_multiple_of(self.message_width())
    }

    #[inline(always)]
    const fn squeezes(&self) -> usize {
        if self.is_short { self.frame * size_of::<[Squeeze; 2]>() / 8 } else { 0 }
    }

    #[inline(always)]
    const fn sums(&self) -> [usize; 2] {
        [sums::words(self.information, self.parity), sums::words(self.information, self.message())]
    }

    /// The words of a [`Matrix`], in whole cache lines.
    #[inline(always)]
    pub(super) const fn matrix(&self) -> usize {
        self.sums()[0]
            + self.sums()[1]
            + self.squeezes()
            + (1 + 3 * self.frame).next_multiple_of(MAX_WORDS)
    }
}

#[derive(Clone, Copy)]
pub(super) struct Matrix<'m, const WIDTH: usize> {
    pub(super) sizes: Sizes,
    /// From the information to the parity.
    pub(super) checks: Sums<'m, WIDTH>,
    /// The [`Sums`] from the information to the message, unless they are the same.
    pub(super) message: Option<&'m [u64]>,
    /// For each word of a short code's frame: of the information, and of the parity.
    pub(super) squeezes: &'m [[Squeeze; 2]],
    /// Which positions hold the information, and which the parity.
    pub(super) positions: [&'m [u64]; 2],
    /// The frame of the zero message.
    pub(super) offset: &'m [u64],
}

impl<'m, const WIDTH: usize> Matrix<'m, WIDTH> {
    /// Cuts what [`build`] wrote off the front of `memory`.
    #[inline(always)]
    pub(super) fn take(sizes: Sizes, memory: &mut &'m mut [u64]) -> Self {
        let rest = &mut take(memory, sizes.matrix());
        let checks = Sums::new(take(rest, sizes.sums()[0]), sizes.information);
        let (message, squeezes) = (&*take(rest, sizes.sums()[1]), take(rest, sizes.squeezes()));
        let squeezes = squeezes.as_chunks().0.as_chunks().0;
        let message = (take(rest, 1)[0] == 1).then_some(message);
        let positions = [&*take(rest, sizes.frame), take(rest, sizes.frame)];
        Self { sizes, checks, message, squeezes, positions, offset: take(rest, sizes.frame) }
    }
}

/// The words that [`build`] works in, after the matrix.
pub(super) const fn scratch_words(shape: &Shape) -> usize {
    let row = words(shape.n()) + words(shape.k());
    (shape.k() + 1) * row + shape.k().div_ceil(2) + shape.encoder_words()
}

/// Writes the [`Matrix`] of a code to the front of `memory`. It fails if a whole frame does not
/// determine its message, as puncturing can bring about.
pub(super) fn build(code: Artifact<'_>, mut memory: &mut [u64]) -> Option<()> {
    let (sizes, n, k, rest) = (Sizes::of(code.shape()), code.n(), code.k(), &mut memory);
    let matrix = &mut take(rest, sizes.matrix());
    matrix.fill(0);
    let breadth = sizes.information;
    let mut checks = Blank { words: take(matrix, sizes.sums()[0]), breadth, width: sizes.width };
    let mut messages =
        Blank { words: take(matrix, sizes.sums()[1]), breadth, width: sizes.message_width() };
    let (squeezes, message_differs) = (take(matrix, sizes.squeezes()), &mut take(matrix, 1)[0]);
    let [information, parity, offset] = [(); 3].map(|()| take(matrix, sizes.frame));
    let offset = &mut offset[..words(n)];

    // Each row of the generator is followed by its message.
    let stride = words(n) + words(k);
    let (rows, pivots, column) =
        (take(rest, k * stride), take_indices(rest, k), take(rest, stride));
    let mut encoder = Encoder::with_workspace(code, memory).ok()?;
    rows.fill(0);
    encoder.encode(&rows[..words(k)], offset).ok()?;
    let mut generator = Echelon::new(rows, pivots, n, stride);
    for bit in 0..k {
        let (frame, message) = generator.row_mut(bit).split_at_mut(words(n));
        bits::set(message, bit);
        encoder.encode(message, frame).ok()?;
        bits::add_vector(frame, offset);
        generator.insert_compactly(bit).then_some(())?;
    }
    generator.sort();

    generator.pivots().iter().for_each(|&pivot| bits::set(information, pivot as usize));
    (0..n).for_each(|position| bits::add(parity, position, !bits::get(information, position)));
    for (at, pair) in squeezes.as_chunks_mut().0.as_chunks_mut().0.iter_mut().enumerate() {
        *pair = [squeeze::plan(information, at), squeeze::plan(parity, at)];
    }
    for bit in 0..k {
        let (frame, message) = generator.row(bit).split_at(words(n));
        let mut packer = bits::Packer::new([&mut *column]);
        frame
            .iter()
            .zip(&*parity)
            .for_each(|(&word, &mask)| packer.push(Portable::<1>, [word], mask));
        packer.finish();
        checks.set_column(bit, &column[..words(n - k)]);
        messages.set_column(bit, message);
        *message_differs |= u64::from(!bits::ones(message).eq([bit]));
    }
    Some(())
}
