//! `polarfec pack`.

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use packet_stream::{Job, Packed, Settings};

use super::ends::{self, explain};
use crate::streams;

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

/// A bare 2 could mean 2% or 200%, so only a bare fraction is taken.
fn redundancy(text: &str) -> Result<f64, &'static str> {
    let share = match text.strip_suffix('%') {
        Some(percent) => percent.trim().parse().ok().map(|percent: f64| percent / 100.0),
        None => text.parse().ok().filter(|fraction| *fraction < 1.0),
    };
    share.ok_or("give a percentage with its sign, as in 25%")
}

fn size(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let (number, unit) = text.split_at(text.trim_end_matches(char::is_alphabetic).len());
    let unit = match unit.as_bytes() {
        [] | b"b" => Some(1.0),
        [prefix, rest @ ..] => {
            (1..).zip(b"kmgt").find(|(_, known)| *known == prefix).and_then(|(power, _)| match rest
            {
                [] | b"i" | b"ib" => Some(1024f64.powi(power)),
                b"b" => Some(1000f64.powi(power)),
                _ => None,
            })
        }
    };
    let bytes =
        number.trim().parse::<f64>().ok().zip(unit).map(|(number, unit)| (number * unit).round());
    let bytes = bytes.filter(|bytes| (0.0..1e18).contains(bytes));
    bytes
        .map(|bytes| bytes as u64)
        .ok_or("give a number of bytes, or one with a unit, as in 64KiB or 1.5GB")
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.strip_suffix('s').unwrap_or(text).parse().ok();
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give a number of seconds, as in 0.5")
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
