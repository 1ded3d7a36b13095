//! `polarfec unpack`.

use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use packet_stream::{Summary, Unpacker};

use crate::streams::{Destination, Input, note};

/// Rebuild a file from what is left of its stream.
#[derive(clap::Args)]
#[command(after_help = "\
Success means that the hash of the whole file matches. Otherwise the status is 1, the missing byte
ranges are listed, and what was recovered is kept as FILE.partial, with zeros in the gaps.

Examples:
  polarfec unpack video.pfec -o video.mp4
  cat part-1 part-3 | polarfec unpack - -o - | tar x")]
pub(crate) struct Args {
    /// The stream, or - for standard input.
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The file to write, or - for standard output.
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// Replace FILE if it exists.
    #[arg(long)]
    force: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let input = Input::open(Some(&args.input))?;
    let context = format!("{} to {}", input.name, args.output.display());
    let pending = match Destination::open(&args.output, args.force)? {
        Destination::File(pending) => pending,
        Destination::Stream(stream) => {
            let summary = feed(input, Unpacker::new(stream)).context(context)?;
            report(&summary);
            if summary.missing.first().is_some_and(|gap| gap.start > 0) {
                note(
                    "the output stops at the first missing byte; unpack to a file to keep the rest",
                );
            }
            return Ok(ExitCode::from(u8::from(!summary.verified)));
        }
    };
    // Beside the output, since the system's temporary folder may be in memory.
    let folder = args.output.parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
    let summary = feed(input, Unpacker::new(pending.file()).keep_after_gaps().spool_in(folder))
        .context(context.clone())?;
    report(&summary);
    if summary.verified {
        pending.commit(args.force).context(context)?;
    } else if summary.packets > 0 {
        let partial = partial_name(&args.output, args.force);
        pending.commit_as(&partial, args.force).context(context)?;
        note(format_args!("what was recovered is in {}", partial.display()));
    }
    Ok(ExitCode::from(u8::from(!summary.verified)))
}

fn feed(input: Input, mut unpacker: Unpacker<impl Write>) -> Result<Summary> {
    let mut input = BufReader::with_capacity(1 << 18, input.with_progress()?);
    loop {
        let bytes = match input.fill_buf() {
            Ok([]) => break,
            Ok(bytes) => bytes,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            // A failing disk is just another way to lose the end of a stream.
            Err(error) => break note(format_args!("cannot read further: {error}")),
        };
        let length = bytes.len();
        unpacker.push(bytes)?;
        input.consume(length);
    }
    Ok(unpacker.finish()?)
}

/// `FILE.partial`, or a numbered name if that is taken.
fn partial_name(output: &Path, force: bool) -> PathBuf {
    let mut names = (0..1000).map(|number| {
        let mut name = output.as_os_str().to_owned();
        name.push(if number == 0 { ".partial".into() } else { format!(".{number}.partial") });
        PathBuf::from(name)
    });
    names
        .find(|name| force || name.symlink_metadata().is_err())
        .unwrap_or_else(|| output.with_extension("partial"))
}

fn report(summary: &Summary) {
    let Summary { verified, missing, packets, foreign_packets, unknown_codes, .. } = summary;
    if *foreign_packets > 0 {
        note(format_args!("ignored {foreign_packets} packets of other streams"));
    }
    if *unknown_codes > 0 {
        note(format_args!(
            "{unknown_codes} blocks name a code whose identity does not match, and were not decoded"
        ));
    }
    if *packets == 0 {
        return note(
            "no sound packet was found: this is not a polarfec stream, or all of it is damaged",
        );
    }
    if !verified {
        note(match missing.len() {
            0 => "the file is not verified: its hash was lost or does not match".into(),
            ranges => format!(
                "the file is incomplete: too many packets were lost, and {ranges} byte ranges are missing"
            ),
        });
    }
    let mut errors = io::BufWriter::new(io::stderr().lock());
    for gap in missing {
        _ = match gap.end {
            u64::MAX => {
                writeln!(errors, "  missing bytes {} to the end, which is unknown", gap.start)
            }
            end => writeln!(errors, "  missing bytes {}-{}", gap.start, end - 1),
        };
    }
}
