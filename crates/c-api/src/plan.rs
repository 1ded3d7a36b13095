//! Decoding a binary code's packets where they lie.

use runtime_decoder::Options;
use runtime_decoder::packets::{Plan, Wanted};

use crate::boundary::{self, Handle, answer, guard, input, output};
use crate::code::{Code, artifact};
use crate::status::Status;

/// Rebuilds the lost packets of a block in place: the caller puts each packet at its own place as it
/// comes, and none is copied. It owns nothing, and needs no closing.
#[repr(C)]
pub struct PacketPlan {
    opaque: [u64; 96],
}

impl Handle for PacketPlan {
    type Value = Plan<'static>;
    const TAG: u64 = u64::from_le_bytes(*b"pfecplan");
}

/// A plan for packets of any size. It keeps the workspace, which is a packet decoder's. With
/// `check_surplus`, a run also tests the packets that it did not need.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_plan_init(
    plan: *mut PacketPlan,
    code: *const Code,
    check_surplus: bool,
    workspace: *mut u64,
    workspace_words: usize,
) -> Status {
    // SAFETY: the header's conditions, and those above.
    guard(|| unsafe {
        boundary::initialise(plan, || {
            let workspace = output(workspace, workspace_words, workspace_words)?;
            let mut made = Plan::with_workspace(artifact(code)?, Options::new(), workspace)?;
            made.check_surplus(check_surplus);
            Ok(made)
        })
    })
}

/// Plans to rebuild the source packets that those in the mask `held` determine, or `with_parity` all
/// such packets. Unless null, `complete` is set to whether that is every one, and `available` gets a
/// bit for each packet that a block has after a run. It may be `held` itself: both have `mask_words`.
/// After an error, a run does nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_plan_solve(
    plan: *mut PacketPlan,
    held: *const u64,
    mask_words: usize,
    with_parity: bool,
    complete: *mut bool,
    available: *mut u64,
) -> Status {
    // SAFETY: the header's conditions. `held` is no longer borrowed when `available` is.
    guard(|| unsafe {
        answer(complete, false);
        let plan = &mut *boundary::value(plan)?;
        let (words, wanted) =
            (plan.available().len(), if with_parity { Wanted::All } else { Wanted::Source });
        let mask =
            || (!available.is_null()).then(|| output(available, mask_words, words)).transpose();
        // The plan before must not outlive a call that was to replace it.
        let held = mask()
            .and_then(|_| input(held, mask_words, words))
            .inspect_err(|_| _ = plan.solve(&[], wanted))?;
        answer(complete, plan.solve(held, wanted)?.complete);
        mask()?.iter_mut().for_each(|mask| mask.copy_from_slice(plan.available()));
        Ok(())
    })
}

/// Writes the planned packets in `block`, and nothing else. It has exactly n packets, which sets their
/// size. A plan serves any number of blocks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn polarfec_packet_plan_run(
    plan: *mut PacketPlan,
    block: *mut u8,
    block_bytes: usize,
) -> Status {
    // SAFETY: the header's conditions.
    guard(|| unsafe {
        Ok((*boundary::value(plan)?).replay(output(block, block_bytes, block_bytes)?)?)
    })
}
