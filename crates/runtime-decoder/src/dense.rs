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
use crate::{Artifact, Output, Received, Report, Shape};

/// 32 MiB, which is enough for N = 8192.
const MAX_MEMORY: usize = 4 << 20;

/// Whether it is quicker than the tree for one frame at a time. The thresholds here and in
/// [`suits_batches`] are where `cargo xtask bench` finds the two level.
pub(crate) fn suits_frames(shape: &Shape) -> bool {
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

/// The words with which it decodes a short code in groups. A batch's workspace has them.
fn group_words(sizes: Sizes) -> usize {
    MAX_WORDS + sizes.matrix() + group::scratch_words(sizes)
}

/// A decoder's matrix. It is made only after some frames, so that a decoder that is made for a
/// single frame does not pay for it.
#[derive(Debug)]
pub(crate) enum Dense<'a> {
    Never,
    After { frames: usize },
    Ready(Ready<'a>),
}

#[derive(Debug)]
pub(crate) struct Ready<'a> {
    sizes: Sizes,
    memory: Storage<'a>,
}

impl<'a> Dense<'a> {
    pub(crate) fn new(shape: &Shape) -> Self {
        // Making the matrix takes about as long as this many frames lose without it.
        let frames = 16 * shape.k() / shape.checks().max(1);
        if suits_frames(shape) { Self::After { frames: frames.max(16) } } else { Self::Never }
    }

    /// Counts `frames` that are about to be decoded, and returns the matrix if it is there for them.
    ///
    /// The matrix takes the place of the `workspace` of the other methods. One that is the caller's
    /// may be too small for that, and then stays theirs.
    #[inline(always)]
    pub(crate) fn get(
        &mut self,
        code: &Artifact<'_>,
        frames: usize,
        workspace: &mut Storage<'a>,
    ) -> Option<&mut Ready<'a>> {
        match self {
            _ if gf2::SMALL_FLASH => return None,
            Self::After { frames: left } if *left > frames => *left -= frames,
            Self::After { .. } => {
                *self = Ready::new(code, workspace).map_or(Self::Never, Self::Ready)
            }
            Self::Never | Self::Ready(_) => {}
        }
        if let Self::Ready(ready) = self { Some(ready) } else { None }
    }
}

impl<'a> Ready<'a> {
    #[cold]
    fn new(code: &Artifact<'_>, workspace: &mut Storage<'a>) -> Option<Self> {
        let (sizes, least) = (Sizes::of(code.shape()), memory_words(code.shape()));
        // This fails on the caller's words, and on words that are enough already.
        _ = workspace.grow(least.max(group_words(sizes)));
        (workspace.len() >= least).then_some(())?;
        matrix::build(*code, workspace.aligned())?;
        let memory = core::mem::replace(workspace, Storage::Borrowed(&mut []));
        Some(Self { sizes, memory })
    }

    pub(crate) fn decode_frame(
        &mut self,
        code: &Artifact<'_>,
        backend: Backend,
        received: Received<'_>,
        output: &mut Output<'_>,
    ) -> Report {
        let memory = self.memory.aligned();
        dispatch_narrow!(backend, |simd| frame::decode(
            simd, code, self.sizes, received, output, memory
        ))
    }

    /// Takes as many frames off the front of `batch` as fill groups, and decodes them.
    pub(crate) fn decode_groups(
        &mut self,
        code: &Artifact<'_>,
        backend: Backend,
        batch: &mut Batch<'_>,
    ) {
        if self.sizes.is_short && self.memory.len() >= group_words(self.sizes) {
            let memory = self.memory.aligned();
            // Eight vectors of pivots and leads leave registers for the columns.
            match self.sizes.width {
                1 => dispatch!(backend, |simd| group::decode::<_, 1, 4>(simd, code, batch, memory)),
                _ => dispatch!(backend, |simd| group::decode::<_, 2, 2>(simd, code, batch, memory)),
            }
        }
    }
}
