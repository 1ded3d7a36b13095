//! `polarfec estimate`.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bec_sim::estimate::{Estimate, Estimator};
use bec_sim::results::Folder;
use indicatif::ProgressBar;
use pcm_format::StoredCode;
use runtime_decoder::VectorPath;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::runs::{CHECKPOINT_EVERY, Machine, command, count, duration};
use super::view::View;
use crate::code::{self, has_no_frames};
use crate::streams;

/// Estimate the whole ML curve from one run, far below the rates that simulate can reach.
#[derive(clap::Args)]
#[command(after_help = "\
The run ends at whichever limit comes first. With none, it takes a million samples, or fewer past N=512;
or, if the folder holds a run that had a limit, it only reads that. Ctrl-C ends it early, with its results.

A row is resolved if enough samples carry its sum for the interval to be trusted. floor_limit is what the
lightest codeword that could have escaped all samples would add.

With --weights every sample also lists the codewords within a random set of positions, and takes many
times as long. Other runs list few sets, and so resolve few weights.

A fountain code has only --overhead, which is counted plainly: a rate needs 50 failures to be resolved.

Examples:
  polarfec estimate ml-512-256 --erasure 0.34:0.02:0.46 --time 10s -o estimate
  polarfec estimate ml-512-256 --overhead -o estimate
  polarfec estimate fountain-1280-1024 --overhead
  polarfec estimate paper-512 --weights --samples 1e5 --json
  polarfec estimate code.pcm --erasure 0.3 --samples 1e9 --shard 3/16 -o shard-3")]
pub(crate) struct Args {
    /// An artifact, or a name from `polarfec codes`.
    code: PathBuf,
    #[command(flatten)]
    view: View,
    /// Samples, over all shards.
    #[arg(long, value_name = "S", value_parser = count)]
    samples: Option<u64>,
    /// End after this long: seconds, or as in 90s, 10m or 2h.
    #[arg(long, value_name = "T", value_parser = duration)]
    time: Option<Duration>,
    /// The same seed gives the same counts [default: 0].
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    machine: Machine,
    /// Print an object a line instead of a table.
    #[arg(long)]
    json: bool,
    /// Write the counts, the curve and its plot to this folder, and resume from what is there.
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    ensure!(args.view.is_chosen(), "say what to estimate: --erasure LIST, --weights or --overhead");
    let code = code::open(&args.code)?;
    let estimator = match &code {
        StoredCode::Binary(code) => Estimator::new(code.artifact()),
        StoredCode::Fountain(code) if args.view.overhead => Estimator::of_fountain(code.fountain()),
        StoredCode::Fountain(_) => return Err(has_no_frames(&args.code)),
    };
    let estimator = estimator
        .erasures(args.view.erasures()?)
        .weights(args.view.weights)
        .samples(args.samples)
        .time(args.time)
        .seed(args.seed)
        .shard(args.machine.shard)
        .threads(args.machine.threads)
        .vector_path(args.machine.vector_path.unwrap_or_else(VectorPath::best))
        .labels(&args.code.file_name().unwrap_or_default().to_string_lossy(), &command());
    estimator.check(None)?;
    let folder = args.output.as_deref().map(Folder::open).transpose()?;
    let earlier = folder.as_ref().map_or(Ok(None), Folder::estimate)?;
    estimator.check(earlier.as_ref())?;
    if let Some(earlier) = &earlier {
        streams::note(format_args!(
            "resuming from the {} samples in the folder",
            earlier.samples()
        ));
    }

    let (signal, bar) = (catch_signals()?, ProgressBar::new_spinner());
    bar.enable_steady_tick(Duration::from_millis(200));
    let (mut saved, mut failure) = (Instant::now(), None);
    let estimate = estimator.run(earlier, |estimate| {
        bar.set_message(progress(estimate));
        if let Some(folder) = folder.as_ref().filter(|_| saved.elapsed() > CHECKPOINT_EVERY) {
            (failure, saved) = (folder.checkpoint_estimate(estimate).err(), Instant::now());
        }
        let goes_on = failure.is_none() && signal.load(Ordering::Relaxed) == 0;
        if goes_on { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    bar.finish_and_clear();
    let estimate = estimate?;

    // Each is still wanted if the other fails.
    let stored = folder.map_or(Ok(()), |folder| folder.save_estimate(&estimate));
    let printed = args.view.print(&estimate, args.json);
    stored.and(failure.map_or(Ok(()), Err))?;
    printed?;
    Ok(match signal.load(Ordering::Relaxed) {
        0 => ExitCode::SUCCESS,
        number => {
            streams::note(format_args!("interrupted after {} samples", estimate.samples()));
            ExitCode::from(128 + number as u8)
        }
    })
}

fn progress(estimate: &Estimate) -> String {
    let (samples, seconds) = (estimate.samples(), estimate.seconds());
    format!("{samples} samples in {seconds:.0} s, {:.0} a second", samples as f64 / seconds)
}

/// Holds the number of a signal to stop, once one has come.
///
/// Another then ends the program at once, but not within a second: `timeout` sends two together.
fn catch_signals() -> Result<Arc<AtomicUsize>> {
    let (number, is_overdue) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_shutdown(signal, 128 + signal, is_overdue.clone())?;
        flag::register_usize(signal, number.clone(), signal as usize)?;
    }
    let watched = number.clone();
    thread::Builder::new().spawn(move || {
        loop {
            let has_come = watched.load(Ordering::Relaxed) != 0;
            thread::sleep(Duration::from_secs(1));
            is_overdue.store(has_come, Ordering::SeqCst);
        }
    })?;
    Ok(number)
}
