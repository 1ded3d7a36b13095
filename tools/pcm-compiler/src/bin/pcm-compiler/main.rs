//! The `pcm-compiler` command.
//!
//! `build` writes an artifact, `inspect` describes one, and `export` converts one. `verify` is
//! here.
#![forbid(unsafe_code)]

mod build;
mod export;
mod inspect;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, Result};
use clap::{CommandFactory, Parser};
use pcm_compiler::Artifact;
use pcm_format::{LoadError, Shape, StoredCode};
use polarfec_io::Blocking;

/// Compiles a polar code into an artifact for exact decoding on the erasure channel.
#[derive(Parser)]
#[command(
    name = "pcm-compiler",
    version,
    after_help = "\
Examples:
  pcm-compiler build -n 512 -k 256 --crc 6 --construction bec:0.45 -o code.pcm
  pcm-compiler inspect code.pcm --svg matrix.svg
  pcm-compiler verify code.pcm
  pcm-compiler export code.pcm --format mtx -o code.mtx

Exit status: 0 on success, 1 if verify finds a fault, 2 for bad usage or input."
)]
enum Command {
    Build(Box<build::Args>),
    Inspect(inspect::Args),
    /// Prove that the matrix has full row rank and defines exactly the stated code.
    #[command(after_help = "\
Of a fountain code, it proves that the source determines the block, and that the code is the one that
its two sizes name.

Example:
  pcm-compiler verify code.pcm")]
    Verify {
        /// The artifact.
        file: PathBuf,
    },
    Export(export::Args),
    /// Print a completion script for a shell.
    #[command(after_help = "Example:\n  source <(pcm-compiler completions bash)")]
    Completions {
        /// The shell.
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    run(Command::parse()).unwrap_or_else(|error| {
        if polarfec_io::is_closed_pipe(&*error) {
            return ExitCode::SUCCESS;
        }
        note(format_args!("pcm-compiler: {error:#}"));
        ExitCode::from(2)
    })
}

fn run(command: Command) -> Result<ExitCode> {
    match command {
        Command::Build(args) => build::run(&args)?,
        Command::Inspect(args) => inspect::run(&args)?,
        Command::Verify { file } => return verify(&file),
        Command::Export(args) => export::run(&args)?,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Command::command(), "pcm-compiler", &mut script);
            write_to(None, &script)?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

fn verify(file: &Path) -> Result<ExitCode> {
    let proved = match load(file)? {
        StoredCode::Binary(stored) => {
            pcm_compiler::verify(&stored.artifact()).map(|()| theorem(&stored.artifact()))
        }
        StoredCode::Fountain(stored) => pcm_compiler::verify_fountain(&stored.fountain()).map(|()| {
            format!(
                "the {} source packets determine the block\n  it is the code that `build {}` makes",
                stored.fountain().k(),
                pcm_compiler::export::fountain_title(&stored.fountain())
            )
        }),
    };
    match proved {
        Ok(proved) => {
            write_to(None, format!("{}: verified\n  {proved}\n", file.display()).as_bytes())?
        }
        Err(fault) => {
            note(format_args!("pcm-compiler: {}: not verified: {fault}", file.display()));
            return Ok(ExitCode::FAILURE);
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// What verifying a binary code proves.
fn theorem(artifact: &Artifact<'_>) -> String {
    let shape = artifact.shape();
    let (rows, columns, checks, k) = (shape.rows(), shape.columns(), shape.checks(), shape.k());
    let inner = match shape.has_matrix() {
        true => format!("the {rows} x {columns} matrix has full row rank\n  its solutions are"),
        false => "it was built without its matrix\n  its frozen inputs leave".into(),
    };
    format!(
        "{inner} exactly the polar code of dimension {}\n  \
         {checks} independent extra checks leave exactly the 2^{k} stated codewords",
        columns - rows
    )
}

/// Reads an artifact, but of a foreign file only the start.
fn load(path: &Path) -> Result<StoredCode<Vec<u8>>> {
    let read = || -> Result<_> {
        let (mut file, mut bytes) = (File::open(path)?, Vec::new());
        (&mut file).take(64).read_to_end(&mut bytes)?;
        if let Err(LoadError::Truncated { expected, .. }) = Shape::of(&bytes) {
            file.take(expected as u64).read_to_end(&mut bytes)?;
        }
        Ok(StoredCode::new(bytes)?)
    };
    read().with_context(|| path.display().to_string())
}

/// Writes a file whole or not at all, or else to standard output, which is waited for even if it
/// is non-blocking.
fn write_to(path: Option<&Path>, contents: &[u8]) -> Result<()> {
    match path.filter(|path| *path != Path::new("-")) {
        Some(path) => polarfec_io::write_atomically(path, contents)
            .with_context(|| format!("cannot write {}", path.display())),
        None => {
            let mut out = Blocking::descriptor(io::stdout().lock());
            Ok(out.write_all(contents).and_then(|()| out.flush())?)
        }
    }
}

/// A line on standard error. If that is closed, there is no one to tell.
fn note(line: impl std::fmt::Display) {
    _ = writeln!(Blocking::descriptor(io::stderr()), "{line}");
}
