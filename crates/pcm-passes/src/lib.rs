//! The passes that turn a polar code into an artifact: factor graph, pruning, thinning of the extra
//! checks, and then verification and exports.
//!
//! `pcm-compiler` re-exports all of this, and adds the command line.
//!
//! ```
//! use pcm_passes::{Code, Pruning, Spec, compile};
//!
//! let compiled = compile(&Code::new(&Spec::new(8, 4))?, Pruning::new())?;
//! let artifact = compiled.artifact();
//! // Of the factor graph's 24 checks on 32 variables, pruning leaves 5 on 9.
//! assert_eq!((artifact.shape().rows(), artifact.shape().columns()), (5, 9));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
#![forbid(unsafe_code)]

// The plan:
// 1. `compile` builds the factor `graph`, has `prune` shrink it, and adds the extra checks after
//    `thin` has lightened them. `schedule` orders the rows.
// 2. `verify` proves the artifact right, `export` writes it in other formats, and `packet_memory`
//    sizes its workspaces for packets.
mod compile;
pub mod export;
mod graph;
mod packet_memory;
mod prune;
mod schedule;
mod thin;
#[cfg(feature = "verify")]
mod verify;

pub use compile::{CompileError, compile, save};
pub use fountain_code;
pub use packet_memory::PacketMemory;
pub use pcm_format::{Artifact, Fountain, Stored, StoredFountain};
pub use polar_code::{self, Code, Spec};
pub use prune::Pruning;
#[cfg(feature = "verify")]
pub use verify::{VerifyError, verify, verify_fountain};
