//! From arguments to a job, its inputs and its output.

use std::io::{self, IsTerminal};
use std::ops::ControlFlow;
use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use packet_stream::{Error, Input, Job, Output, StreamId};

use super::report;
use crate::streams::is_standard;
use crate::{progress, signals};

/// What `unpack`, `verify` and `repair` read.
#[derive(clap::Args)]
pub(super) struct Sources {
    /// The stream, or pieces or damaged copies of it in any order; - for standard input.
    #[arg(value_name = "IN", required = true)]
    inputs: Vec<PathBuf>,
    /// Take this stream, if there are several. `polarfec verify` lists them.
    #[arg(long, value_name = "ID")]
    stream: Option<StreamId>,
    /// List every damaged or missing range, not only the first few.
    #[arg(long)]
    pub(super) all_ranges: bool,
}

impl Sources {
    pub(super) fn open(&self) -> Result<(Job<'static>, Vec<Input<'static>>)> {
        let standard = self.inputs.iter().filter(|path| is_standard(path)).count();
        ensure!(standard <= 1, "standard input can be read only once");
        let inputs = self.inputs.iter().map(|path| input(path)).collect::<Result<_>>()?;
        Ok((self.stream.into_iter().fold(job()?, Job::stream), inputs))
    }
}

/// Names the inputs in a message.
pub(super) fn names(inputs: &[Input<'_>]) -> String {
    match inputs {
        [only] => only.name().into(),
        several => format!("{} inputs", several.len()),
    }
}

/// A job that a signal stops, and that shows how much has been read if standard error is a terminal.
pub(super) fn job() -> Result<Job<'static>> {
    let bar = progress::Bar::new("{bytes_per_sec}", "{bytes_per_sec} {eta}")?;
    // A live link may write to the same terminal.
    let is_shared = io::stdout().is_terminal();
    let mut stalled_at = None;
    Ok(Job::new().progress(move |progress| {
        if signals::is_caught() {
            bar.clear();
            return ControlFlow::Break(());
        }
        if std::mem::replace(&mut stalled_at, progress.stalled_at) != stalled_at {
            bar.suspend(|| report::stall(stalled_at));
        }
        if progress.total.is_some() || !is_shared || progress.read > 1 << 24 {
            bar.show(progress.read, progress.total, String::new());
        }
        ControlFlow::Continue(())
    }))
}

pub(super) fn input(path: &Path) -> Result<Input<'static>> {
    Ok(if is_standard(path) { Input::stdin() } else { Input::path(path) }?)
}

pub(super) fn output(path: &Path, force: bool) -> Output<'static> {
    if is_standard(path) { Output::stdout() } else { Output::path(path, force) }
}

pub(super) fn packet_output(path: &Path, force: bool) -> Result<Output<'static>> {
    let to_terminal = is_standard(path) && io::stdout().is_terminal();
    ensure!(!to_terminal, "packets are not text; send the output to a file or a pipe");
    Ok(output(path, force))
}

/// Adds the flag that helps, or else what was being done.
pub(super) fn explain(error: Error, context: String) -> anyhow::Error {
    match error {
        Error::Exists { .. } => anyhow!("{error}; add --force to replace it"),
        Error::SeveralStreams { .. } | Error::NoSuchStream { .. } => {
            anyhow!("{error}\nchoose one with --stream ID")
        }
        Error::WouldReplace { stream, .. } => {
            anyhow!("{error}; to allow that, add --stream {stream}")
        }
        Error::TooManyStreams { .. } => anyhow!("{error} with --stream ID"),
        Error::Burst { needed: Some(needed), .. } => {
            anyhow!("{error}; use --redundancy {:.0}%", needed * 100.0)
        }
        Error::Conflict { .. }
        | Error::Open { .. }
        | Error::Create { .. }
        | Error::SameFile { .. } => error.into(),
        _ => anyhow::Error::from(error).context(context),
    }
}
