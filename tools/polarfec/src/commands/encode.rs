//! `polarfec encode`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::Result;
use runtime_decoder::{Encoder, words};

use crate::code;
use crate::text::{self, Expected, Reader};

/// Encode messages: one of 0 and 1 a line, into one codeword a line.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  polarfec encode paper-512 messages.txt > codewords.txt")]
pub(crate) struct Args {
    /// An artifact, or a name from `polarfec codes`.
    code: PathBuf,
    /// The messages [default: standard input].
    file: Option<PathBuf>,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let code = code::open_binary(&args.code)?;
    let code = code.artifact();
    let (mut encoder, mut frame) = (Encoder::new(code), vec![0; words(code.n())]);
    let (mut out, mut line) =
        (io::BufWriter::with_capacity(1 << 18, crate::streams::stdout()), Vec::new());
    Reader::for_each_batch(args.file.as_deref(), Expected::Message(code.k()), |lines| {
        for message in lines.ones.chunks(words(code.k())) {
            encoder.encode(message, &mut frame)?;
            line.clear();
            text::write(&mut line, &frame, None, code.n());
            line.push(b'\n');
            out.write_all(&line)?;
        }
        Ok(out.flush()?)
    })
}
