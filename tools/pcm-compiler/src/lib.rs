//! Compiles a polar code into an artifact for `runtime-decoder`.
//!
//! The code's factor graph is pruned into a sparse parity-check matrix, its extra checks are
//! thinned and added, and all is written in the format of `pcm-format`.
//!
//! ```
//! use pcm_compiler::{Code, Pruning, Spec, compile};
//!
//! let spec = Spec::new(512, 256).crc("6".parse()?).construction("bec:0.45".parse()?);
//! let compiled = compile(&Code::new(&spec)?, Pruning::new())?;
//! assert_eq!(compiled.artifact().shape().columns(), 907);
//! // pcm_compiler::save(&compiled.artifact(), "code.pcm")?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! A fountain code has no matrix to prune: [`fountain_code::build`] makes its artifact.
#![forbid(unsafe_code)]

#[doc(inline)]
pub use pcm_passes::*;
