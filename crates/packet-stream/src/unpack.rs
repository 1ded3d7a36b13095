//! From packets to a file.
//!
//! 1. [`read`] goes once through the inputs of a job. An [`unpacker`] is handed its bytes instead.
//! 2. [`scan`] finds the sound packets in bytes that may have been cut anywhere.
//! 3. [`waiting`] keeps them until their block has enough: in memory, and past a limit on disk.
//! 4. [`decode`] rebuilds each block, on other cores.
//! 5. [`assemble`] chooses the stream, puts its blocks together, and checks the hash of the file.
//! 6. [`mod@write`] puts them in the output: in order, or each in its place.

mod assemble;
mod decode;
mod read;
mod scan;
mod unpacker;
mod waiting;
mod write;

pub(crate) use self::assemble::Choices;
pub use self::decode::{Aim, Attempt, Outcome};
pub(crate) use self::read::Reading;
pub use self::scan::Scanner;
pub use self::unpacker::Unpacker;
pub use self::waiting::memory::{Held, PIECE_BYTES, Store};
pub(crate) use self::write::{Access, BlockWriter, writer_for};
