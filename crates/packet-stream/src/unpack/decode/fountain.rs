//! Decoding a block of version 2.

use gf2::bits::{self, words};
use polarfec_fountain::Error::{TooFewPackets, TooFewPlannedPackets};
use polarfec_fountain::Solver;

use super::{Aim, Attempt, Solution};
use crate::error::Error;
use crate::format::codes::BlockCode;
use crate::format::packet::index_of;
use crate::support::pages::Pages;

pub(super) fn solve(
    attempt: &Attempt,
    code: &BlockCode,
    packets: &mut Pages,
) -> Result<Solution, Error> {
    let block = &attempt.block;
    let (k, size) = (usize::from(block.k), block.payload());
    // The source packets come first, and then those of the first round, which are cheapest to use.
    let mut held: Vec<(u32, &[u8])> =
        attempt.packets().map(|packet| (index_of(packet), packet)).collect();
    held.sort_unstable_by_key(|&(index, _)| index);
    let indices: Vec<u32> = held.iter().map(|&(index, _)| index).collect();
    let sources = indices.partition_point(|&index| index < block.k.into());
    let mut arrived = vec![0; words(k)];
    indices[..sources].iter().for_each(|&index| bits::set(&mut arrived, index as usize));
    let lost: Vec<u32> =
        (0..block.k.into()).filter(|&index| !bits::get(&arrived, index as usize)).collect();

    let (mut solver, mut needed) = (None, k);
    if !lost.is_empty() && held.len() >= k {
        let mut planned = Solver::new(code.fountain()?)?;
        match planned.plan(&indices, &lost) {
            Ok(()) => solver = Some(planned),
            Err(TooFewPackets { missing } | TooFewPlannedPackets { missing }) => {
                needed = held.len() + missing
            }
            Err(error) => return Err(error.into()),
        }
    }
    if !lost.is_empty() && solver.is_none() && attempt.aim != Aim::Salvage {
        return Ok(Solution::Short { needed });
    }

    // Each source packet goes to its place, and the repair packets follow them.
    let repairs = if solver.is_some() { held.len() - sources } else { 0 };
    let (mut payloads, mut gaps, mut held) = (Vec::new(), Vec::new(), held.into_iter());
    for (place, room) in packets.scratch((k + repairs) * size).chunks_mut(size).enumerate() {
        if place < k && !bits::get(&arrived, place) {
            gaps.push(room);
        } else if let Some((_, packet)) = held.next() {
            block.read(packet, room);
            payloads.push(&*room);
        }
    }
    if let Some(solver) = &mut solver {
        solver.run(&payloads, &mut gaps)?;
        lost.iter().for_each(|&index| bits::set(&mut arrived, index as usize));
    }
    Ok(Solution::Source { available: arrived, unknown_code: false })
}
