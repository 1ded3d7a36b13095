//! `polarfec verify`.

use std::io::{self, Write};

use anyhow::Result;
use packet_stream::{Error, Health, Status, Verification};
use serde_json::json;

use super::ends::{self, Sources, explain};
use super::report;
use crate::streams::note;

/// Check streams and show where they are damaged, without writing a file.
#[derive(clap::Args)]
#[command(after_help = "\
A stream is intact, repairable or lost, by what all the inputs hold together. Its margin is the spare
packets of its weakest block. The status is 0 only if all is intact, and 1 for damage.

Examples:
  polarfec verify video.pfec
  polarfec verify /dev/sdX --json")]
pub(crate) struct Args {
    #[command(flatten)]
    sources: Sources,
    /// Print an object for each stream, with `stream`, `status`, `packets`, `packets_expected` and
    /// `margin`.
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<bool> {
    let (job, inputs) = args.sources.open()?;
    let context = ends::names(&inputs);
    let found = job.verify(inputs).map_err(|error| explain(error, context))?;
    report::spool_error(found.spool_error.as_ref());
    if found.streams.is_empty() {
        note(report::NO_PACKET);
    }
    for health in found.streams.iter().filter(|health| health.conflict) {
        note(Error::Conflict { stream: health.stream });
    }
    // The status must tell of damage even if no one reads to the end.
    match print(&found, args) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(found.is_intact()),
    }
}

fn print(found: &Verification, args: &Args) -> io::Result<()> {
    let (mut out, all) = (crate::streams::stdout(), args.sources.all_ranges);
    for health in &found.streams {
        let Health { stream, status, packets, packets_expected, margin, .. } = health;
        if args.json {
            let object = json!({
                "stream": stream.to_string(),
                "status": status.to_string(),
                "packets": packets,
                "packets_expected": packets_expected,
                "margin": margin,
            });
            writeln!(out, "{object}")?;
            continue;
        }
        let length =
            health.length.map_or("unknown length".into(), |length| format!("{length} bytes"));
        let missing = match status {
            Status::Lost if health.missing.is_empty() => format!("\n  its hash {}", health.hash),
            _ => report::ranges("missing", &health.missing, all),
        };
        writeln!(
            out,
            "stream {stream}: {status}, {packets} of {packets_expected} packets, margin {margin}, a file of {length}{missing}"
        )?;
    }
    for input in &found.inputs {
        for lines in
            [report::unreadable(input, all), report::damaged(input, all)].into_iter().flatten()
        {
            if args.json { note(lines) } else { writeln!(out, "{lines}")? }
        }
    }
    Ok(())
}
