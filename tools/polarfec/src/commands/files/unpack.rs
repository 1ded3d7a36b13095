//! `polarfec unpack`.

use std::path::PathBuf;

use anyhow::Result;
use packet_stream::Error;

use super::ends::{self, Sources, explain};
use super::report;
use crate::streams::note;

/// Rebuild a file from what is left of its stream.
#[derive(clap::Args)]
#[command(after_help = "\
Success means that the hash of the whole file matches. Otherwise the status is 1, the missing byte
ranges are listed, and what was recovered is kept as FILE.partial, with zeros in the gaps. If several
streams can be rebuilt, the status is 2 and they are listed.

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
    /// End as soon as one file is verified, though the input stays open.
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
    let summary = job.unpack(inputs, ends::output(&args.output, args.force)).map_err(|error| {
        if let Error::CutShort { summary, source } = &error
            && source.kind() != std::io::ErrorKind::BrokenPipe
        {
            report::summary(summary, args.sources.all_ranges);
        }
        explain(error, context)
    })?;
    report::summary(&summary, args.sources.all_ranges);
    if summary.partial.is_none() && summary.packets > 0 && !summary.missing.is_empty() {
        note("output to a pipe stops at the first missing byte; unpack to a file to keep the rest");
    }
    Ok(summary.verified)
}
