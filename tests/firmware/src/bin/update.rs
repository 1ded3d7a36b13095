//! Receives an update through resets of the processor and torn writes, compares the image, and prints
//! what that took. A difference, or a broken rule of the flash, ends QEMU with a failure.
//!
//! The board's external memory outlives a reset, so it stands for the [`World`] around the device.
//! `xtask/src/firmware.rs` has QEMU load the host's files there.
#![no_std]
#![no_main]
#![deny(unsafe_code)]

use core::cell::Cell;

use cortex_m::peripheral::{SCB, SYST};
use cortex_m_semihosting::{debug, hprintln};
use cortex_m_stack::{repaint_stack, stack_painted, stack_size};
use embedded_storage::nor_flash::{self, ErrorType, NorFlash, NorFlashErrorKind, ReadNorFlash};
use panic_semihosting as _;
use polarfec_firmware::update::{Board, CODE, PACKET, WORDS, receive};
use polarfec_firmware::{INSTRUCTIONS_A_TICK, TICK_MASK, start_timer};
use runtime_decoder::update::Manifest;

const CAPACITY: usize = 160 << 10;

/// The writes and erasures at which the power fails, counted from the start. They fall as it erases,
/// receives, mends and rebuilds. Every other one is torn, and the rest do not take place.
const CUTS: [u32; 12] = [20, 45, 700, 1501, 2300, 3101, 4190, 4300, 4500, 5200, 6100, 6900];

/// It is zero at the start, but for what QEMU loads.
#[repr(C)]
struct World {
    /// At 0x2100_0000: the manifest, and each packet after its index.
    air: [u8; 0x4_0000],
    /// At 0x2104_0000.
    image: [u8; 0x4_0000],
    /// At 0x2108_0000.
    write_size: u32,
    /// At 0x2108_0004: whether the power ever fails.
    has_cuts: u32,
    /// Reads, writes and erasures.
    counts: [Cell<u32>; 3],
    resets: Cell<u32>,
    packets: Cell<u32>,
    top_ups: Cell<u32>,
    ticks: Cell<u32>,
    longest_step: Cell<u32>,
    /// The timer, when it was last read.
    timer: Cell<u32>,
    stack: Cell<u32>,
    cells: [Cell<u8>; CAPACITY],
    /// Flash that has never been erased holds zeros, and may not be written.
    is_erased: [Cell<bool>; CAPACITY],
}

fn count(counter: &Cell<u32>, more: u32) -> u32 {
    counter.replace(counter.get() + more)
}

impl World {
    /// Adds up the time since the last call.
    fn tick(&self) {
        let now = SYST::get_current();
        let ticks = self.timer.replace(now).wrapping_sub(now) & TICK_MASK;
        count(&self.ticks, ticks);
        self.longest_step.set(self.longest_step.get().max(ticks));
    }

    /// The end of a life of the device.
    fn stop(&self) {
        self.tick();
        self.stack.set(self.stack.get().max(stack_size() - stack_painted()));
    }

    /// Writes `bytes` in the range, or erases it if there are none, unless the power fails now.
    fn change(&self, from: u32, to: u32, bytes: Option<&[u8]>) {
        count(&self.counts[if bytes.is_some() { 1 } else { 2 }], 1);
        let (number, resets) = (self.counts[1].get() + self.counts[2].get(), self.resets.get());
        let is_cut = self.has_cuts != 0 && CUTS.get(resets as usize) == Some(&number);
        if !is_cut || resets % 2 == 1 {
            for (done, at) in (from as usize..to as usize).enumerate() {
                assert!(self.is_erased[at].replace(bytes.is_none() && !is_cut) || bytes.is_none());
                self.cells[at].set(if is_cut {
                    0x55
                } else {
                    bytes.map_or(0xff, |bytes| bytes[done])
                });
            }
        }
        if is_cut {
            count(&self.resets, 1);
            self.stop();
            SCB::sys_reset();
        }
    }
}

impl Board for &World {
    /// A packet that was in hand at a reset is lost.
    fn receive(&mut self, packet: &mut [u8; PACKET]) -> u32 {
        let at = Manifest::BYTES + count(&self.packets, 1) as usize * (4 + PACKET);
        packet.copy_from_slice(&self.air[at + 4..][..PACKET]);
        let index = u32::from_le_bytes(*self.air[at..].first_chunk().unwrap());
        count(&self.top_ups, (index >= 2560).into());
        index
    }

    fn feed_the_watchdog(&mut self) {
        self.tick();
    }
}

struct Flash<const WRITE: usize>(&'static World);

impl<const WRITE: usize> ErrorType for Flash<WRITE> {
    type Error = NorFlashErrorKind;
}

impl<const WRITE: usize> ReadNorFlash for Flash<WRITE> {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        nor_flash::check_read(self, offset, bytes.len()).unwrap();
        count(&self.0.counts[0], 1);
        bytes
            .iter_mut()
            .zip(&self.0.cells[offset as usize..])
            .for_each(|(byte, cell)| *byte = cell.get());
        Ok(())
    }

    fn capacity(&self) -> usize {
        CAPACITY
    }
}

impl<const WRITE: usize> NorFlash for Flash<WRITE> {
    const WRITE_SIZE: usize = WRITE;
    const ERASE_SIZE: usize = 4096;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        nor_flash::check_erase(self, from, to).unwrap();
        self.0.change(from, to, None);
        Ok(())
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        nor_flash::check_write(self, offset, bytes.len()).unwrap();
        self.0.change(offset, offset + bytes.len() as u32, Some(bytes));
        Ok(())
    }
}

#[cortex_m_rt::entry]
fn main() -> ! {
    static mut WORKSPACE: [u64; WORDS] = [0; WORDS];

    // SAFETY: the board has 16 MiB of RAM there, which the linker knows nothing of. QEMU starts it at
    // zero, which is a valid `World`, and loads only into its integers.
    #[allow(unsafe_code, reason = "memory that is mapped at a fixed address")]
    let mut world: &'static World = unsafe { &*(0x2100_0000 as *const World) };
    repaint_stack();
    start_timer();
    world.timer.set(SYST::get_current());

    let manifest = &world.air[..Manifest::BYTES];
    match world.write_size {
        4 => receive(CODE, manifest, &mut Flash::<4>(world), &mut world, WORKSPACE),
        _ => receive(CODE, manifest, &mut Flash::<8>(world), &mut world, WORKSPACE),
    }
    .unwrap();
    world.stop();
    report(world)
}

#[inline(never)]
fn report(world: &World) -> ! {
    let length = Manifest::from_bytes(&world.air[..Manifest::BYTES]).unwrap().image_bytes();
    assert!(
        world.cells.iter().map(Cell::get).take(length).eq(world.image[..length].iter().copied())
    );
    assert!(world.top_ups.get() > 0 && world.resets.get() == world.has_cuts * CUTS.len() as u32);
    for (name, value) in [
        ("update_stack_bytes", world.stack.get()),
        ("update_instructions", world.ticks.get() * INSTRUCTIONS_A_TICK),
        ("update_flash_reads", world.counts[0].get()),
        ("update_flash_writes", world.counts[1].get()),
        ("update_flash_erasures", world.counts[2].get()),
        ("update_step_instructions", world.longest_step.get() * INSTRUCTIONS_A_TICK),
        ("update_packets", world.packets.get()),
        ("update_top_ups", world.top_ups.get()),
        ("update_resets", world.resets.get()),
    ] {
        hprintln!("{} {}", name, value);
    }
    debug::exit(debug::EXIT_SUCCESS);
    unreachable!()
}
