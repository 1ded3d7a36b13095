//! Compiles the codes, and computes on the host the answers that the image must find.

use std::error::Error;
use std::fmt::Write;
use std::path::PathBuf;
use std::{env, fs};

use pcm_compiler::{Code, Pruning, Spec, compile, fountain_code};
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus as Random;
use runtime_decoder::packets::{PacketEncoder, fountain};
use runtime_decoder::{Artifact, Decoder, Encoder, Fountain, Options, Output, Received};

type Failure = Box<dyn Error>;

const PACKET_BYTES: usize = 50;

fn main() -> Result<(), Failure> {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=memory.x");
    let out = PathBuf::from(env::var("OUT_DIR")?);
    println!("cargo::rustc-link-search={}", out.display());
    fs::copy("memory.x", out.join("memory.x"))?;

    let paper = Spec::new(512, 256).crc("6".parse()?).construction("bec:0.45".parse()?);
    let paper = compile(&Code::new(&paper)?, Pruning::new())?;
    let packets = Spec::new(128, 64).construction("ml".parse()?).systematic(true);
    let packets = compile(&Code::new(&packets)?, Pruning::new())?;
    pcm_compiler::save(&paper.artifact(), out.join("paper.pcm"))?;
    pcm_compiler::save(&packets.artifact(), out.join("packets.pcm"))?;

    let mut random = Random::seed_from_u64(1);
    let mut block: Vec<u8> = (0..128 * PACKET_BYTES).map(|_| random.random()).collect();
    let (source, parity) = block.split_at_mut(64 * PACKET_BYTES);
    PacketEncoder::new(packets.artifact(), Options::new())?.encode(source, parity)?;
    let mut arrivals: Vec<u8> = (0..128).collect();
    arrivals.shuffle(&mut random);

    let typical = cases(paper.artifact(), &mut random, &[0.35; 500], false)?;
    let mut hard =
        cases(paper.artifact(), &mut random, &[0.42, 0.45, 0.48, 0.52, 0.55].repeat(10), false)?;
    hard += &cases(paper.artifact(), &mut random, &[0.0, 0.2, 0.35, 0.42].repeat(5), true)?;
    let answers = format!(
        "static TYPICAL: &[Case] = &[{typical}];\nstatic HARD: &[Case] = &[{hard}];\n\
         static BLOCK: [u8; {}] = {block:?};\nstatic ARRIVALS: &[u8] = &{arrivals:?};\n",
        block.len()
    );
    fs::write(out.join("update.pcm"), fountain_code::build(2048, 2560)?.fountain().as_bytes())?;
    let fountain = fountain_code::build(40, 60)?;
    fs::write(out.join("fountain.pcm"), fountain.fountain().as_bytes())?;
    let packets = fountain_packets(fountain.fountain(), &block)?;
    Ok(fs::write(out.join("answers.rs"), answers + &packets)?)
}

/// Packets of the fountain code, as Rust: too few of the planned ones, and then eight top-ups.
fn fountain_packets(code: Fountain<'_>, source: &[u8]) -> Result<String, Failure> {
    let mut encoder = fountain::Encoder::new(code, Options::new(), PACKET_BYTES)?;
    encoder.load(&source[..code.k() * PACKET_BYTES])?;
    let mut packets = Vec::new();
    for index in (0..code.n() as u32).filter(|index| index % 3 != 0).skip(4).chain(70_000..70_008) {
        let mut packet = [0; PACKET_BYTES];
        encoder.packet(index, &mut packet)?;
        packets.push((index, packet));
    }
    Ok(format!("static FOUNTAIN_PACKETS: &[(u32, [u8; {PACKET_BYTES}])] = &{packets:?};\n"))
}

/// A `Case` for each erasure probability, as Rust.
fn cases(
    code: Artifact<'_>,
    random: &mut Random,
    erasures: &[f64],
    flip_a_bit: bool,
) -> Result<String, Failure> {
    let (mut decoder, mut text) = (Decoder::new(code, Options::new())?, String::new());
    for &erasure in erasures {
        let (mut bits, mut message, mut unsure) = ([0; 8], [0; 4], [0; 4]);
        Encoder::new(code).encode(&random.random::<[u64; 4]>(), &mut bits)?;
        bits[0] ^= u64::from(flip_a_bit);
        let erased = [(); 8].map(|()| {
            (0..64).fold(0, |word, _| word << 1 | u64::from(random.random_bool(erasure)))
        });
        let output = Output::new(&mut message).message_erased(&mut unsure);
        let report = decoder.decode(Received::new(&bits, &erased), output)?;
        let (outcome, references) = (report.outcome, report.references);
        write!(
            text,
            "Case {{ bits: {bits:?}, erased: {erased:?}, message: {message:?}, unsure: {unsure:?}, \
             outcome: Outcome::{outcome:?}, references: {references} }},"
        )?;
    }
    Ok(text)
}
