//! The `polarfec` command.
//!
//! 1. This file parses the arguments, with [`units`], and calls one of the [`commands`].
//! 2. That opens its [`code`] and its [`streams`], and reads frames as [`text`].
//! 3. While it works, it shows its [`progress`], and [`signals`] cleans up if it is interrupted.
//! 4. It prints its results as a [`table`].
#![forbid(unsafe_code)]

mod code;
mod commands;
mod progress;
mod signals;
mod streams;
mod table;
mod text;
mod units;

use std::io::Write;
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use crate::commands::{
    codes, decode, encode, erase, estimate, files, fragment, link, merge, plot, simulate,
};

/// Exact maximum-likelihood decoding of polar codes on the erasure channel.
#[derive(Parser)]
#[command(
    name = "polarfec",
    version,
    after_help = "\
Examples:
  polarfec encode paper-512 messages.txt | polarfec erase --erasure 0.35 | polarfec decode paper-512
  polarfec simulate paper-512 --erasure 0.35:0.02:0.45 --decoder ml,sc -o results
  polarfec estimate ml-512-256 --erasure 0.34:0.02:0.46 --time 10s
  polarfec pack video.mp4 -o video.pfec && polarfec unpack video.pfec -o copy.mp4
  polarfec send video.mp4 --to 127.0.0.1:7000 --rate 100Mbit

Exit status: 0 on success, 1 if a frame or a file was not recovered, 2 for bad usage or input."
)]
enum Command {
    Codes(codes::Args),
    Encode(encode::Args),
    Erase(erase::Args),
    Decode(decode::Args),
    Simulate(simulate::Args),
    Estimate(estimate::Args),
    Merge(merge::Args),
    Plot(plot::Args),
    Fragment(fragment::Args),
    #[command(flatten)]
    Files(files::Command),
    #[command(flatten)]
    Link(link::Command),
    /// Print a completion script for a shell.
    #[command(after_help = "Example:\n  source <(polarfec completions bash)")]
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let result = run(Command::parse());
    // The flush at exit would not wait for a non-blocking pipe.
    _ = streams::stdout().flush();
    match result {
        Ok(status) => status,
        Err(error) if polarfec_io::is_closed_pipe(&*error) => ExitCode::SUCCESS,
        Err(error) => {
            streams::note(format_args!("{error:#}"));
            ExitCode::from(2)
        }
    }
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Decode(args) => return decode::run(&args),
        Command::Estimate(args) => return estimate::run(&args),
        Command::Files(command) => return files::run(&command),
        Command::Link(command) => return link::run(&command),
        Command::Codes(args) => codes::run(&args)?,
        Command::Encode(args) => encode::run(&args)?,
        Command::Erase(args) => erase::run(&args)?,
        Command::Simulate(args) => simulate::run(&args)?,
        Command::Merge(args) => merge::run(&args)?,
        Command::Plot(args) => plot::run(&args)?,
        Command::Fragment(args) => fragment::run(&args)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "polarfec", &mut script);
            streams::stdout().write_all(&script)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}
