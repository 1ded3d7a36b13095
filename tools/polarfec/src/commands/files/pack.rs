//! `polarfec pack`.

use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};
use packet_stream::{Packed, Settings};

use crate::streams::{self, Destination, Input};

/// Protect a file as a stream of packets that survives loss, damage and reordering.
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  polarfec pack video.mp4 -o video.pfec
  tar c photos | polarfec pack - -o photos.pfec --redundancy 50% --packet-size 4096")]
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

pub(crate) fn run(args: &Args) -> Result<()> {
    let settings = Settings::new().redundancy(args.redundancy)?.packet_size(args.packet_size)?;
    let to_terminal = streams::is_standard(&args.output) && io::stdout().is_terminal();
    ensure!(!to_terminal, "packets are not text; send the output to a file or a pipe");
    let input = Input::open(Some(&args.file))?;
    let context = format!("{} to {}", input.name, args.output.display());
    let pack = |out: &mut dyn Write| -> Result<Packed> {
        let mut out = BufWriter::with_capacity(1 << 20, out);
        let packed =
            packet_stream::pack(input.with_progress()?, settings, |packet| out.write_all(packet))?;
        out.flush()?;
        Ok(packed)
    };
    let packed = match Destination::open(&args.output, args.force)? {
        Destination::Stream(mut stream) => pack(&mut stream),
        Destination::File(pending) => pack(&mut pending.file())
            .and_then(|packed| Ok(pending.commit(args.force).map(|()| packed)?)),
    };
    let Packed { file_bytes, packets, longest_burst, .. } = packed.context(context)?;
    if !streams::is_standard(&args.output) {
        streams::note(format_args!(
            "{file_bytes} bytes in {packets} packets; the stream survives a burst of {longest_burst} bytes"
        ));
    }
    Ok(())
}
