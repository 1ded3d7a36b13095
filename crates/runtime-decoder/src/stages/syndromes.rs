//! The sum of each row's known values, for a whole group of frames at once.
//!
//! Bit-sliced, that is one short sweep, and it lets stage 2 [carry](super::carry) by elimination.

use gf2::bits::words;
use gf2::simd::Simd;
use gf2::{lanes, transpose};
use pcm_format::by_width;
use pcm_format::tables::FILLERS;
use zerocopy::FromBytes;

use super::sliced::Slice;
use crate::{Artifact, Shape};

/// The words that [`Syndromes`] takes on the widest path.
#[cfg(feature = "alloc")]
pub(crate) const fn syndrome_words(shape: &Shape) -> usize {
    row_words(shape) * (64 * gf2::simd::MAX_WORDS + 32)
}

const fn row_words(shape: &Shape) -> usize {
    words(shape.rows() + FILLERS)
}

pub(crate) struct Syndromes<'w, S: Simd> {
    simd: S,
    /// Blocks of 64 rows, transposed, so that a frame's bits of them are one word.
    blocks: &'w mut [[[S::Words; 1]; 64]],
    /// One frame's, with an entry for each row.
    lanes: &'w mut [[u32; 64]],
}

impl<'w, S: Simd> Syndromes<'w, S> {
    /// Sums the rows over `slices`, unless `memory` is too small.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        code: &Artifact<'_>,
        slices: &[Slice<S>],
        memory: &'w mut [u8],
    ) -> Option<Self> {
        let count = row_words(code.shape());
        let (blocks, rest) =
            <[[[S::Words; 1]; 64]]>::mut_from_prefix_with_elems(memory, count).ok()?;
        let (lanes, _) = FromBytes::mut_from_prefix_with_elems(rest, count).ok()?;
        by_width!(code.matrix(), |matrix| simd.enter(
            #[inline(always)]
            || {
                for (row, [syndrome]) in (0..matrix.rows.count()).zip(blocks.as_flattened_mut()) {
                    let mut sum = simd.splat(0);
                    // The values of a filler, and of an unknown, are zero.
                    matrix.rows.for_each_slot(
                        row,
                        #[inline(always)]
                        |column| sum = simd.xor(sum, simd.load(slices[column][1].as_ref())),
                    );
                    simd.store(syndrome.as_mut(), sum);
                }
                for block in &mut *blocks {
                    transpose::blocks(simd, block);
                }
            }
        ));
        Some(Self { simd, blocks, lanes })
    }

    /// An entry for each row and filler, with the row's syndrome in lane 0.
    #[inline(always)]
    pub(crate) fn of_frame(&mut self, frame: usize) -> &mut [u32] {
        for (block, lanes) in self.blocks.iter().zip(&mut *self.lanes) {
            let word = block[frame % 64][0].as_ref()[frame / 64 % S::WORDS];
            lanes::spread(self.simd, &[word], lanes);
        }
        self.lanes.as_flattened_mut()
    }
}
