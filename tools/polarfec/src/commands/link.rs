//! The two ends of a one-way link.
//!
//! `send` and `receive` are the subcommands, and this file has what they share.

mod receive;
mod send;

use std::ops::ControlFlow;
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result};
use polarfec_link::{Error, Key};

use crate::{signals, streams};

#[derive(clap::Subcommand)]
pub(crate) enum Command {
    Send(send::Args),
    Receive(receive::Args),
}

pub(crate) fn run(command: &Command) -> Result<ExitCode> {
    signals::watch();
    streams::status(match command {
        Command::Send(args) => send::run(args),
        Command::Receive(args) => receive::run(args),
    })
}

fn key(path: Option<&Path>) -> Result<Option<Key>> {
    let read = |path: &Path| match Key::read(path) {
        Err(error @ Error::Open { .. }) => Err(error).context("cannot read the key"),
        key => key.with_context(|| path.display().to_string()),
    };
    path.map(read).transpose()
}

fn until_a_signal() -> ControlFlow<()> {
    if signals::is_caught() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}
