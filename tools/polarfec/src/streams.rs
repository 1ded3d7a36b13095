//! Standard streams, and files that stand in for them.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;
use std::process::ExitCode;

use anyhow::{Context, Result, ensure};
use polarfec_io::Blocking;

/// What a shell shows for a command that SIGPIPE ended.
const CLOSED_PIPE: u8 = 128 + 13;

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file, or standard input.
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) reader: Box<dyn Read>,
}

impl Input {
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            return Ok(Self {
                name: "<stdin>".into(),
                reader: Box::new(Blocking::descriptor(io::stdin().lock())),
            });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| name.clone())?;
        let about = file.metadata().with_context(|| name.clone())?;
        ensure!(!about.is_dir(), "{name}: is a folder");
        Ok(Self { name, reader: Box::new(file) })
    }
}

/// Standard output, which is waited for even if it is non-blocking.
pub(crate) fn stdout() -> impl Write {
    Blocking::descriptor(io::stdout().lock())
}

/// The exit status of a command that moves data, by whether that arrived whole.
pub(crate) fn status(is_whole: Result<bool>) -> Result<ExitCode> {
    match is_whole {
        // The data did not arrive. The reader left by its own choice, so it needs no message.
        Err(error) if polarfec_io::is_closed_pipe(&*error) => Ok(ExitCode::from(CLOSED_PIPE)),
        is_whole => Ok(ExitCode::from(u8::from(!is_whole?))),
    }
}

/// A line on standard error. If that is closed, there is no one to tell.
pub(crate) fn note(line: impl Display) {
    _ = writeln!(Blocking::descriptor(io::stderr()), "polarfec: {line}");
}
