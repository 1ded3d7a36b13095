//! The packet codes beside their peers.
//!
//! 1. [`codecs`] puts each behind one interface, at its best, and [`wirehair`] the one in C++.
//! 2. [`contest`] gives them all the same blocks and losses, checks their answers, and times them.
//! 3. [`binary`] has the cases of the `ml` code, and [`fountain`] those of the fountain code.
//! 4. [`overhead`] counts the packets that each needs beyond `k`.

mod binary;
mod codecs;
mod contest;
mod fountain;
mod overhead;
#[cfg(all(feature = "wirehair", target_arch = "x86_64"))]
mod wirehair;

use anyhow::Result;

use crate::harness::Bench;

pub(crate) fn run(bench: &Bench) -> Result<()> {
    binary::run(bench)?;
    fountain::run(bench)?;
    overhead::run(bench)
}
