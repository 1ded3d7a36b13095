//! `polarfec repair`.

use std::path::PathBuf;

use anyhow::{Result, anyhow};
use packet_stream::Error;

use super::ends::{self, Sources, explain};
use super::report;
use crate::streams::{is_standard, note};

/// Write a whole stream again, from what is left of it.
#[derive(clap::Args)]
#[command(after_help = "\
The new stream is the one that was packed: of several rounds, the earliest. If too much is lost, the
status is 1 and no file is written.

Examples:
  polarfec repair copy-1 copy-2 -o video.pfec
  polarfec repair video.pfec -o video.pfec --force
  polarfec repair /dev/sdX -o whole.pfec && cp whole.pfec /dev/sdX")]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The stream to write, or - for standard output.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Replace OUT if it exists. A file may be one of the inputs, but a device may not.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<bool> {
    let output = ends::packet_output(&args.output, args.force)?;
    let (job, inputs) = args.sources.open()?;
    let context = format!("{} to {}", ends::names(&inputs), args.output.display());
    let summary = job.repair(inputs, output).map_err(|error| match &error {
        Error::SameFile { name } => anyhow!(
            "{error}, and writing in place would destroy packets that are still needed\n\
            repair to a file on another disk first, with -o FILE, and then copy FILE to {name}"
        ),
        _ => explain(error, context),
    })?;
    report::summary(&summary, args.sources.all_ranges);
    match summary.stream {
        Some(_) if !summary.verified => {
            note("the stream cannot be repaired; `polarfec unpack` keeps what is left of the file")
        }
        Some(stream) if !is_standard(&args.output) => {
            note(format_args!("stream {stream} is whole in {}", args.output.display()))
        }
        _ => {}
    }
    Ok(summary.verified)
}
