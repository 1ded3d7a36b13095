//! Runs decoders side by side, checks their answers, and prints ratios against the targets.
//!
//! 1. `workload` makes the codes and their frames.
//! 2. `frames` races the decoders against `dense` and `bp_first`. `quickest`, `constructions`,
//!    `strategies`, `scaling`, `simulator`, `tools` and `packets` are the other groups of cases.
//! 3. `harness` times the contenders in turns, and prints each ratio beside its target.
#![cfg_attr(not(feature = "wirehair"), forbid(unsafe_code))]

mod bp_first;
mod constructions;
mod dense;
mod frames;
mod harness;
mod packets;
mod quickest;
mod scaling;
mod simulator;
mod strategies;
mod tools;
mod workload;

use std::process::ExitCode;

use anyhow::Result;
use clap::Parser;

use crate::harness::Bench;

fn main() -> Result<ExitCode> {
    let bench = Bench::parse();
    bench.start()?;
    frames::run(&bench)?;
    quickest::run(&bench)?;
    constructions::run(&bench)?;
    scaling::run(&bench)?;
    strategies::run(&bench)?;
    tools::run(&bench)?;
    simulator::run(&bench)?;
    packets::run(&bench)?;
    Ok(bench.finish())
}
