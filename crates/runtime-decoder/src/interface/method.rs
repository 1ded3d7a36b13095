//! The ways to decode one frame, and the choice between them.

use gf2::dispatch;
use gf2::simd::Backend;

use crate::common::workspace::NoRoom;
use crate::stages::triangulate::Rules;
use crate::{Artifact, Output, Received, Report, stages, tree};

/// One frame to decode.
pub(crate) struct Job<'j> {
    pub(crate) code: &'j Artifact<'j>,
    pub(crate) backend: Backend,
    pub(crate) rules: &'j Rules,
    pub(crate) received: Received<'j>,
}

/// Does a job in a workspace, or else returns the words that it needs.
pub(crate) type Method = fn(&Job<'_>, &mut Output<'_>, &mut [u64]) -> Result<Report, usize>;

pub(crate) fn pruned_matrix(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    let Job { code, rules, received, .. } = *job;
    let words = |references| stages::workspace_words(code.shape(), rules, references);
    dispatch!(job.backend, |simd| stages::decode(simd, code, rules, received, output, workspace)
        .map_err(|NoRoom { references }| words(references)))
}

pub(crate) fn tree(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    tree_up_to(usize::MAX, job, output, workspace)
}

/// With more references than this, the pruned matrix is about as quick, and needs far less memory.
pub(crate) const MOST_REFERENCES: usize = 255;

pub(crate) fn quickest(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    // On a short code the tree is never the slower. Dispatching gives the count of bits its instruction.
    let is_long = job.code.shape().stages() > 7;
    if !tree::frame::takes(job.code.shape())
        || is_long && dispatch!(job.backend, |_simd| is_light(job.code, job.received.erased))
    {
        return pruned_matrix(job, output, workspace);
    }
    // In this form the report is written in its place, and not copied.
    let mut result = tree_up_to(MOST_REFERENCES, job, output, workspace);
    if result.is_err() {
        result = pruned_matrix(job, output, workspace);
    }
    result
}

/// Whether so little is erased that belief propagation will end after a pass or two, which take
/// less than a sweep of the tree. It judges by up to 16 words from all over the frame.
#[inline(always)]
fn is_light(code: &Artifact<'_>, erased: &[u64]) -> bool {
    // In sixteenths of the erasures that the code could bear, as `cargo xtask bench` measures it.
    let share = match code.shape().stages() {
        ..=8 => 5,
        9..=13 => 8,
        _ => 4,
    };
    let (step, mut at, mut weight) = (erased.len().div_ceil(16), 0, 0);
    while let Some(word) = erased.get(at) {
        (weight, at) = (weight + word.count_ones() as usize, at + step.max(1));
    }
    16 * weight * step < share * (code.n() - code.k())
}

#[inline]
fn tree_up_to(
    most: usize,
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    let Job { code, received, .. } = *job;
    let room = tree::frame::Room { memory: workspace, most_references: most };
    dispatch!(job.backend, |simd| tree::frame::decode(simd, code, received, output, room)
        .map_err(|NoRoom { references }| code.shape().tree_words(references)))
}
