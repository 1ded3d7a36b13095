//! Decoding and encoding packets where they lie.

use core::slice;

use runtime_decoder::packets::fountain::Solver;
use runtime_decoder::{Error, Options};

use super::code::{Fountain, loaded};
use crate::boundary::{self, Handle, answer, guard, input, list, output};
use crate::status::Status;

/// Makes any packets of a block from any others, where they lie: it has no block, and copies none. It
/// owns nothing, and needs no closing.
#[repr(C)]
pub struct FountainSolver {
    opaque: [u64; 96],
}

impl Handle for FountainSolver {
    type Value = Solver<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecfsol");
}

/// A packet that a solver reads.
#[repr(C)]
pub struct Held {
    bytes: *const u8,
    size: usize,
}

/// Room for a packet that a solver writes.
#[repr(C)]
pub struct Wanted {
    bytes: *mut u8,
    size: usize,
}

impl AsRef<[u8]> for Held {
    fn as_ref(&self) -> &[u8] {
        // SAFETY: Rust meets these only in `polarfec_fountain_solver_run`, which checks them first.
        unsafe { slice::from_raw_parts(self.bytes, self.size) }
    }
}

impl AsMut<[u8]> for Wanted {
    fn as_mut(&mut self) -> &mut [u8] {
        // SAFETY: as for `Held`, and by the header's conditions it overlaps no other buffer.
        unsafe { slice::from_raw_parts_mut(self.bytes, self.size) }
    }
}

/// A solver for packets of any size, whose plans have up to `top_ups` packets beyond the planned ones.
/// It keeps the workspace. With `check_surplus`, a run also tests the packets that it did not need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_solver_init(
    solver: *mut FountainSolver,
    code: *const Fountain,
    top_ups: usize,
    check_surplus: bool,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(solver, || {
            let workspace = output(workspace, workspace_words, workspace_words)?;
            let mut made =
                Solver::with_workspace(loaded(code)?, Options::new(), top_ups, workspace)?;
            made.check_surplus(check_surplus);
            Ok(made)
        })
    })
}

/// Plans to make the packets with the `wanted` indices from those with the `held` ones. A plan serves
/// any number of blocks. An empty list may be null. Unless null, `missing` is set to how many more
/// packets are needed at least if the status says that they are too few, and otherwise to 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_solver_plan(
    solver: *mut FountainSolver,
    held: *const u32,
    held_count: usize,
    wanted: *const u32,
    wanted_count: usize,
    missing: *mut usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        answer(missing, 0);
        let solver = &mut *boundary::value(solver)?;
        let lists = list(held, held_count).and_then(|held| Ok((held, list(wanted, wanted_count)?)));
        // The plan before must not outlive a call that was to replace it.
        let (held, wanted) = lists.inspect_err(|_| _ = solver.missing(&[]))?;
        let planned = solver.plan(held, wanted);
        if let Err(
            Error::TooFewPackets { missing: count }
            | Error::TooFewPlannedPackets { missing: count },
        ) = planned
        {
            answer(missing, count);
        }
        Ok(planned?)
    })
}

/// Writes the wanted packets. Both lists are in the order of the plan's indices, and all packets have
/// one size. Neither list is changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_fountain_solver_run(
    solver: *mut FountainSolver,
    held: *const Held,
    held_count: usize,
    wanted: *mut Wanted,
    wanted_count: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        let (solver, held) = (&mut *boundary::value(solver)?, list(held, held_count)?);
        let wanted = match wanted_count {
            0 => &mut [],
            count => output(wanted, count, count)?,
        };
        held.iter().try_for_each(|it| input(it.bytes, it.size, it.size).map(drop))?;
        wanted.iter().try_for_each(|it| output(it.bytes, it.size, it.size).map(drop))?;
        Ok(solver.run(held, wanted)?)
    })
}
