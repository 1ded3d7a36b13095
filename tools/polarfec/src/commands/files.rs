//! The subcommands that protect files.

mod ends;
mod pack;
mod repair;
mod report;
mod signals;
mod unpack;
mod verify;

use std::process::ExitCode;

use anyhow::Result;

/// What a shell shows for a command that SIGPIPE ended.
const CLOSED_PIPE: u8 = 128 + 13;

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
    match is_whole {
        // The data did not arrive. The reader left by its own choice, so it needs no message.
        Err(error) if polarfec_io::is_closed_pipe(&*error) => Ok(ExitCode::from(CLOSED_PIPE)),
        is_whole => Ok(ExitCode::from(u8::from(!is_whole?))),
    }
}
