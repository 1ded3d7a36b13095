//! The four stages for many frames: stage 1 for a group at once, and the rest for those that stall.

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};

use super::memory::Memory;
use super::propagate::Propagated;
use super::propagate::sliced::{Slices, slice_words};
use super::triangulate::Rules;
use crate::common::frames::Batch;
use crate::common::maps;
use crate::{Artifact, Shape};

/// The longest code whose slices are worth their memory traffic. Longer ones go frame by frame.
const MAX_LENGTH: usize = 2048;

/// The words of workspace for the slices, which are none for a code that goes frame by frame.
pub(crate) const fn workspace_words(shape: &Shape) -> usize {
    if shape.length() <= MAX_LENGTH { MAX_WORDS + slice_words(shape) } else { 0 }
}

/// Decodes at most a vector's bits of frames. Returns flags for those that found no room.
#[inline(always)]
pub(crate) fn decode_group<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    rules: &Rules,
    batch: &mut Batch<'_>,
    slices: &mut [u64],
    workspace: &mut [u64],
) -> [u64; MAX_WORDS] {
    let Batch { received, output, reports } = batch;
    let (shape, used) = (code.shape(), words(code.shape().length()));
    let (mut slices, mut agreeing) = (Slices::new(simd, shape, slices), [0; MAX_WORDS]);
    let vectors = Memory::divide(workspace, shape, rules.is_parallel()).vectors;
    let (erased, values) = (&mut vectors.codeword_erased[..used], &mut vectors.codeword[..used]);
    let mut left = *received;
    for frame in 0..reports.len() {
        bits::add(&mut agreeing, frame, maps::receive(code, left.take(code, 1), erased, values));
        slices.put(frame, erased, values);
    }
    slices.propagate(code, reports.len());

    let (mut output, mut failed) = (output.reborrow(), [0; MAX_WORDS]);
    for (frame, report) in reports.iter_mut().enumerate() {
        let memory = Memory::divide(workspace, shape, rules.is_parallel());
        let complete = !slices.stalled(frame);
        if complete {
            slices.values(frame, &mut memory.vectors.codeword[..used]);
            bits::trim(memory.vectors.codeword, shape.length());
        } else {
            slices.residue(frame, memory.unknown, memory.values);
        }
        let propagated = Propagated { complete, fits: bits::get(&agreeing, frame) };
        match super::finish(simd, code, rules, propagated, memory, &mut output.take(code, 1)) {
            Ok(found) => *report = found,
            Err(_) => bits::set(&mut failed, frame),
        }
    }
    failed
}
