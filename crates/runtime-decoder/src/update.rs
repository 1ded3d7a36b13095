//! Receiving a firmware update into flash, in little RAM.
//!
//! The sender cuts an *image* into packets of a [fountain code](crate::packets::fountain), and first
//! sends a [`Manifest`], which names it. A [`Receiver`] takes the packets in any order. It writes each
//! source packet at its place in the image, and all else to a second region of flash, the *journal*.
//! Once they suffice it rebuilds the lost ones, and checks the whole. After a reset it goes on from
//! what the flash holds. `docs/updates.md` in the repository shows the whole way.
//!
//! ```
//! use runtime_decoder::update::nor_flash::NorFlash;
//! use runtime_decoder::update::{Error, Geometry, Manifest, Receiver, Regions, Status};
//! use runtime_decoder::Fountain;
//!
//! fn receive<F: NorFlash>(
//!     code: Fountain<'_>,
//!     manifest: Manifest,
//!     flash: &mut F,
//!     workspace: &mut [u64], // `Receiver::workspace_words(code.shape(), 64)` of them
//!     mut radio: impl FnMut() -> (u32, [u8; 48]),
//! ) -> Result<(), Error> {
//!     let journal = Receiver::journal_bytes(code.shape(), 64, 48, Geometry::of::<F>());
//!     let regions = Regions { image: 0x2_0000..0x4_0000, journal: 0x4_0000..0x4_0000 + journal };
//!     let mut receiver = Receiver::open(code, manifest, flash, regions, workspace)?;
//!     loop {
//!         match receiver.step(flash)? {
//!             Status::Working => { /* Feed the watchdog. */ }
//!             Status::Receiving { .. } => {
//!                 let (index, packet) = radio();
//!                 receiver.insert(flash, index, &packet)?;
//!             }
//!             Status::Complete => return Ok(()),
//!         }
//!     }
//! }
//! ```
//!
//! # The plan
//!
//! Each byte of a packet belongs to a codeword of its own, and all those codewords have lost the same
//! positions. So the pattern is solved once, and RAM holds one codeword at a time.
//!
//! 1. `layout` divides the regions, and `device` reads and writes them by the rules of the `flash`.
//! 2. `journal` stores each packet and then a mark that it is whole, and finds them after a reset.
//! 3. `system` solves the pattern: it runs the `sweep` for eight references at a time, and eliminates.
//! 4. `rebuild` moves that matrix to flash. In its place it gathers a *strip*, a few bytes of every
//!    lost packet, and writes them to the image, one strip after another.
//! 5. `mend` clears a place that a torn write has spoiled, and keeps the rest of its sector.
//! 6. `receiver` takes these in turn, and last compares the image with the `manifest`.

mod device;
mod error;
mod flash;
mod journal;
mod layout;
mod manifest;
mod mend;
mod rebuild;
mod receiver;
mod sweep;
mod system;

pub use embedded_storage::nor_flash;
pub use error::{Error, Operation, Region};
pub use flash::{Flash, Geometry};
pub use journal::Arrival;
pub use layout::Regions;
pub use manifest::Manifest;
pub use receiver::{Receiver, Status};
