//! The fountain code, with no heap: any `k` packets or so give the source, and there are 2^32.
//!
//! Packets below `k` are the source. Those up to the code's `length` each have a position of the
//! polar code, and are the cheapest to make and to use. All later ones are *top-ups*.
//!
//! ```
//! use runtime_decoder::packets::fountain::{Decoder, Encoder};
//! use runtime_decoder::{Fountain, Options};
//!
//! # let bytes = polarfec_catalog::find("fountain-1280-1024").unwrap().bytes;
//! // `bytes` is the output of `pcm-compiler build --construction fountain -k 1024 -n 1280`.
//! let (code, options) = (Fountain::from_bytes(bytes)?, Options::new());
//! let mut blocks = vec![0; 2 * code.shape().block_packets() * 48];
//! let (sent, received) = blocks.split_at_mut(code.shape().block_packets() * 48);
//! let mut ours = vec![0; Encoder::workspace_words(code.shape())];
//! let mut theirs = vec![0; Decoder::workspace_words(code.shape(), 300)];
//!
//! let mut encoder = Encoder::with_workspace(code, options, sent, &mut ours)?;
//! encoder.load(b"up to 1024 packets of 48 bytes")?;
//!
//! let mut decoder = Decoder::with_workspace(code, options, 300, received, &mut theirs)?;
//! let mut packet = [0; 48];
//! for index in (0..).filter(|index| index % 3 != 0) {
//!     encoder.packet(index, &mut packet)?;
//!     if decoder.insert(index, &packet)? {
//!         break;
//!     }
//! }
//! assert!(decoder.recover()?.starts_with(b"up to 1024 packets"));
//! # Ok::<(), Box<dyn core::error::Error>>(())
//! ```
//!
//! | To do this | Use |
//! |---|---|
//! | Make any packet of a block | [`Encoder`] |
//! | Collect packets until they suffice | [`Decoder`] |
//! | Decode or encode packets where they lie, with no copy | [`Solver`] |
//!
//! With a heap, `polarfec-fountain` builds the code too, and sizes every buffer.

// The plan:
// 1. `encoder` and `decoder` keep their packets in a `block`. The decoder's `lodgers` say which
//    have come.
// 2. `solver` leaves them where the caller has them.
// 3. All three go through `planning` to the planner.
mod block;
mod decoder;
mod encoder;
mod lodgers;
mod planning;
mod solver;

pub use decoder::Decoder;
pub use encoder::Encoder;
pub use pcm_format::MAX_TOP_UPS;
pub use solver::Solver;
