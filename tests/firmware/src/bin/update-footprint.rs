//! The size of a receiver of updates, with its artifact. It is never run.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use core::hint::black_box;

use embedded_storage::nor_flash::{ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use panic_halt as _;
use polarfec_firmware::update::{Board, CODE, PACKET, WORDS, receive};

/// A board and a flash that the optimiser knows nothing of.
struct Unknown;

impl Board for Unknown {
    fn receive(&mut self, packet: &mut [u8; PACKET]) -> u32 {
        black_box((packet, 0)).1
    }

    fn feed_the_watchdog(&mut self) {}
}

impl ErrorType for Unknown {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for Unknown {
    const READ_SIZE: usize = 1;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes, Ok(()))).2
    }

    fn capacity(&self) -> usize {
        black_box(0)
    }
}

impl NorFlash for Unknown {
    const WRITE_SIZE: usize = 8;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        black_box((from, to, Ok(()))).2
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        black_box((offset, bytes, Ok(()))).2
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [u64; WORDS] = [0; WORDS];
    loop {
        _ = black_box(receive(
            black_box(CODE),
            black_box(&[]),
            &mut Unknown,
            &mut Unknown,
            WORKSPACE,
        ));
    }
}
