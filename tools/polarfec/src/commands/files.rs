//! The subcommands that protect files.
//!
//! 1. `ends` makes a job, its inputs and its output from the arguments.
//! 2. `pack`, `unpack`, `verify` or `repair` runs it.
//! 3. `report` says what was damaged.

mod ends;
mod pack;
mod repair;
mod report;
mod unpack;
mod verify;

use std::process::ExitCode;

use anyhow::Result;

use crate::{signals, streams};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Pack(pack::Args),
    Unpack(unpack::Args),
    Verify(verify::Args),
    Repair(repair::Args),
}

pub(crate) fn run(command: &Command) -> Result<ExitCode> {
    signals::watch();
    let is_whole = match command {
        Command::Pack(args) => pack::run(args).map(|()| true),
        Command::Unpack(args) => unpack::run(args),
        Command::Verify(args) => verify::run(args),
        Command::Repair(args) => repair::run(args),
    };
    signals::end_if_caught();
    streams::status(is_whole)
}
