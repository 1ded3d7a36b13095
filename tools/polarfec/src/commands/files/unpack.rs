//! `polarfec unpack`.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::Result;
use packet_stream::Error;

use super::ends::{self, Sources, explain};
use super::report;
use crate::signals;
use crate::streams::{is_standard, note};

/// Rebuild a file from what is left of its stream.
#[derive(clap::Args)]
#[command(after_help = "\
Success means that the hash of the whole file matches. Otherwise the status is 1, the missing byte
ranges are listed, and what was recovered is kept as FILE.partial, with zeros in the gaps. An interrupt
keeps what came from a pipe in the same way. If several streams can be rebuilt, the status is 2 and they
are listed.

Examples:
  polarfec unpack video.pfec -o video.mp4
  polarfec unpack part-3 part-1 scratched-copy -o - | tar x
  receive-from-radio | polarfec unpack - -o message.txt --first")]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// The file to write, or - for standard output.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// End as soon as one file is verified, though the input stays open. A pipe is read ahead, so the
    /// start of the next stream in it may be lost; `polarfec receive` takes one file after another.
    #[arg(long)]
    first: bool,
    /// Replace FILE if it exists.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<bool> {
    let (job, inputs) = args.sources.open()?;
    let context = format!("{} to {}", ends::names(&inputs), args.output.display());
    let job = if args.first { job.first() } else { job };
    let has_pipe = inputs.iter().any(|input| !input.can_seek());
    if has_pipe && is_stored(&args.output) {
        signals::let_job_save();
    }
    let all_ranges = args.sources.all_ranges;
    let job = job.when_stopped(move |summary| {
        note("interrupted");
        report::summary(&summary, all_ranges);
    });
    let summary = job.unpack(inputs, ends::output(&args.output, args.force)).map_err(|error| {
        if let Error::CutShort { summary, source } = &error
            && source.kind() != std::io::ErrorKind::BrokenPipe
        {
            report::summary(summary, all_ranges);
        }
        explain(error, context)
    })?;
    report::summary(&summary, all_ranges);
    if summary.partial.is_none() && summary.packets > 0 && !summary.missing.is_empty() {
        note("output to a pipe stops at the first missing byte; unpack to a file to keep the rest");
    }
    if args.first && has_pipe && summary.verified && !summary.others.is_empty() {
        note(
            "--first has read packets of another stream from the pipe, and the next reader will \
            not get them; `polarfec receive` takes one file after another",
        );
    }
    Ok(summary.verified)
}

/// Whether an output is a file or a disk, which no reader can hold up.
fn is_stored(path: &Path) -> bool {
    !is_standard(path) && !fs::metadata(path).is_ok_and(|about| !polarfec_io::is_stored(&about))
}
