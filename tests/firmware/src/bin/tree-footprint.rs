//! The size of the quickest strategy, which here is the tree alone.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use panic_halt as _;
use polarfec_firmware::{footprint, frame_words};
use runtime_decoder::Options;

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [u64; frame_words(Options::quickest())] = [0; _];
    footprint(Options::quickest(), WORKSPACE)
}
