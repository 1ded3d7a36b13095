//! Finding on the tree how many packets a pattern lacks, and which would help.
//!
//! This is many times quicker than the four stages, which then run only once, to plan.

use gf2::bits::{self, words};
use gf2::lanes::LANES;
use gf2::simd::{Backend, MAX_WORDS};

use crate::method::{Job, MOST_REFERENCES, tree_up_to};
use crate::stages::triangulate::Rules;
use crate::workspace::take;
use crate::{Artifact, Output, Received, tree};

/// Does what [`Plan::differences`](super::Plan::differences) does, unless the tree declines.
pub(super) fn on_the_tree(
    (code, backend): (&Artifact<'_>, Backend),
    held: &[u64],
    signatures: &mut [u32],
    memory: &mut [u64],
) -> Option<usize> {
    let (mut own, workspace) =
        memory.split_at_mut_checked(3 * held.len().next_multiple_of(MAX_WORDS))?;
    let [erased, zeros, message] =
        [held.len(), held.len(), words(code.k())].map(|size| take(&mut own, size));
    erased.iter_mut().zip(held).for_each(|(erased, held)| *erased = !held);
    zeros.fill(0);
    signatures.fill(0);
    let observer = &mut |number: usize, difference: &[u64]| {
        for packet in bits::ones(erased).take_while(|&packet| packet < code.n() && number < LANES) {
            let differs = code.sent_bit(packet).is_some_and(|column| bits::get(difference, column));
            signatures[packet] = signatures[packet] & !(1 << number) | u32::from(differs) << number;
        }
    };
    let job =
        Job { code, backend, rules: &Rules::SEQUENTIAL, received: Received::new(zeros, erased) };
    let output = &mut Output::new(message);
    let report = tree::frame::takes(code.shape())
        .then(|| tree_up_to(MOST_REFERENCES, &job, output, workspace, observer));
    let nullity = report?.ok()?.outcome.nullity()?;
    // An attempt that the tree gave up may have seen more.
    let kept = 1u32.checked_shl(nullity).map_or(u32::MAX, |bit| bit - 1);
    signatures.iter_mut().for_each(|signature| *signature &= kept);
    Some(nullity as usize)
}
