//! Making the repair packets of a stretch's blocks.

use std::ops::Range;

use polarfec_fountain::Solver;
use runtime_decoder::packets::PacketEncoder;

use crate::error::Error;
use crate::format::block::{Block, Version};
use crate::format::codes::{BlockCode, OPTIONS};
use crate::support::threads::{WORTH_A_THREAD, share};

/// Fills `made` with the payloads of these `indices`, a block after another. The blocks are of one
/// size, each with its source packets. Version 1 has only the indices from k to n.
pub fn encode(
    stretch: &[(Block, &[u8])],
    code: &BlockCode,
    indices: Range<u32>,
    made: &mut [u8],
    cores: usize,
) -> Result<(), Error> {
    let Some((first, source)) = stretch.first().filter(|_| !indices.is_empty()) else {
        return Ok(());
    };
    let (payload, bytes) = (first.payload(), made.len() + stretch.len() * source.len());
    let threads = if bytes < WORTH_A_THREAD { 1 } else { cores };
    let sources = stretch.iter().map(|(_, source)| *source);
    let blocks = sources.zip(made.chunks_mut(indices.len() * payload));
    share(blocks, threads, |blocks| {
        if let Version::V1 { code_identity } = first.version {
            let (code, identity) = code.ml()?;
            if identity != code_identity {
                return Err(Error::UnknownCode { n: first.n.into(), k: first.k.into() });
            }
            let mut encoder = PacketEncoder::new(code, OPTIONS)?;
            for (source, made) in blocks {
                encoder.encode(source, made)?;
            }
        } else {
            let mut solver = Solver::new(code.fountain()?)?;
            solver.plan(&Vec::from_iter(0..first.k.into()), &Vec::from_iter(indices.clone()))?;
            for (source, made) in blocks {
                let source: Vec<_> = source.chunks(payload).collect();
                solver.run(&source, &mut made.chunks_mut(payload).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    })
}
