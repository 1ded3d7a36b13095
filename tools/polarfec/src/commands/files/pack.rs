//! `polarfec pack`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use packet_stream::{Job, Packed, Settings};

use super::ends::{self, explain};
use crate::streams;
use crate::units::{redundancy, seconds, size};

/// Protect a file as a stream of packets that survives loss, damage and reordering.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polarfec pack video.mp4 -o video.pfec
  polarfec pack video.mp4 -o more.pfec --round 2
  tar c photos | polarfec pack - -o photos.pfec --redundancy 50% --packet-size 4096
  polarfec pack backup.tar -o /dev/sdX --force --burst 200MB
  tail -f app.log | polarfec pack - -o - --flush-after 0.5 | send-over-radio")]
pub(crate) struct Args {
    /// The file, or - for standard input.
    file: PathBuf,
    /// The stream to write, or - for standard output.
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Parity for each byte of the file, up to 400%. With 25%, a fifth of the stream may be lost.
    #[arg(long, default_value = "25%", value_parser = redundancy, allow_hyphen_values = true)]
    redundancy: f64,
    /// Bytes in a packet, 48 of which are its header and checksum.
    #[arg(long, value_name = "BYTES", default_value_t = 1280)]
    packet_size: usize,
    /// Spread the packets so that a run of this many lost bytes is survived anywhere. K, M, G and
    /// KiB, MiB, GiB count in 1024s; kB, MB, GB in 1000s.
    #[arg(long, value_name = "SIZE", value_parser = size, allow_hyphen_values = true)]
    burst: Option<u64>,
    /// Send what has been read once its oldest byte is this old.
    #[arg(long, value_name = "SECONDS", value_parser = seconds, allow_hyphen_values = true, conflicts_with = "burst")]
    flush_after: Option<Duration>,
    /// From 2 on, write a stream as long as the first, of new repair packets only. Rounds of the same
    /// file and settings add up in unpack, verify and repair.
    #[arg(long, value_name = "R", default_value_t = 1, allow_hyphen_values = true)]
    round: u32,
    /// The version of the stream format. 1 is for a receiver that has not been upgraded.
    #[arg(long, value_name = "VERSION", default_value_t = 2, allow_hyphen_values = true)]
    format: u8,
    /// Replace OUT if it exists.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let settings = Settings::new().redundancy(args.redundancy)?.packet_size(args.packet_size)?;
    let settings =
        settings.burst(args.burst.unwrap_or(0)).format(args.format)?.round(args.round)?;
    let output = ends::packet_output(&args.output, args.force)?;
    let input = ends::input(&args.file)?;
    let context = format!("{} to {}", input.name(), args.output.display());
    let job = args.flush_after.into_iter().fold(ends::job()?, Job::flush_after);
    let Packed { file_bytes, packets, longest_burst, .. } =
        job.pack(input, output, settings).map_err(|error| explain(error, context))?;
    if !streams::is_standard(&args.output) {
        streams::note(format_args!(
            "{file_bytes} bytes in {packets} packets; the stream survives a burst of {longest_burst} bytes"
        ));
    }
    Ok(())
}
