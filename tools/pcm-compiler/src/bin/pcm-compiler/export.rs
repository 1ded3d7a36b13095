//! `pcm-compiler export`.

use std::io::Write;
use std::path::PathBuf;

use anyhow::Result;
use pcm_compiler::export::{self, SparseMatrix};

/// Write an artifact in another tool's format.
#[derive(clap::Args)]
#[command(after_help = "\
A matrix's first N columns are the sent bits, in order, and the others are hidden.

Examples:
  pcm-compiler export code.pcm --format alist -o code.alist
  pcm-compiler export code.pcm --format mtx --without-crc -o code.mtx
  pcm-compiler export code.pcm --format c -o code.h")]
pub(crate) struct Args {
    /// The artifact.
    file: PathBuf,
    /// What to write.
    #[arg(long)]
    format: Format,
    /// The file to write [default: standard output].
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Leave the CRC rows and other extra checks out of a matrix.
    #[arg(long)]
    without_crc: bool,
    /// Count the information set from one, as MATLAB does.
    #[arg(long)]
    one_based: bool,
    /// The prefix of the C names [default: the artifact's name].
    #[arg(long)]
    name: Option<String>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    /// The matrix, for LDPC tools.
    Alist,
    /// The matrix, for SciPy and MATLAB.
    Mtx,
    /// The information set, one position a line.
    InfoSet,
    /// The artifact as a C array, with its sizes.
    C,
}

pub(crate) fn run(args: &Args) -> Result<()> {
    let stored = crate::load(&args.file)?;
    let artifact = stored.artifact();
    let matrix = || {
        let matrix = SparseMatrix::new(&artifact, !args.without_crc);
        matrix.legend().into_iter().for_each(crate::note);
        matrix
    };
    crate::write_to(args.output.as_deref(), |out| match args.format {
        Format::Alist => matrix().write_alist(out),
        Format::Mtx => matrix().write_mtx(out),
        Format::InfoSet => export::info_set(&artifact)
            .iter()
            .try_for_each(|position| writeln!(out, "{}", position + usize::from(args.one_based))),
        Format::C => {
            let stem = args.file.file_stem().unwrap_or_default().to_string_lossy();
            export::c_array(&artifact, args.name.as_deref().unwrap_or(&stem), out)
        }
    })
}
