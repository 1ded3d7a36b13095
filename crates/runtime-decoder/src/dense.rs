//! Plain elimination on a dense parity-check matrix, for the codes on which that is the quickest:
//! the shortest, and those whose extra checks would make most erasures a reference.
//!
//! 1. [`matrix`] makes the parity-check matrix from the encoder, once, and keeps it as [`sums`].
//! 2. [`ends`] turns a frame into a column for each lost information bit, and a syndrome.
//! 3. [`low`] eliminates on columns of a word or two, with [`pivots`], and [`tall`] on others. A
//!    pivot is added to later columns *without* its own row, so a one that stays in that row records
//!    the sum. In the end the syndrome holds the solution, and each other column that found no pivot
//!    holds a difference between two solutions.
//! 4. [`ends`] turns those into the message and the codeword.
//!
//! [`frame`] takes the last three steps for one frame. [`group`] takes them for several frames of a
//! short code at once, whose bits [`squeeze`] puts in order.

#![allow(
    clippy::needless_range_loop,
    reason = "plain loops over small arrays keep them in registers"
)]

mod ends;
mod frame;
mod group;
mod low;
mod matrix;
mod pivots;
mod squeeze;
mod sums;
mod tall;

use gf2::simd::{Backend, MAX_WORDS};
use gf2::{dispatch, dispatch_narrow};

use self::matrix::Sizes;
use crate::common::frames::Batch;
use crate::common::workspace::Storage;
use crate::{Artifact, Error, Output, Received, Report, Shape};

/// 32 MiB, which is enough for N = 8192.
const MAX_MEMORY: usize = 4 << 20;

/// Whether it is quicker than the tree for one frame at a time. The thresholds here and in
/// [`suits_batches`] are where the two were level, on about thirty codes with AVX2.
fn suits_frames(shape: &Shape) -> bool {
    let sizes = Sizes::of(shape);
    (sizes.is_short && sizes.width == 1 || has_checks_beyond(shape, 2))
        && memory_words(shape) <= MAX_MEMORY
}

/// Whether it is quicker than the tree's groups too.
pub(crate) fn suits_batches(shape: &Shape) -> bool {
    has_checks_beyond(shape, 3)
}

/// Whether the extra checks are more than so many `eighths` of the parity, and not just a few.
fn has_checks_beyond(shape: &Shape, eighths: usize) -> bool {
    let checks = shape.checks();
    8 * checks > eighths * (shape.n() - shape.k()) && checks > (shape.n() / 16).min(64)
}

/// The words with which it decodes frames one at a time.
fn memory_words(shape: &Shape) -> usize {
    let sizes = Sizes::of(shape);
    MAX_WORDS + sizes.matrix() + matrix::scratch_words(shape).max(frame::scratch_words(sizes))
}

/// The state of a decoder's matrix. It is made only after some frames, so that a decoder that is
/// made for a single frame does not pay for it.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Dense {
    Never,
    Counting {
        frames: usize,
    },
    /// It lies at the front of the workspace, which no other method may use from now on.
    Made(Sizes),
}

/// The fewest frames that pay for a matrix.
const FEWEST_FRAMES: usize = 16;

impl Dense {
    pub(crate) const fn new(is_allowed: bool) -> Self {
        if is_allowed { Self::Counting { frames: 0 } } else { Self::Never }
    }

    /// Counts `more` frames that are about to be decoded, and returns the matrix if it is there for them.
    #[inline(always)]
    pub(crate) fn get<'m>(
        &mut self,
        code: &Artifact<'_>,
        more: usize,
        workspace: &'m mut Storage<'_>,
    ) -> Option<Ready<'m>> {
        match *self {
            _ if gf2::SMALL_FLASH => return None,
            Self::Counting { frames } if frames + more < FEWEST_FRAMES => {
                *self = Self::Counting { frames: frames + more }
            }
            Self::Counting { frames } => *self = Self::after(frames + more, code, workspace),
            Self::Never | Self::Made(_) => {}
        }
        let Self::Made(sizes) = *self else { return None };
        Some(Ready { sizes, memory: workspace.aligned() })
    }

    /// A workspace that is the caller's may be too small for the matrix. It then stays with the other methods.
    #[cold]
    fn after(frames: usize, code: &Artifact<'_>, workspace: &mut Storage<'_>) -> Self {
        let (shape, sizes) = (code.shape(), Sizes::of(code.shape()));
        if !suits_frames(shape) {
            return Self::Never;
        }
        // Making the matrix takes about as long as this many frames lose without it.
        if frames * shape.checks().max(1) < 16 * shape.k() {
            return Self::Counting { frames };
        }
        // The end of the workspace stays free for frames that come as bytes.
        let least = memory_words(shape) + shape.byte_words();
        // This fails on the caller's words, and on words that are enough already.
        _ = workspace.grow(least.max(MAX_WORDS + sizes.matrix() + group::scratch_words(sizes)));
        let is_made =
            workspace.len() >= least && matrix::build(*code, workspace.aligned()).is_some();
        if is_made { Self::Made(sizes) } else { Self::Never }
    }
}

/// A matrix, and the memory after it.
pub(crate) struct Ready<'m> {
    sizes: Sizes,
    memory: &'m mut [u64],
}

impl Ready<'_> {
    #[inline(always)]
    pub(crate) fn decode_frame(
        &mut self,
        code: &Artifact<'_>,
        backend: Backend,
        received: Received<'_>,
        output: &mut Output<'_>,
    ) -> Report {
        dispatch_narrow!(backend, |simd| frame::decode(
            simd,
            code,
            self.sizes,
            received,
            output,
            self.memory
        ))
    }

    /// Decodes as many frames as fill groups in that way, and the rest one by one.
    pub(crate) fn decode_batch(
        &mut self,
        code: &Artifact<'_>,
        backend: Backend,
        batch: &mut Batch<'_>,
    ) -> Result<(), Error> {
        let Self { sizes, memory } = self;
        if sizes.is_short && memory.len() >= sizes.matrix() + group::scratch_words(*sizes) {
            // Eight vectors of pivots and leads leave registers for the columns.
            match sizes.width {
                1 => dispatch!(backend, |simd| group::decode::<_, 1, 4>(simd, code, batch, memory)),
                _ => dispatch!(backend, |simd| group::decode::<_, 2, 2>(simd, code, batch, memory)),
            }
        }
        let rest = 0..batch.len();
        batch.one_by_one(code, rest, |frame, output| {
            Ok(self.decode_frame(code, backend, frame, output))
        })
    }
}
