//! The subcommands that protect files.

mod pack;
mod unpack;

use std::process::ExitCode;

use anyhow::Result;

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Pack(pack::Args),
    Unpack(unpack::Args),
}

pub(crate) fn run(command: &Command) -> Result<ExitCode> {
    match command {
        Command::Pack(args) => pack::run(args).map(|()| ExitCode::SUCCESS),
        Command::Unpack(args) => unpack::run(args),
    }
}
