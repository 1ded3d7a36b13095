//! Decodes frames and packets with no allocator, compares them with the host's answers, and prints
//! what that took. A difference panics, which ends QEMU with a failure.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use cortex_m::peripheral::SYST;
use cortex_m_semihosting::{debug, hprintln};
use cortex_m_stack::{current_stack_free, repaint_stack, stack_painted};
use panic_semihosting as _;
use polarfec_firmware::{INSTRUCTIONS_A_TICK, PAPER, TICK_MASK, frame_words, shape, start_timer};
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted, fountain};
use runtime_decoder::{
    Artifact, Decoder, Error, Fountain, FountainShape, Options, Outcome, Output, Received,
};

/// A received frame, and what the host made of it.
struct Case {
    bits: [u64; 8],
    erased: [u64; 8],
    message: [u64; 4],
    unsure: [u64; 4],
    outcome: Outcome,
    references: u32,
}

include!(concat!(env!("OUT_DIR"), "/answers.rs"));

static PACKETS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/packets.pcm"));
const PACKET_WORDS: usize = PacketDecoder::workspace_words(&shape(PACKETS), 64);
const EVERY_PATTERN: usize =
    Decoder::workspace_words(&shape(PAPER), Options::quickest(), usize::MAX);
static FOUNTAIN: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/fountain.pcm"));
const TOP_UPS: usize = 8;
const FOUNTAIN_WORDS: usize = match FountainShape::of(FOUNTAIN) {
    Ok(shape) => shape.decoder_words(TOP_UPS),
    Err(_) => panic!("not a fountain code"),
};
/// The checks take turns in one workspace.
const WORDS: usize = max(EVERY_PATTERN, max(PACKET_WORDS, FOUNTAIN_WORDS));

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [u64; WORDS] = [0; WORDS];
    static mut RECEIVED: [u8; BLOCK.len()] = [0; BLOCK.len()];

    start_timer();
    measure::<false>("", WORKSPACE);
    measure::<true>("tree_", WORKSPACE);
    all_erased(&mut WORKSPACE[..EVERY_PATTERN]);
    for name in ["decoded", "ambiguous", "inconsistent"] {
        let count = TYPICAL.iter().chain(HARD).filter(|case| case.outcome.name() == name).count();
        assert!(count > 0);
        hprintln!("{}_frames {}", name, count);
    }
    let ((), packet_stack) = with_stack(|| packets(RECEIVED, &mut WORKSPACE[..PACKET_WORDS]));
    let ((), fountain_stack) = with_stack(|| fountain(RECEIVED, &mut WORKSPACE[..FOUNTAIN_WORDS]));
    hprintln!("artifact_bytes {}", PAPER.len());
    hprintln!("packet_workspace_bytes {}", 8 * PACKET_WORDS);
    hprintln!("packet_stack_bytes {}", packet_stack);
    hprintln!("fountain_workspace_bytes {}", 8 * FOUNTAIN_WORDS);
    hprintln!("fountain_stack_bytes {}", fountain_stack);
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!()
}

const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}

/// The result of `work`, and the most stack that it used.
#[inline(never)]
fn with_stack<T>(work: impl FnOnce() -> T) -> (T, u32) {
    repaint_stack();
    let free = current_stack_free();
    (work(), free - stack_painted())
}

fn measure<const TREE: bool>(prefix: &str, workspace: &mut [u64]) {
    let workspace = &mut workspace[..frame_words(options::<TREE>())];
    let (typical, typical_stack) = with_stack(|| frames::<TREE>(TYPICAL, workspace));
    let (_, hard_stack) = with_stack(|| frames::<TREE>(HARD, workspace));
    hprintln!("{}workspace_bytes {}", prefix, size_of_val(workspace));
    hprintln!("{}stack_bytes {}", prefix, typical_stack.max(hard_stack));
    hprintln!("{}instructions_per_frame {}", prefix, typical / TYPICAL.len() as u32);
}

const fn options<const TREE: bool>() -> Options {
    if TREE { Options::quickest() } else { Options::new() }
}

#[inline(never)]
fn load<const TREE: bool>(workspace: &mut [u64]) -> Decoder<'_> {
    Decoder::with_workspace(Artifact::from_bytes(PAPER).unwrap(), options::<TREE>(), workspace)
        .unwrap()
}

/// The usual workspace is too small for this frame, and the error names one that is not.
#[inline(never)]
fn all_erased(workspace: &mut [u64]) {
    let mut decode = |words: usize| {
        let received = Received::new(&[0; 8], &[u64::MAX; 8]);
        load::<true>(&mut workspace[..words]).decode(received, Output::new(&mut [0; 4]))
    };
    let Err(Error::WorkspaceTooSmall { needed, .. }) = decode(frame_words(Options::quickest()))
    else {
        panic!("it fitted")
    };
    assert!(decode(needed).unwrap().outcome == Outcome::Ambiguous { nullity: 256 });
}

/// Loads the artifact, checks each case, and returns the instructions that decoding took.
#[inline(never)]
fn frames<const TREE: bool>(cases: &[Case], workspace: &mut [u64]) -> u32 {
    let mut decoder = load::<TREE>(workspace);
    let (mut message, mut unsure, mut ticks) = ([0; 4], [0; 4], 0);
    for case in cases {
        let start = SYST::get_current();
        let report = decoder.decode(
            Received::new(&case.bits, &case.erased),
            Output::new(&mut message).message_erased(&mut unsure),
        );
        ticks += start.wrapping_sub(SYST::get_current()) & TICK_MASK;
        assert!(report.is_ok_and(|report| {
            report.outcome == case.outcome && (TREE || report.references == case.references)
        }));
        assert!(message == case.message && unsure == case.unsure);
    }
    ticks * INSTRUCTIONS_A_TICK
}

#[inline(never)]
fn packets(block: &mut [u8], workspace: &mut [u64]) {
    let code = Artifact::from_bytes(PACKETS).unwrap();
    let size = BLOCK.len() / code.n();
    let (source, parity) = BLOCK.split_at(code.k() * size);
    let mut encoder = PacketEncoder::with_workspace(code, Options::new(), workspace).unwrap();
    encoder.encode(source, &mut block[..parity.len()]).unwrap();
    assert!(block.starts_with(parity));

    let mut decoder =
        PacketDecoder::with_workspace(code, Options::new(), block, workspace).unwrap();
    let used = ARRIVALS.iter().map(|&index| usize::from(index)).position(|index| {
        decoder.insert(index, &BLOCK[index * size..][..size]).unwrap();
        decoder.is_complete().unwrap()
    });
    assert!(decoder.recover(Wanted::Source).unwrap().complete && decoder.source() == source);
    hprintln!("packets_used {}", used.unwrap() + 1);
}

/// Decodes a block, and then makes every packet that the host did.
#[inline(never)]
fn fountain(block: &mut [u8], workspace: &mut [u64]) {
    let (code, mut made) = (Fountain::from_bytes(FOUNTAIN).unwrap(), FOUNTAIN_PACKETS[0].1);
    let block = &mut block[..code.shape().block_packets() * made.len()];
    let mut decoder =
        fountain::Decoder::with_workspace(code, Options::new(), TOP_UPS, block, workspace).unwrap();
    let used = FOUNTAIN_PACKETS.iter().position(|(index, it)| decoder.insert(*index, it).unwrap());
    assert!(decoder.recover().unwrap() == &BLOCK[..code.k() * made.len()]);
    for (index, packet) in FOUNTAIN_PACKETS {
        decoder.packet(*index, &mut made).unwrap();
        assert!(made == *packet);
    }
    hprintln!("fountain_packets_used {}", used.unwrap() + 1);
}
