//! `polarfec simulate`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use bec_sim::results::Folder;
use bec_sim::{DecoderKind, Limits, Progress, Simulation, parse_erasures};
use indicatif::ProgressBar;

use super::runs::{CHECKPOINT_EVERY, Machine, command, count, duration};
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
    /// An artifact, or a name from `polarfec codes`.
    code: PathBuf,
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
    /// End a point after this long: seconds, or as in 90s, 10m or 2h.
    #[arg(long, value_name = "T", value_parser = duration)]
    time: Option<Duration>,
    /// The same seed gives the same counts.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    machine: Machine,
    /// Print an object a line instead of a table.
    #[arg(long)]
    json: bool,
    /// Write JSON, CSV and plots to this folder, and resume from what is there.
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let code = code::open_binary(&args.code)?;
    let mut simulation = Simulation::new(code.artifact(), parse_erasures(&args.erasure.join(","))?)
        .decoders(args.decoder.clone())
        .limits(Limits::new().frames(args.frames).errors(args.errors).time(args.time))
        .seed(args.seed)
        .shard(args.machine.shard.unwrap_or_default())
        .threads(args.machine.threads)
        .labels(&args.code.file_name().unwrap_or_default().to_string_lossy(), &command());
    if let Some(path) = args.machine.vector_path {
        simulation = simulation.vector_path(path);
    }
    simulation.check(&[])?;
    let folder = args.output.as_deref().map(Folder::open).transpose()?;
    let earlier = folder.as_ref().map_or(Ok(Vec::new()), Folder::rows)?;
    simulation.check(&earlier)?;
    if !earlier.is_empty() {
        streams::note("resuming from the results in the folder");
    }

    let (bar, mut table) = (ProgressBar::new_spinner(), Table::new(args.json));
    let (mut saved, mut failure) = (Instant::now(), None);
    let mut watch = |Progress { rows, point, finished, .. }: Progress<'_>| -> Result<()> {
        let fewest = point.iter().map(|row| row.frame_errors).min().unwrap_or(0);
        bar.set_message(format!(
            "erasure {}: {} frames, {fewest} errors",
            point[0].erasure, point[0].frames
        ));
        bar.tick();
        if let Some(folder) = folder.as_ref().filter(|_| saved.elapsed() > CHECKPOINT_EVERY) {
            folder.checkpoint(rows)?;
            saved = Instant::now();
        }
        match if finished { bar.suspend(|| table.print(point)) } else { Ok(()) } {
            // The files are still wanted when no one reads the table.
            Err(error) if folder.is_none() || !polarfec_io::is_closed_pipe(&error) => {
                Err(error.into())
            }
            _ => Ok(()),
        }
    };
    let rows = simulation.run(earlier, |progress| {
        failure = watch(progress).err();
        if failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    bar.finish_and_clear();
    let rows = rows?;
    folder.map_or(Ok(()), |folder| folder.save(&rows))?;
    failure.map_or(Ok(()), Err)
}
