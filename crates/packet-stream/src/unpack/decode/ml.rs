//! Decoding a block of version 1.

use gf2::bits::{self, words};
use runtime_decoder::packets::{PacketEncoder, Plan, Wanted};

use super::{Aim, Attempt, Solution};
use crate::error::Error;
use crate::format::block::{Block, Version};
use crate::format::codes::{BlockCode, OPTIONS};
use crate::format::packet::{fingerprint, index_of};
use crate::support::pages::Pages;

pub(super) fn solve(
    attempt: &Attempt,
    code: &BlockCode,
    code_identity: u64,
    packets: &mut Pages,
) -> Result<Solution, Error> {
    let block = &attempt.block;
    let (n, k, size) = (usize::from(block.n), usize::from(block.k), block.payload());
    let mut mask = vec![0; words(n)];
    attempt.packets().for_each(|packet| bits::set(&mut mask, index_of(packet) as usize));
    let count = bits::weight(&mask);
    let mut is_whole = (0..k).all(|packet| bits::get(&mask, packet));
    let (mut plan, mut needed, mut unknown_code) = (None, k, false);
    // Far short of k, a code of this kind determines nothing that did not arrive.
    if !is_whole && count >= k - k / 16 {
        let (code, identity) = code.ml()?;
        if identity == code_identity {
            let recovery = plan.insert(Plan::new(code, OPTIONS)?).solve(&mask, Wanted::Source)?;
            (is_whole, needed) = (recovery.complete, count + recovery.nullity as usize);
        } else {
            (needed, unknown_code) = (n, true);
        }
    }
    if !is_whole && attempt.aim != Aim::Salvage {
        return Ok(Solution::Short { needed: needed.max(count + 1) });
    }

    let (packets, wanted) = (packets.scratch(n * size), if plan.is_some() { n } else { k });
    for packet in attempt.packets() {
        let index = index_of(packet) as usize;
        if index < wanted {
            block.read(packet, &mut packets[index * size..][..size]);
        }
    }
    plan.as_mut().map_or(Ok(()), |plan| plan.replay(packets))?;
    Ok(Solution::Source {
        available: plan.map_or(mask, |plan| plan.available().into()),
        unknown_code,
    })
}

/// Two files under one name differ in their last block, but need not have an index of it in common.
pub(super) fn may_be_of_two_files(block: &Block) -> bool {
    block.is_last && block.is_unnamed()
}

/// The fingerprints of such a block, from the source that `packets` begins with. Others get none.
pub(super) fn fingerprints(
    block: &Block,
    code: &BlockCode,
    packets: &mut [u8],
) -> Result<Vec<u16>, Error> {
    let code = may_be_of_two_files(block).then(|| code.ml()).transpose()?;
    let Some((code, _)) =
        code.filter(|&(_, code_identity)| block.version == Version::V1 { code_identity })
    else {
        return Ok(Vec::new());
    };
    let packets = &mut packets[..usize::from(block.n) * block.payload()];
    let (source, parity) = packets.split_at_mut(usize::from(block.k) * block.payload());
    PacketEncoder::new(code, OPTIONS)?.encode(source, parity)?;
    let mut packet = vec![0; block.packet_size.into()];
    let each = (0..).zip(packets.chunks(block.payload())).map(|(index, payload)| {
        block.write(index, payload, &mut packet);
        fingerprint(&packet)
    });
    Ok(each.collect())
}
