//! An image that only loads an artifact and decodes frames. It is never run: its size, less the
//! artifact's, is what those cost in flash, with the start-up code thrown in.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use core::hint::black_box;

use panic_halt as _;
use polarfec_firmware::{FRAME_WORDS, PAPER};
use runtime_decoder::{Artifact, Decoder, Options, Output, Received};

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [u64; FRAME_WORDS] = [0; FRAME_WORDS];
    // Hidden from the optimiser, so that no path is left out for this one artifact.
    let code = Artifact::from_bytes(black_box(PAPER)).ok();
    let mut decoder =
        code.and_then(|code| Decoder::with_workspace(code, Options::new(), WORKSPACE).ok());
    loop {
        let (received, output): (Received<'_>, Output<'_>) =
            black_box((Received::new(&[], &[]), Output::new(&mut [])));
        black_box(decoder.as_mut().map(|decoder| decoder.decode(received, output)));
    }
}
