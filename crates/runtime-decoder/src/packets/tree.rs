//! Planning and replay on the tree, for patterns that need many references.
//!
//! The XORs of the pruned matrix reach all over a block, so each waits for the second-level cache.
//! Those of the tree stay within a subtree until it is done. A program has two sweeps:
//!
//! 1. The sweep of the packets, with every reference at zero, gives the constants a and the
//!    equations' right-hand sides. Sums of those are the references r.
//! 2. The sweep of the references, with every packet at zero, gives A r.
//!
//! A missing packet is then a + A r. [`sweep`] lists the XORs, [`solve`] finds the sums, [`record`]
//! gives each value a slot, and [`replay`] runs the result.

mod record;
pub(super) mod replay;
mod solve;
mod sweep;

use gf2::bits;
use gf2::simd::Backend;

use self::sweep::Sweeps;
use super::program::{Program, Wanted};
use crate::Artifact;

/// With fewer references, the pruned matrix needs so many fewer XORs that it is the quicker.
const FEWEST_REFERENCES: usize = 16;

/// What is to be planned.
pub(super) struct Task<'t> {
    pub(super) code: &'t Artifact<'t>,
    pub(super) backend: Backend,
    /// A mask of packets.
    pub(super) held: &'t [u64],
    pub(super) wanted: Wanted<'t>,
    pub(super) check_surplus: bool,
}

/// Writes a program at the end of `memory`, for a pattern for which stage 2 chose this many
/// `references`. It declines if the pruned matrix would be quicker, if the packets do not determine
/// the block, or if `memory` is too small.
pub(super) fn plan(task: &Task<'_>, references: usize, mut memory: &mut [u64]) -> Option<Program> {
    let (code, shape, rest) = (task.code, task.code.shape(), &mut memory);
    if references < FEWEST_REFERENCES
        || bits::weight(task.held) < code.k()
        || shape.length() != 1 << shape.stages()
        || rest.len() < Sweeps::words(shape)
    {
        return None;
    }
    let sweeps = Sweeps::run(code, task.held, rest);
    // The tree does not choose its references, so on aligned runs it may have far more.
    if sweeps.references > 3 * references {
        return None;
    }
    let solved = solve::solve(task, &sweeps, rest)?;
    record::record(task, &sweeps, &solved, rest)
}
