//! Decodes frames and packets with no allocator, compares them with the host's answers, and prints
//! what that took. A difference panics, which ends QEMU with a failure.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use cortex_m::peripheral::SYST;
use cortex_m::peripheral::syst::SystClkSource;
use cortex_m_semihosting::{debug, hprintln};
use cortex_m_stack::{current_stack_free, repaint_stack, stack_painted};
use panic_semihosting as _;
use polarfec_firmware::{FRAME_WORDS, PAPER, shape};
use runtime_decoder::packets::{PacketDecoder, PacketEncoder, Wanted};
use runtime_decoder::{Artifact, Decoder, Options, Outcome, Output, Received};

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
/// Under `-icount shift=0`, QEMU's SysTick counts one for every 40 instructions.
const INSTRUCTIONS_A_TICK: u32 = 40;
const TICK_MASK: u32 = (1 << 24) - 1;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut FRAME_WORKSPACE: [u64; FRAME_WORDS] = [0; FRAME_WORDS];
    static mut PACKET_WORKSPACE: [u64; PACKET_WORDS] = [0; PACKET_WORDS];
    static mut RECEIVED: [u8; BLOCK.len()] = [0; BLOCK.len()];

    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(TICK_MASK);
    timer.clear_current();
    timer.enable_counter();

    let (typical, typical_stack) = with_stack(|| frames(TYPICAL, FRAME_WORKSPACE));
    let (_, hard_stack) = with_stack(|| frames(HARD, FRAME_WORKSPACE));
    for name in ["decoded", "ambiguous", "inconsistent"] {
        let count = TYPICAL.iter().chain(HARD).filter(|case| case.outcome.name() == name).count();
        assert!(count > 0);
        hprintln!("{}_frames {}", name, count);
    }
    let ((), packet_stack) = with_stack(|| packets(RECEIVED, PACKET_WORKSPACE));
    hprintln!("artifact_bytes {}", PAPER.len());
    hprintln!("workspace_bytes {}", size_of_val(FRAME_WORKSPACE));
    hprintln!("stack_bytes {}", typical_stack.max(hard_stack));
    hprintln!("instructions_per_frame {}", typical / TYPICAL.len() as u32);
    hprintln!("packet_workspace_bytes {}", size_of_val(PACKET_WORKSPACE));
    hprintln!("packet_stack_bytes {}", packet_stack);
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!()
}

/// The result of `work`, and the most stack that it used.
#[inline(never)]
fn with_stack<T>(work: impl FnOnce() -> T) -> (T, u32) {
    repaint_stack();
    let free = current_stack_free();
    (work(), free - stack_painted())
}

#[inline(never)]
fn load(workspace: &mut [u64]) -> Decoder<'_> {
    Decoder::with_workspace(Artifact::from_bytes(PAPER).unwrap(), Options::new(), workspace)
        .unwrap()
}

/// Loads the artifact, checks each case, and returns the instructions that decoding took.
#[inline(never)]
fn frames(cases: &[Case], workspace: &mut [u64]) -> u32 {
    let mut decoder = load(workspace);
    let (mut message, mut unsure, mut ticks) = ([0; 4], [0; 4], 0);
    for case in cases {
        let start = SYST::get_current();
        let report = decoder.decode(
            Received::new(&case.bits, &case.erased),
            Output::new(&mut message).message_erased(&mut unsure),
        );
        ticks += start.wrapping_sub(SYST::get_current()) & TICK_MASK;
        assert!(report.is_ok_and(
            |report| (report.outcome, report.references) == (case.outcome, case.references)
        ));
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
