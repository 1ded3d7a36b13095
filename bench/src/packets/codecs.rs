//! Each packet codec at its best. What it can prepare once for all blocks is not timed.
//!
//! Every decoder starts from packets that lie outside it. Reed-Solomon is given only the `k` packets
//! that it is quickest with, and its results are not copied out. RaptorQ takes ownership of its
//! packets, so they are copied before its clock starts, and it is told how many suffice.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use pcm_compiler::{Code, Pruning, Spec, Stored, compile};
use raptorq::{
    EncodingPacket, ObjectTransmissionInformation, SourceBlockDecoder, SourceBlockEncoder,
    SourceBlockEncodingPlan,
};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};
use runtime_decoder::Artifact;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};

use super::contest::{Arrivals, Block};
use crate::harness::{Bench, timed};

/// A codec for one block, which keeps the repair packets that it has made.
pub(super) trait Codec {
    /// Makes the planned repair packets.
    fn encode(&mut self, block: &Block) -> Result<Duration>;
    /// Makes the packets after those, up to the index `end`, if it can.
    fn top_up(&mut self, _block: &Block, _end: usize) -> Result<bool> {
        Ok(false)
    }
    /// Fails unless it gets the source back.
    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration>;
}

pub(super) struct Fountain {
    encoder: polarfec_fountain::Encoder,
    decoder: polarfec_fountain::Decoder,
    repair: Vec<u8>,
}

impl Fountain {
    pub(super) fn new(bench: &Bench, block: &Block) -> Result<Self> {
        let code =
            polarfec_fountain::Code::new(block.k, block.n - block.k)?.vector_path(bench.path());
        Ok(Self {
            encoder: polarfec_fountain::Encoder::new(&code, block.size)?,
            decoder: polarfec_fountain::Decoder::new(&code, block.size)?,
            repair: block.room_up_to(block.n),
        })
    }

    fn write_repair(&mut self, block: &Block) -> Result<()> {
        let mut packets = (block.k as u32..).zip(self.repair.chunks_mut(block.size));
        packets.try_for_each(|(index, packet)| Ok(self.encoder.packet(index, packet)?))
    }
}

impl Codec for Fountain {
    fn encode(&mut self, block: &Block) -> Result<Duration> {
        timed(|| {
            self.encoder.load(&block.source)?;
            self.write_repair(block)
        })
    }

    fn top_up(&mut self, block: &Block, end: usize) -> Result<bool> {
        self.repair = block.room_up_to(end);
        self.write_repair(block).map(|()| true)
    }

    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration> {
        let start = Instant::now();
        self.decoder.reset();
        for &index in &arrivals.order {
            if self.decoder.insert(index as u32, block.packet(&self.repair, index))?
                && arrivals.fewest
            {
                break;
            }
        }
        let (source, spent) = (self.decoder.recover()?, start.elapsed());
        ensure!(source == block.source, "the fountain code's block is wrong");
        Ok(spent)
    }
}

/// The binary code of `--construction ml`.
pub(super) struct Ml<'a> {
    encoder: PacketEncoder<'a>,
    decoder: PacketDecoder<'a>,
    repair: Vec<u8>,
}

impl<'a> Ml<'a> {
    pub(super) fn compile(n: usize, k: usize) -> Result<Stored<Vec<u8>>> {
        let spec = Spec::new(n, k).construction("ml".parse()?).systematic(true);
        Ok(compile(&Code::new(&spec)?, Pruning::new())?)
    }

    pub(super) fn new(
        bench: &Bench,
        block: &Block,
        code: Artifact<'a>,
        room: &'a mut Vec<u8>,
    ) -> Result<Self> {
        room.resize(block.n * block.size, 0);
        Ok(Self {
            encoder: PacketEncoder::new(code, bench.options())?,
            decoder: PacketDecoder::new(code, bench.options(), room)?,
            repair: block.room_up_to(block.n),
        })
    }
}

impl Codec for Ml<'_> {
    fn encode(&mut self, block: &Block) -> Result<Duration> {
        timed(|| Ok(self.encoder.encode(&block.source, &mut self.repair)?))
    }

    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration> {
        let spent = timed(|| {
            self.decoder.reset();
            for &index in &arrivals.order {
                self.decoder.insert(index, block.packet(&self.repair, index))?;
                if arrivals.fewest && self.decoder.is_complete()? {
                    break;
                }
            }
            Ok(_ = self.decoder.recover(Wanted::Source)?)
        });
        ensure!(
            self.decoder.is_complete()? && self.decoder.source() == block.source,
            "the ml code's block is wrong"
        );
        spent
    }
}

pub(super) struct ReedSolomon {
    encoder: ReedSolomonEncoder,
    decoder: ReedSolomonDecoder,
    repair: Vec<u8>,
}

impl ReedSolomon {
    /// Some large blocks do not fit its field.
    pub(super) fn new(block: &Block) -> Option<Self> {
        let (k, parity, size) = (block.k, block.n - block.k, block.size);
        let encoder = ReedSolomonEncoder::new(k, parity, size).ok()?;
        Some(Self {
            encoder,
            decoder: ReedSolomonDecoder::new(k, parity, size).ok()?,
            repair: Vec::new(),
        })
    }
}

impl Codec for ReedSolomon {
    fn encode(&mut self, block: &Block) -> Result<Duration> {
        let start = Instant::now();
        block
            .source
            .chunks(block.size)
            .try_for_each(|packet| self.encoder.add_original_shard(packet))?;
        let (result, spent) = (self.encoder.encode()?, start.elapsed());
        if self.repair.is_empty() {
            self.repair = result.recovery_iter().flatten().copied().collect();
        }
        Ok(spent)
    }

    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration> {
        let mut order = arrivals.order.clone();
        if !arrivals.fewest {
            order.sort_unstable();
        }
        let start = Instant::now();
        for &index in &order[..block.k] {
            let packet = block.packet(&self.repair, index);
            match index.checked_sub(block.k) {
                None => self.decoder.add_original_shard(index, packet)?,
                Some(parity) => self.decoder.add_recovery_shard(parity, packet)?,
            }
        }
        let (result, spent) = (self.decoder.decode()?, start.elapsed());
        let is_right = result
            .restored_original_iter()
            .all(|(index, packet)| packet == block.packet(&[], index));
        ensure!(is_right, "Reed-Solomon's block is wrong");
        Ok(spent)
    }
}

pub(super) struct RaptorQ {
    config: ObjectTransmissionInformation,
    plan: SourceBlockEncodingPlan,
    source: Vec<EncodingPacket>,
    repair: Vec<EncodingPacket>,
}

impl RaptorQ {
    /// It has no packets of 64 KiB.
    pub(super) fn new(block: &Block) -> Option<Self> {
        let config = ObjectTransmissionInformation::new(0, block.size.try_into().ok()?, 0, 1, 1);
        let plan = SourceBlockEncodingPlan::generate(block.k as u16);
        let source = SourceBlockEncoder::with_encoding_plan(0, &config, &block.source, &plan)
            .source_packets();
        Some(Self { config, plan, source, repair: Vec::new() })
    }

    fn try_with(&self, block: &Block, order: &[usize]) -> Option<Duration> {
        let packet = |&index: &usize| {
            self.source.get(index).unwrap_or_else(|| &self.repair[index - block.k]).clone()
        };
        let (packets, start) = (Vec::from_iter(order.iter().map(packet)), Instant::now());
        let source =
            SourceBlockDecoder::new(0, &self.config, block.source.len() as u64).decode(packets);
        Some(start.elapsed()).filter(|_| source.is_some_and(|source| source == block.source))
    }
}

impl Codec for RaptorQ {
    fn encode(&mut self, block: &Block) -> Result<Duration> {
        timed(|| self.top_up(block, block.n).map(drop))
    }

    fn top_up(&mut self, block: &Block, end: usize) -> Result<bool> {
        let encoder =
            SourceBlockEncoder::with_encoding_plan(0, &self.config, &block.source, &self.plan);
        self.repair = encoder.repair_packets(0, (end - block.k) as u32);
        Ok(true)
    }

    fn decode(&mut self, block: &Block, arrivals: &Arrivals) -> Result<Duration> {
        let order = &arrivals.order;
        let mut counts = if arrivals.fewest { block.k } else { order.len() }..=order.len();
        counts
            .find_map(|count| self.try_with(block, &order[..count]))
            .context("RaptorQ cannot decode a block")
    }
}
