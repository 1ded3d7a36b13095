//! The four stages of Urman and Burshtein's decoder. Each makes one value from the last.
//!
//! | Stage | Module | Makes |
//! |---|---|---|
//! | 1. Belief propagation | [`propagate`] | The [`Residue`]: what stays unknown |
//! | 2. Choosing references, and triangulation | [`triangulate`] | The [`Triangle`](triangulate::Triangle) |
//! | 3. Expressing the unknowns as u = A r + a | [`substitute`] | The [`System`](substitute::System) in r |
//! | 4. Finding r, and with it u | [`solve`] | The [`Solution`] |
//!
//! [`memory`] divides the workspace among them, and [`batch`] runs stage 1 for many frames at once.

pub(crate) mod batch;
pub(crate) mod memory;
pub(crate) mod propagate;
pub(crate) mod solve;
pub(crate) mod substitute;
pub(crate) mod triangulate;

use gf2::simd::Simd;

use self::memory::{Memory, Peeling};
use self::propagate::{Propagated, Residue, propagate};
use self::solve::solve;
use self::substitute::back_substitute;
use self::triangulate::{Rules, triangulate};
use crate::common::solution::Solution;
use crate::common::workspace::NoRoom;
use crate::{Artifact, Output, Received, Report, Shape};

/// The words of workspace that suffice for frames with up to `references` references.
pub(crate) const fn workspace_words(shape: &Shape, rules: &Rules, references: usize) -> usize {
    let parallel = Peeling::parallel_words(shape, rules.is_parallel());
    shape.decoder_words(references).saturating_add(parallel)
}

/// Recovers every bit that one received frame determines.
#[inline(always)]
pub(crate) fn decode<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    rules: &Rules,
    received: Received<'_>,
    output: &mut Output<'_>,
    workspace: &mut [u64],
) -> Result<Report, NoRoom> {
    let mut memory = Memory::divide(workspace, code.shape(), rules.is_parallel());
    let propagated = propagate(simd, code, received, &mut memory); // stage 1
    finish(simd, code, rules, propagated, memory, output)
}

/// Goes on from stage 1, which a batch runs for many frames at once.
#[inline(always)]
pub(crate) fn finish<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    rules: &Rules,
    Propagated { complete, fits }: Propagated,
    Memory { mut vectors, unknown, values, peeling, shared }: Memory<'_>,
    output: &mut Output<'_>,
) -> Result<Report, NoRoom> {
    let (mut nullity, mut counts) = (0, Report::default());
    if !complete {
        let residue = Residue::new(code, unknown, values);
        let triangle = triangulate(simd, code, rules, residue, peeling, shared); // stage 2
        counts = triangle.counts(code);
        let mut system = back_substitute(simd, code, triangle); // stage 3
        nullity = solve(&mut system, shared, &mut vectors)?; // stage 4
    }
    let solution = Solution { vectors, fits, nullity };
    let outcome = simd.enter(
        #[inline(always)]
        || solution.write(simd, code, output),
    );
    Ok(Report { outcome, ..counts })
}
