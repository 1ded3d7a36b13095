//! A device's side of an update: all that firmware has to write. `docs/updates.md` shows the same.

use embedded_storage::nor_flash::NorFlash;
use runtime_decoder::update::{Error, Geometry, Manifest, Receiver, Regions, Status};
use runtime_decoder::{Fountain, FountainShape};

/// The fountain code for K = 2048 and N = 2560, in flash.
pub static CODE: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/update.pcm"));
const SHAPE: FountainShape = match FountainShape::of(CODE) {
    Ok(shape) => shape,
    Err(_) => panic!("not a fountain code"),
};
/// The bytes of a packet.
pub const PACKET: usize = 48;
const TOP_UPS: usize = 64;
/// The size of the workspace.
pub const WORDS: usize = Receiver::workspace_words(&SHAPE, TOP_UPS);

/// What the device has beside its flash.
pub trait Board {
    /// Waits for a packet, and returns its index.
    fn receive(&mut self, packet: &mut [u8; PACKET]) -> u32;
    /// It is called before each step.
    fn feed_the_watchdog(&mut self);
}

/// Runs from a reset until the image is whole, at the start of `flash`.
#[inline(never)]
pub fn receive<F: NorFlash>(
    code: &[u8],
    manifest: &[u8],
    flash: &mut F,
    board: &mut impl Board,
    workspace: &mut [u64],
) -> Result<(), Error> {
    let (code, manifest) = (Fountain::from_bytes(code).unwrap(), Manifest::from_bytes(manifest)?);
    let journal = const { Receiver::journal_bytes(&SHAPE, TOP_UPS, PACKET, Geometry::of::<F>()) };
    let regions = Regions { image: 0..0x1_8000, journal: 0x1_8000..0x1_8000 + journal };
    let mut opened = Receiver::open(code, manifest, flash, regions, workspace);
    // Borrowed where it lies, since a move would take as much stack again.
    let (receiver, mut packet) = (opened.as_mut().map_err(|error| *error)?, [0; PACKET]);
    loop {
        board.feed_the_watchdog();
        match receiver.step(flash)? {
            Status::Working => {}
            Status::Receiving { .. } => {
                let index = board.receive(&mut packet);
                receiver.insert(flash, index, &packet)?;
            }
            Status::Complete => return Ok(()),
        }
    }
}
