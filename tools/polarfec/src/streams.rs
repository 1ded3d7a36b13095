//! Standard streams, files that stand in for them, and progress.

use std::fmt::Display;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use polarfec_io::PendingFile;

pub(crate) fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file, or standard input.
pub(crate) struct Input {
    pub(crate) name: String,
    pub(crate) reader: Box<dyn Read>,
    length: Option<u64>,
}

impl Input {
    pub(crate) fn open(path: Option<&Path>) -> Result<Self> {
        let Some(path) = path.filter(|path| !is_standard(path)) else {
            return Ok(Self {
                name: "<stdin>".into(),
                reader: Box::new(io::stdin().lock()),
                length: None,
            });
        };
        let name = path.display().to_string();
        let file = File::open(path).with_context(|| name.clone())?;
        let about = file.metadata().with_context(|| name.clone())?;
        ensure!(!about.is_dir(), "{name}: is a folder");
        Ok(Self { name, length: about.is_file().then_some(about.len()), reader: Box::new(file) })
    }

    /// Shows how much has been read, if standard error is a terminal.
    pub(crate) fn with_progress(self) -> Result<impl Read> {
        let (bar, template) = match self.length {
            Some(length) => {
                (ProgressBar::new(length), "{wide_bar} {bytes}/{total_bytes} {bytes_per_sec} {eta}")
            }
            None => (ProgressBar::no_length(), "{spinner} {bytes} {bytes_per_sec}"),
        };
        let bar = bar
            .with_style(ProgressStyle::with_template(template)?)
            .with_finish(ProgressFinish::AndClear);
        Ok(bar.wrap_read(self.reader))
    }
}

/// Where `pack` and `unpack` write.
pub(crate) enum Destination {
    /// It gets its name only when it is whole.
    File(PendingFile),
    /// Standard output, a device or a pipe.
    Stream(Box<dyn Write>),
}

impl Destination {
    pub(crate) fn open(path: &Path, force: bool) -> Result<Self> {
        let context = || format!("cannot write {}", path.display());
        if is_standard(path) {
            return Ok(Self::Stream(Box::new(io::stdout().lock())));
        }
        if path.symlink_metadata().is_ok() && !force {
            bail!("{} exists; add --force to replace it", path.display());
        }
        if path.metadata().is_ok_and(|existing| !existing.is_file()) {
            return Ok(Self::Stream(Box::new(
                File::options().write(true).open(path).with_context(context)?,
            )));
        }
        Ok(Self::File(PendingFile::create(path).with_context(context)?))
    }
}

/// A line on standard error. If that is closed, there is no one to tell.
pub(crate) fn note(line: impl Display) {
    _ = writeln!(io::stderr(), "polarfec: {line}");
}
