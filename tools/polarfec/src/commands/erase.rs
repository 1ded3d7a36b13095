//! `polarfec erase`.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bec_sim::Channel;
use gf2::bits::{self, words};
use pcm_format::StoredCode;

use crate::code::{self, has_no_frames};
use crate::text::{self, Expected, Reader};

/// Send frames through the erasure channel, which writes ? for a lost bit.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  polarfec erase --erasure 0.4 --seed 7 codewords.txt > received.txt"
)]
pub(crate) struct Args {
    /// The probability that a bit is erased.
    #[arg(long, value_name = "P", allow_negative_numbers = true)]
    erasure: f64,
    /// The same seed gives the same erasures.
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// The frames [default: standard input].
    file: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let mut channel = Channel::new(args.erasure, args.seed)?;
    let (mut erased, mut out) = (Vec::new(), Vec::new());
    Reader::for_each_batch(args.file.as_deref(), Expected::LikeTheFirst, |lines| {
        erased.resize(lines.erased.len(), 0);
        channel.erase(&mut erased);
        bits::unite(&mut erased, &lines.erased);
        out.clear();
        for (ones, erased) in
            lines.ones.chunks(words(lines.length)).zip(erased.chunks(words(lines.length)))
        {
            text::write(&mut out, ones, Some(erased), lines.length);
            out.push(b'\n');
        }
        Ok(crate::streams::stdout().write_all(&out)?)
    })
    .map_err(|error| args.file.as_deref().filter(is_a_fountain).map_or(error, has_no_frames))
}

/// Whether a code was given in place of the frames. A pipe is not read again.
fn is_a_fountain(name: &&Path) -> bool {
    (name.is_file() || !name.exists()) && matches!(code::open(name), Ok(StoredCode::Fountain(_)))
}
