//! `pcm-compiler export`.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use pcm_compiler::export::{self, SparseMatrix};
use pcm_compiler::{Artifact, Fountain};
use pcm_format::LoadError;

use crate::Loaded;

/// Write an artifact in another tool's format.
#[derive(clap::Args)]
#[command(after_help = "\
A matrix's first N columns are the sent bits, in order, and the others are hidden. A fountain
code has no binary matrix.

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

impl Args {
    fn name(&self) -> String {
        let stem = || self.file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        self.name.clone().unwrap_or_else(stem)
    }

    fn write_set(&self, set: impl IntoIterator<Item = usize>, out: &mut Vec<u8>) -> io::Result<()> {
        set.into_iter()
            .try_for_each(|input| writeln!(out, "{}", input + usize::from(self.one_based)))
    }
}

pub(crate) fn run(args: &Args) -> Result<()> {
    match crate::load(&args.file)? {
        Loaded::Binary(stored) => binary(args, &stored.artifact()),
        Loaded::Fountain(stored) => fountain(args, &stored.fountain()),
    }
}

fn binary(args: &Args, artifact: &Artifact<'_>) -> Result<()> {
    if let Format::Alist | Format::Mtx = args.format {
        artifact.require_matrix().with_context(|| args.file.display().to_string())?;
    }
    let matrix = || {
        let matrix = SparseMatrix::new(artifact, !args.without_crc);
        matrix.legend().into_iter().for_each(crate::note);
        matrix
    };
    crate::write_to(args.output.as_deref(), |out| match args.format {
        Format::Alist => matrix().write_alist(out),
        Format::Mtx => matrix().write_mtx(out),
        Format::InfoSet => args.write_set(export::info_set(artifact), out),
        Format::C => export::c_array(artifact, &args.name(), out),
    })
}

fn fountain(args: &Args, code: &Fountain<'_>) -> Result<()> {
    let output = args.output.as_deref();
    match args.format {
        Format::Alist | Format::Mtx => bail!(
            "{}: {}; use --format c or --format info-set",
            args.file.display(),
            LoadError::IsAFountain
        ),
        Format::InfoSet => {
            crate::write_to(output, |out| args.write_set(code.unfrozen().ones(), out))
        }
        Format::C => {
            crate::write_to(output, |out| export::fountain_c_array(code, &args.name(), out))
        }
    }
}
