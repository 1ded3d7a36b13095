//! The packet codec against `raptorq` and `reed-solomon-simd`.
//!
//! Every decoder starts from packets that lie outside it, and a new loss pattern for each block.
//! Reed-Solomon is given only the `k` packets that it is quickest with. RaptorQ takes ownership of
//! its packets, so they are copied before its clock starts, and it is told how many suffice.

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use pcm_compiler::{Code, Pruning, Spec, compile};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use raptorq::{
    EncodingPacket, ObjectTransmissionInformation, SourceBlockDecoder, SourceBlockEncoder,
    SourceBlockEncodingPlan,
};
use reed_solomon_simd::{ReedSolomonDecoder, ReedSolomonEncoder};
use runtime_decoder::Artifact;
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};

use crate::harness::{Bench, timed};

/// The usual packet's bytes. Only it has targets, and the others have theirs in their names.
const USUAL: usize = 1280;

/// The blocks that are timed as one piece, and the pieces.
fn runs(size: usize) -> (usize, usize) {
    if size > 8192 { (1, 2) } else { (10, 10) }
}

pub(crate) fn run(bench: &Bench) -> Result<()> {
    let blocks = [(256, 128, 0.35), (1024, 512, 0.35), (1280, 1024, 0.10)];
    for (size, (n, k, loss)) in
        [USUAL, 64, 65536].into_iter().flat_map(|size| blocks.map(|block| (size, block)))
    {
        let name = match size {
            USUAL => format!("packets/n{n}-k{k}"),
            _ => format!("packets-of-{size}/n{n}-k{k}"),
        };
        let spec = Spec::new(n, k).construction("ml".parse()?).systematic(true);
        let cases = ["encode", "decode-all", "decode-fewest", "overhead"];
        if !cases.iter().any(|case| bench.wants(&format!("{name}/{case}"))) {
            continue;
        }
        let code = compile(&Code::new(&spec)?, Pruning::new())?;
        let mut random = Xoshiro256PlusPlus::seed_from_u64(n as u64);
        let source: Vec<u8> = (0..k * size).map(|_| random.random()).collect();
        let sent = encode(bench, &name, code.artifact(), source)?;
        let arrivals: Vec<Vec<usize>> = (0..runs(size).0 * runs(size).1)
            .map(|_| {
                let mut survivors: Vec<usize> =
                    (0..n).filter(|_| !random.random_bool(loss)).collect();
                survivors.shuffle(&mut random);
                survivors
            })
            .collect();
        decode(bench, &format!("{name}/decode-all"), code.artifact(), &sent, &arrivals, false)?;
        decode(bench, &format!("{name}/decode-fewest"), code.artifact(), &sent, &arrivals, true)?;
        if size == USUAL {
            overhead(bench, &name, code.artifact(), &mut random)?;
        }
    }
    Ok(())
}

/// A block as each codec sends it.
struct Sent {
    size: usize,
    source: Vec<u8>,
    polar: Vec<u8>,
    reed_solomon: Vec<u8>,
    raptorq: Vec<EncodingPacket>,
}

impl Sent {
    fn packet<'a>(&'a self, parity: &'a [u8], index: usize) -> &'a [u8] {
        let start = index * self.size;
        &start
            .checked_sub(self.source.len())
            .map_or_else(|| &self.source[start..], |start| &parity[start..])[..self.size]
    }
}

/// RaptorQ has no packets of 64 KiB, and sits those out.
fn raptorq_config(size: usize) -> Option<ObjectTransmissionInformation> {
    Some(ObjectTransmissionInformation::new(0, size.try_into().ok()?, 0, 1, 1))
}

fn report(bench: &Bench, case: &str, (k, size): (usize, usize), seconds: [f64; 3], target: f64) {
    let (blocks, with_raptorq) = (runs(size).0 * runs(size).1, raptorq_config(size).is_some());
    let [ours, reed_solomon, raptorq] =
        seconds.map(|seconds| (blocks * k * size) as f64 / seconds / 1e9);
    let figures = [
        ("gb_per_s", ours),
        ("reed_solomon_gb_per_s", reed_solomon),
        ("raptorq_gb_per_s", raptorq),
    ];
    let best = if with_raptorq { reed_solomon.max(raptorq) } else { reed_solomon };
    let figures = &figures[..2 + usize::from(with_raptorq)];
    bench.report(case, ours / best, (size == USUAL).then_some(target), figures);
}

/// Each codec's one-time plan or tables are made before the clock starts.
fn encode(bench: &Bench, name: &str, code: Artifact<'_>, source: Vec<u8>) -> Result<Sent> {
    let size = source.len() / code.k();
    let (run, pieces) = runs(size);
    let (k, parity) = (code.k(), code.n() - code.k());
    let (mut ours, mut polar) =
        (PacketEncoder::new(code, bench.options())?, vec![0; parity * size]);
    let (mut theirs, mut reed_solomon) = (ReedSolomonEncoder::new(k, parity, size)?, Vec::new());
    let (plan, mut raptorq) = (SourceBlockEncodingPlan::generate(k as u16), Vec::new());
    let raptorq_encoder =
        || Some(SourceBlockEncoder::with_encoding_plan(0, &raptorq_config(size)?, &source, &plan));
    let seconds = bench.race_timed(
        pieces,
        [
            &mut |_| timed(|| (0..run).try_for_each(|_| Ok(ours.encode(&source, &mut polar)?))),
            &mut |_| {
                let mut spent = Duration::ZERO;
                for _ in 0..run {
                    let start = Instant::now();
                    source.chunks(size).try_for_each(|packet| theirs.add_original_shard(packet))?;
                    let result = theirs.encode()?;
                    spent += start.elapsed();
                    if reed_solomon.is_empty() {
                        reed_solomon = result.recovery_iter().flatten().copied().collect();
                    }
                }
                Ok(spent)
            },
            &mut |_| {
                timed(|| {
                    for encoder in (0..run).filter_map(|_| raptorq_encoder()) {
                        raptorq = encoder.repair_packets(0, parity as u32);
                    }
                    Ok(())
                })
            },
        ],
    )?;
    report(bench, &format!("{name}/encode"), (k, size), seconds, 1.5);
    raptorq
        .splice(..0, raptorq_encoder().map(|encoder| encoder.source_packets()).unwrap_or_default());
    Ok(Sent { size, source, polar, reed_solomon, raptorq })
}

fn decode(
    bench: &Bench,
    case: &str,
    code: Artifact<'_>,
    sent: &Sent,
    arrivals: &[Vec<usize>],
    fewest: bool,
) -> Result<()> {
    let size = sent.size;
    let (run, pieces) = runs(size);
    let (n, k) = (code.n(), code.k());
    let mut block = vec![0; n * size];
    let mut ours = PacketDecoder::new(code, bench.options(), &mut block)?;
    let mut theirs = ReedSolomonDecoder::new(k, n - k, size)?;
    let raptorq = |order: &[usize]| {
        let Some(config) = raptorq_config(size) else { return (Duration::ZERO, true) };
        let packets: Vec<EncodingPacket> =
            order.iter().map(|&index| sent.raptorq[index].clone()).collect();
        let start = Instant::now();
        let source = SourceBlockDecoder::new(0, &config, (k * size) as u64).decode(packets);
        (start.elapsed(), source.is_some_and(|source| source == sent.source))
    };
    let suffice = |order: &Vec<usize>| (k..=order.len()).find(|&count| raptorq(&order[..count]).1);
    let counts =
        arrivals.iter().map(|order| if fewest { suffice(order) } else { Some(order.len()) });
    let counts: Vec<usize> =
        counts.collect::<Option<_>>().context("raptorq cannot decode a block")?;
    let each = |piece: usize, one: &mut dyn FnMut(usize) -> Result<Duration>| {
        (piece * run..(piece + 1) * run).map(one).sum()
    };

    let seconds = bench.race_timed(
        pieces,
        [
            &mut |piece| {
                each(piece, &mut |block| {
                    let spent = timed(|| {
                        ours.reset();
                        for &index in &arrivals[block] {
                            ours.insert(index, sent.packet(&sent.polar, index))?;
                            if fewest && ours.is_complete()? {
                                break;
                            }
                        }
                        Ok(_ = ours.recover(Wanted::Source)?)
                    });
                    ensure!(
                        ours.source() == sent.source && ours.is_complete()?,
                        "{case}: block {block} is wrong"
                    );
                    spent
                })
            },
            &mut |piece| {
                each(piece, &mut |block| {
                    let mut order = arrivals[block].clone();
                    if !fewest {
                        order.sort_unstable();
                    }
                    let start = Instant::now();
                    for &index in &order[..k] {
                        match index.checked_sub(k) {
                            None => theirs.add_original_shard(index, sent.packet(&[], index))?,
                            Some(parity) => theirs.add_recovery_shard(
                                parity,
                                sent.packet(&sent.reed_solomon, index),
                            )?,
                        }
                    }
                    let result = theirs.decode()?;
                    let spent = start.elapsed();
                    let right = result
                        .restored_original_iter()
                        .all(|(index, packet)| packet == sent.packet(&[], index));
                    ensure!(right, "{case}: Reed-Solomon's block {block} is wrong");
                    Ok(spent)
                })
            },
            &mut |piece| {
                each(piece, &mut |block| {
                    let (spent, right) = raptorq(&arrivals[block][..counts[block]]);
                    ensure!(right, "{case}: RaptorQ's block {block} is wrong");
                    Ok(spent)
                })
            },
        ],
    )?;
    report(bench, case, (k, size), seconds, if fewest { 1.5 } else { 3.0 });
    Ok(())
}

/// The packets needed beyond `k` when they come in random order. The ratios are limit over value.
fn overhead(
    bench: &Bench,
    name: &str,
    code: Artifact<'_>,
    random: &mut Xoshiro256PlusPlus,
) -> Result<()> {
    const TRIALS: usize = 20_000;
    let (mut block, mut order) = (vec![0; code.n()], (0..code.n()).collect::<Vec<_>>());
    let mut decoder = PacketDecoder::new(code, bench.options(), &mut block)?;
    let mut extra = Vec::new();
    for _ in 0..TRIALS {
        order.shuffle(random);
        decoder.reset();
        let mut count = 0;
        while !decoder.is_complete()? {
            decoder.insert(order[count], &[0])?;
            count += 1;
        }
        extra.push(count - code.k());
    }
    extra.sort_unstable();
    let (mean, p99) =
        (extra.iter().sum::<usize>() as f64 / TRIALS as f64, extra[TRIALS * 99 / 100] as f64);
    bench.report(&format!("{name}/overhead-mean"), 2.0 / mean, Some(1.0), &[("packets", mean)]);
    bench.report(&format!("{name}/overhead-p99"), 9.0 / p99, Some(1.0), &[("packets", p99)]);
    Ok(())
}
