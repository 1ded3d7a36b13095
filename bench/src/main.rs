//! Runs decoders side by side, checks their answers, and prints ratios against the targets.
#![cfg_attr(not(feature = "wirehair"), forbid(unsafe_code))]

mod bp_first;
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
    scaling::run(&bench)?;
    strategies::run(&bench)?;
    tools::run(&bench)?;
    simulator::run(&bench)?;
    packets::run(&bench)?;
    Ok(bench.finish())
}
