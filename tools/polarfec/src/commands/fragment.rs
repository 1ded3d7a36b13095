//! `polarfec fragment`.

use std::io::{Read, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail, ensure};
use bec_sim::Channel;
use gf2::bits::{self, words};
use pcm_format::StoredCode;
use runtime_decoder::packets::fountain::Encoder;
use runtime_decoder::update::Manifest;
use runtime_decoder::{LoadError, Options};

use crate::code;
use crate::streams::{self, Input};

/// The most that is written, since it is gathered in memory first.
const MOST_BYTES: u64 = 1 << 30;

/// Cut a firmware image into numbered packets, for a device that receives updates into flash.
#[derive(clap::Args)]
#[command(after_help = "\
The output is the update's manifest, of 32 bytes, and then each packet: its index, in 4 bytes with the
lowest first, and its bytes. Source packets past the image's end are zero, and are left out.

Examples:
  pcm-compiler build --construction fountain -k 2048 -n 2560 -o update.pcm
  polarfec fragment update.pcm firmware.bin --packet-size 48 --top-ups 100 -o packets.bin
  polarfec fragment update.pcm firmware.bin --packet-size 48 --top-ups 150 --first 2660 -o more.bin")]
pub(crate) struct Args {
    /// The fountain code that the device has: an artifact, or a name from `polarfec codes`.
    code: PathBuf,
    /// The image [default: standard input].
    image: Option<PathBuf>,
    /// The bytes of a packet, without its index: a multiple of the write size of the device's flash.
    #[arg(long, value_name = "BYTES", value_parser = clap::value_parser!(u16).range(1..))]
    packet_size: u16,
    /// Go on for this many packets after the code's N planned ones.
    #[arg(long, value_name = "T", default_value_t = 0)]
    top_ups: u32,
    /// Leave out the packets before this index, as those that were sent before.
    #[arg(long, value_name = "INDEX", default_value_t = 0)]
    first: u32,
    /// To test a device, lose each packet with this probability.
    #[arg(long, value_name = "P", default_value_t = 0.0, allow_negative_numbers = true)]
    erasure: f64,
    /// The same seed gives the same losses.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The file to write, or - for standard output.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let StoredCode::Fountain(stored) = code::open(&args.code)? else {
        bail!("{}: {}", args.code.display(), LoadError::NotAFountain)
    };
    let (code, size) = (stored.fountain(), usize::from(args.packet_size));
    let mut channel = Channel::new(args.erasure, args.seed)?;
    let end = u32::try_from(code.n() as u64 + u64::from(args.top_ups))
        .context("--top-ups: an index has 32 bits")?;
    ensure!(
        args.first < end,
        "--first is {}, but the last index is {}: raise --top-ups",
        args.first,
        end - 1
    );
    let bytes = u64::from(end - args.first).max(code.shape().length() as u64) * (4 + size as u64);
    ensure!(
        bytes <= MOST_BYTES,
        "the packets would take {bytes} bytes, but the most is {MOST_BYTES}"
    );

    let (Input { name, reader }, mut image) = (Input::open(args.image.as_deref())?, Vec::new());
    let most = code.k() * size;
    reader.take(most as u64 + 1).read_to_end(&mut image).with_context(|| name.clone())?;
    ensure!(
        image.len() <= most,
        "{name}: the image is larger than the {most} bytes of {} packets: raise --packet-size, or the code's -k",
        code.k()
    );
    let manifest = Manifest::new(&code, size, &image).context(name)?;
    let mut encoder = Encoder::new(code, Options::new(), size)?;
    encoder.load(&image)?;

    let zeros = manifest.image_packets() as u32..code.k() as u32;
    let indices = (args.first..end).filter(|index| !zeros.contains(index));
    let (mut lost, mut out) =
        (vec![0; words(indices.clone().count())], manifest.to_bytes().to_vec());
    channel.erase(&mut lost);
    let (mut packet, mut count) = (vec![0; size], 0);
    for (_, index) in indices.enumerate().filter(|&(number, _)| !bits::get(&lost, number)) {
        encoder.packet(index, &mut packet)?;
        out.extend(index.to_le_bytes().iter().chain(&packet));
        count += 1;
    }
    if streams::is_standard(&args.output) {
        streams::stdout().write_all(&out)?;
    } else {
        polarfec_io::write_atomically(&args.output, &out)
            .with_context(|| format!("cannot write {}", args.output.display()))?;
    }
    streams::note(format_args!(
        "{count} packets of {size} bytes; the image has {} bytes, and takes about {} of them",
        image.len(),
        manifest.image_packets()
    ));
    Ok(())
}
