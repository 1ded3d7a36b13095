//! A fountain code for packets: any `k` of them or so give the source back, and repair packets
//! never run out.
//!
//! ```
//! use polarfec_fountain::{Code, Decoder, Encoder};
//!
//! let source: Vec<u8> = (0..120_000).map(|at| (at % 251) as u8).collect();
//! let code = Code::new(100, 25)?; // 100 source packets, and 25 more are planned for
//!
//! let mut encoder = Encoder::new(&code, 1200)?;
//! encoder.load(&source)?;
//!
//! let mut decoder = Decoder::new(&code, 1200)?;
//! let mut packet = [0; 1200];
//! // A third is lost, which is more than was planned for.
//! for index in (0..).filter(|index| index % 3 != 0) {
//!     encoder.packet(index, &mut packet)?;
//!     if decoder.insert(index, &packet)? {
//!         break;
//!     }
//! }
//! assert_eq!(decoder.recover()?, source);
//! # Ok::<(), polarfec_fountain::Error>(())
//! ```
//!
//! Send each packet with its index, in any order. Both ends must agree on `k`, the parity and the
//! size of a packet. The code is the same on every platform and in every release. It repairs loss,
//! not damage, so a packet needs a checksum if the link has none.
//!
//! | Indices | Are | Cost |
//! |---|---|---|
//! | Below `k` | The source itself | A copy |
//! | Up to `k + parity` | The *planned* repair packets | [`Encoder::load`] makes them all. |
//! | All later ones | *Top-ups* | Some 30 to 130 XORs of a packet each. Decoding grows with the square of their number, so a block takes at most [`MAX_TOP_UPS`]. |
//!
//! So plan for the loss that you expect, and let top-ups meet the rest. About one block in a hundred
//! needs a packet beyond `k`, and fewer than one in 100,000 need more than two.
//!
//! A [`Solver`] does the same in buffers of your own. `runtime-decoder` has all three with no heap.
#![forbid(unsafe_code)]

// The plan:
// 1. `code` builds the artifact in memory.
// 2. `encoder` makes packets and `decoder` collects them, or `solver` does either where they lie.
//    Each holds the code together with the runtime's type of the same name, and fails with an
//    `error`.
mod code;
mod decoder;
mod encoder;
mod error;
mod solver;

pub use code::{Code, MAX_BLOCK_BYTES, MAX_PACKET_BYTES};
pub use decoder::Decoder;
pub use encoder::Encoder;
pub use error::Error;
pub use fountain_code::{MAX_PLANNED_PACKETS, MAX_SOURCE_PACKETS};
pub use runtime_decoder::VectorPath;
pub use runtime_decoder::packets::fountain::MAX_TOP_UPS;
pub use solver::Solver;
