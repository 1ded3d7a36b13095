//! `polarfec estimate`.

use std::ops::ControlFlow;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

use anyhow::{Result, ensure};
use bec_sim::estimate::{Estimate, Estimator};
use bec_sim::results::Folder;
use pcm_format::StoredCode;
use runtime_decoder::VectorPath;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::runs::{Flags, command, count};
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
    #[command(flatten)]
    view: View,
    /// Samples, over all shards.
    #[arg(long, value_name = "S", value_parser = count)]
    samples: Option<u64>,
    #[command(flatten)]
    flags: Flags,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    ensure!(args.view.is_chosen(), "say what to estimate: --erasure LIST, --weights or --overhead");
    let (flags, code) = (&args.flags, code::open(&args.flags.code)?);
    let estimator = match &code {
        StoredCode::Binary(code) => Estimator::new(code.artifact()),
        StoredCode::Fountain(code) if args.view.overhead => Estimator::of_fountain(code.fountain()),
        StoredCode::Fountain(_) => return Err(has_no_frames(&flags.code)),
    };
    let estimator = estimator
        .erasures(args.view.erasures()?)
        .weights(args.view.weights)
        .samples(args.samples)
        .time(flags.time)
        .seed(flags.seed)
        .shard(flags.shard)
        .threads(flags.threads)
        .vector_path(flags.vector_path.unwrap_or_else(VectorPath::best))
        .labels(&flags.code_name(), &command());
    let (mut watch, earlier) = flags.start(Folder::estimate, |it| estimator.check(it.as_ref()))?;
    if let Some(samples) = earlier.as_ref().map(Estimate::samples) {
        let note = format!("resuming from the {samples} samples in the folder");
        watch.bar.suspend(|| streams::note(note));
    }

    let signal = catch_signals()?;
    let estimate = estimator.run(earlier, |estimate| {
        let flow = watch.look(progress(estimate), |folder| folder.checkpoint_estimate(estimate));
        if signal.load(Ordering::Relaxed) == 0 { flow } else { ControlFlow::Break(()) }
    })?;

    // Each is still wanted if the other fails.
    let stored = watch.finish(|folder| folder.save_estimate(&estimate));
    let printed = args.view.print(&estimate, flags.json);
    stored.and(printed)?;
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
