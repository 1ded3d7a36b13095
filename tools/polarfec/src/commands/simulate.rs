//! `polarfec simulate`.

use anyhow::Result;
use bec_sim::results::Folder;
use bec_sim::{DecoderKind, Limits, Progress, Simulation, parse_erasures};
use runtime_decoder::VectorPath;

use super::runs::{Flags, command, count};
use crate::code;
use crate::streams;
use crate::table::Table;

/// Measure error rates on the erasure channel, beside the bounds.
#[derive(clap::Args)]
#[command(after_help = "\
A point ends at whichever limit comes first. With none, it ends at 100 errors or a million frames.

Examples:
  polarfec simulate paper-512 --erasure 0.30:0.01:0.45 -o results
  polarfec simulate code.pcm --erasure 0.4 --decoder ml,bp,sc,scl:32 --frames 100000 --json
  polarfec simulate ml-512-256 --erasure 0.38 --frames 1e9 --shard 3/16 -o shard-3")]
pub(crate) struct Args {
    /// One probability, a list with commas, or START:STEP:END.
    #[arg(long, value_name = "P", required = true, allow_hyphen_values = true)]
    erasure: Vec<String>,
    /// Any of ml, bp, sc and scl:L. ml:quickest loses the same frames as ml, sooner, but counts no
    /// references. ml:random chooses them at random.
    #[arg(long, value_name = "LIST", value_delimiter = ',', default_value = "ml")]
    decoder: Vec<DecoderKind>,
    /// Frames a point, over all shards.
    #[arg(long, value_name = "F", value_parser = count)]
    frames: Option<u64>,
    /// End a point when every decoder has lost this many frames.
    #[arg(long, value_name = "E", value_parser = count)]
    errors: Option<u64>,
    #[command(flatten)]
    flags: Flags,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let (flags, code) = (&args.flags, code::open_binary(&args.flags.code)?);
    let simulation = Simulation::new(code.artifact(), parse_erasures(&args.erasure.join(","))?)
        .decoders(args.decoder.clone())
        .limits(Limits::new().frames(args.frames).errors(args.errors).time(flags.time))
        .seed(flags.seed.unwrap_or(0))
        .shard(flags.shard.unwrap_or_default())
        .threads(flags.threads)
        .vector_path(flags.vector_path.unwrap_or_else(VectorPath::best))
        .labels(&flags.code_name(), &command());
    let (mut watch, earlier) = flags.start(Folder::rows, |earlier| simulation.check(earlier))?;
    if !earlier.is_empty() {
        watch.bar.suspend(|| streams::note("resuming from the results in the folder"));
    }

    let mut table = Table::new(flags.json);
    let rows = simulation.run(earlier, |Progress { rows, point, finished, .. }| {
        if finished && let Err(error) = watch.bar.suspend(|| table.print(point)) {
            // The files are still wanted when no one reads the table.
            let is_fatal = flags.output.is_none() || !polarfec_io::is_closed_pipe(&error);
            watch.failure = is_fatal.then(|| error.into());
        }
        let (erasure, frames) = (point[0].erasure, point[0].frames);
        let fewest = point.iter().map(|row| row.frame_errors).min().unwrap_or(0);
        let progress = format!("erasure {erasure}: {frames} frames, {fewest} errors");
        watch.look(progress, |folder| folder.checkpoint(rows))
    })?;
    watch.finish(|folder| folder.save(&rows))
}
