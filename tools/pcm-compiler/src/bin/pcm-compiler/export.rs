//! `pcm-compiler export`.

use std::path::PathBuf;

use anyhow::{Context, Result, bail};
use pcm_compiler::Artifact;
use pcm_compiler::export::{self, SparseMatrix};
use pcm_format::{LoadError, StoredCode};

/// Write an artifact in another tool's format.
#[derive(clap::Args)]
#[command(after_help = "\
A matrix's first N columns are the sent bits, in order, and the others are hidden. With
--without-hidden it has those N alone, and `build --parity-check` makes the same words of it. A
fountain code has no binary matrix.

Examples:
  pcm-compiler export code.pcm --format alist -o code.alist
  pcm-compiler export code.pcm --format alist --without-hidden -o H.alist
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
    /// Write the parity-check matrix on the sent bits alone: N - K rows of N columns, for N up to
    /// 8192. This is the default for a code that was built from a matrix.
    #[arg(long, conflicts_with = "without_crc")]
    without_hidden: bool,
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
    let (file, mut out) = (args.file.display(), Vec::new());
    let stem = args.file.file_stem().unwrap_or_default().to_string_lossy();
    let name = args.name.as_deref().unwrap_or(&stem);
    let matrix = |artifact| matrix(args, &artifact).with_context(|| file.to_string());
    let line = |input: usize| format!("{}\n", input + usize::from(args.one_based)).into_bytes();
    match &crate::load(&args.file)? {
        StoredCode::Binary(stored) => match args.format {
            Format::Alist => matrix(stored.artifact())?.write_alist(&mut out)?,
            Format::Mtx => matrix(stored.artifact())?.write_mtx(&mut out)?,
            Format::InfoSet => {
                out.extend(export::info_set(&stored.artifact()).into_iter().flat_map(line))
            }
            Format::C => export::c_array(&stored.artifact(), name, &mut out)?,
        },
        StoredCode::Fountain(stored) => match args.format {
            Format::Alist | Format::Mtx => {
                bail!("{file}: {}; use --format c or --format info-set", LoadError::IsAFountain)
            }
            Format::InfoSet => out.extend(stored.fountain().unfrozen().ones().flat_map(line)),
            Format::C => export::fountain_c_array(&stored.fountain(), name, &mut out)?,
        },
    }
    crate::write_to(args.output.as_deref(), &out)
}

fn matrix(args: &Args, artifact: &Artifact<'_>) -> Result<SparseMatrix> {
    let matrix = if args.without_hidden || export::is_from_matrix(artifact) && !args.without_crc {
        SparseMatrix::without_hidden(artifact)?
    } else {
        artifact.require_matrix()?;
        SparseMatrix::new(artifact, !args.without_crc)
    };
    matrix.legend().into_iter().for_each(crate::note);
    if matrix.columns > matrix.sent && !args.without_crc {
        crate::note("For a matrix of the sent bits alone, add --without-hidden.");
    }
    Ok(matrix)
}
