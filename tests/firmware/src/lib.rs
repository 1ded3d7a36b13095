//! What the images share.
#![no_std]
#![forbid(unsafe_code)]

pub mod update;

use core::hint::black_box;

use cortex_m::peripheral::syst::SystClkSource;
use runtime_decoder::{Artifact, Decoder, Options, Output, Received, Shape};

/// The paper's N = 512 code, in flash.
pub static PAPER: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/paper.pcm"));

/// A workspace for 64 references of that code.
pub const fn frame_words(options: Options) -> usize {
    Decoder::workspace_words(&shape(PAPER), options, 64)
}

/// Only loads an artifact and decodes frames. An image of this is never run: its size, less the
/// artifact's, is what those cost in flash, with the start-up code thrown in.
#[inline(always)]
pub fn footprint(options: Options, workspace: &mut [u64]) -> ! {
    // Hidden from the optimiser, so that no path is left out for this one artifact.
    let code = Artifact::from_bytes(black_box(PAPER)).ok();
    let mut decoder = code.and_then(|code| Decoder::with_workspace(code, options, workspace).ok());
    loop {
        let (received, output): (Received<'_>, Output<'_>) =
            black_box((Received::new(&[], &[]), Output::new(&mut [])));
        black_box(decoder.as_mut().map(|decoder| decoder.decode(received, output)));
    }
}

/// The shape of an artifact, at compile time.
pub const fn shape(artifact: &[u8]) -> Shape {
    match Shape::of(artifact) {
        Ok(shape) => shape,
        Err(_) => panic!("not an artifact"),
    }
}

/// Under `-icount shift=0`, QEMU's SysTick counts down one for every 40 instructions.
pub const INSTRUCTIONS_A_TICK: u32 = 40;
/// It has 24 bits.
pub const TICK_MASK: u32 = (1 << 24) - 1;

/// Starts SysTick.
pub fn start_timer() {
    let mut timer = cortex_m::Peripherals::take().unwrap().SYST;
    timer.set_clock_source(SystClkSource::Core);
    timer.set_reload(TICK_MASK);
    timer.clear_current();
    timer.enable_counter();
}
