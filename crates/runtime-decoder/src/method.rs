//! The ways to decode one frame, and the choice between them.

use gf2::simd::Backend;
use gf2::{bits, dispatch};

use crate::stages::triangulate::Rules;
use crate::workspace::NoRoom;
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

#[inline(never)]
pub(crate) fn pruned_matrix(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    let Job { code, rules, received, .. } = *job;
    dispatch!(job.backend, |simd| stages::decode(simd, code, rules, (received, output), workspace))
        .map_err(|NoRoom { references }| stages::workspace_words(code.shape(), rules, references))
}

pub(crate) fn tree(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    tree_up_to(usize::MAX, job, output, workspace, &mut |_, _| {})
        .map_err(|NoRoom { references }| tree::frame::workspace_words(job.code.shape(), references))
}

/// With more references than this, the pruned matrix is about as quick, and needs far less memory.
pub(crate) const MOST_REFERENCES: usize = 255;

#[inline(never)]
pub(crate) fn quickest(
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, usize> {
    if tree::frame::takes(job.code.shape())
        && !is_light(job)
        && let Ok(report) = tree_up_to(MOST_REFERENCES, job, output, workspace, &mut |_, _| {})
    {
        return Ok(report);
    }
    pruned_matrix(job, output, workspace)
}

/// Whether so little is erased that belief propagation will end after a pass or two, which take
/// less than a sweep of the tree.
#[inline(always)]
fn is_light(&Job { code, backend, received, .. }: &Job<'_>) -> bool {
    // In sixteenths of the erasures that the code could bear, as `cargo xtask bench` measures it.
    let share = match code.shape().stages() {
        ..=7 => return false,
        8 => 5,
        9..=13 => 7,
        _ => 4,
    };
    16 * dispatch!(backend, |_simd| bits::weight(received.erased)) < share * (code.n() - code.k())
}

#[inline(never)]
pub(crate) fn tree_up_to(
    references: usize,
    job: &Job<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
    observer: tree::frame::Observer<'_>,
) -> Result<Report, NoRoom> {
    let (&Job { code, received, .. }, room) = (job, (workspace, references));
    dispatch!(job.backend, |simd| tree::frame::decode(simd, code, received, output, room, observer))
}
