//! Why a simulation, a merge or a plot was refused.

use std::path::PathBuf;

/// Why a simulation, a merge or a plot was refused.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum Error {
    /// A setting makes no sense.
    #[error("{0}")]
    Setting(String),
    /// Results do not belong together.
    #[error("{0}")]
    Mismatch(String),
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    #[error("{}:{line}: {cause}", path.display())]
    File { path: PathBuf, line: usize, cause: String },
    #[error(transparent)]
    Decoder(#[from] runtime_decoder::Error),
    #[error("cannot start the threads: {0}")]
    Threads(String),
    #[error("cannot draw the plot: {0}")]
    Plot(String),
}

impl Error {
    /// This setting is refused, unless it is `sound`.
    pub(crate) fn unless(sound: bool, cause: impl FnOnce() -> String) -> Result<(), Self> {
        if sound { Ok(()) } else { Err(Self::Setting(cause())) }
    }
}
