//! What `simulate` and `estimate` share: their flags, and the watch over a run.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::Result;
use bec_sim::results::Folder;
use bec_sim::{Error, Shard};
use indicatif::ProgressBar;
use runtime_decoder::VectorPath;

/// The most work that a kill can lose.
const CHECKPOINT_EVERY: Duration = Duration::from_millis(500);

#[derive(clap::Args)]
pub(super) struct Flags {
    /// An artifact, or a name from `polarfec codes`.
    pub(super) code: PathBuf,
    /// End an estimate, or each point of a simulation, after this long: seconds, or as in 90s, 10m or 2h.
    #[arg(long, value_name = "T", value_parser = crate::units::seconds)]
    pub(super) time: Option<Duration>,
    /// The same seed gives the same counts [default: 0].
    #[arg(long, value_name = "S")]
    pub(super) seed: Option<u64>,
    /// Threads to run on [default: all cores].
    #[arg(long, value_name = "T")]
    pub(super) threads: Option<usize>,
    /// Run part I of N, counted from 0 or from 1, for `polarfec merge` to add up.
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<Shard>,
    /// portable, neon, avx2 or avx512 [default: the widest].
    #[arg(long, value_name = "PATH")]
    pub(super) vector_path: Option<VectorPath>,
    /// Print an object a line instead of a table.
    #[arg(long)]
    pub(super) json: bool,
    /// Write JSON, CSV and plots to this folder, and resume from what is there.
    #[arg(short, long, value_name = "DIR")]
    pub(super) output: Option<PathBuf>,
}

impl Flags {
    pub(super) fn code_name(&self) -> String {
        self.code.file_name().unwrap_or_default().to_string_lossy().into()
    }

    /// Returns the watch, and what is `stored` in the folder. Settings that fail the `check` make
    /// no folder.
    pub(super) fn start<T: Default>(
        &self,
        stored: fn(&Folder) -> Result<T, Error>,
        check: impl Fn(&T) -> Result<(), Error>,
    ) -> Result<(Watch, T)> {
        check(&T::default())?;
        let folder = self.output.as_deref().map(Folder::open).transpose()?;
        let earlier = folder.as_ref().map_or(Ok(T::default()), stored)?;
        check(&earlier)?;
        let bar = ProgressBar::new_spinner();
        bar.enable_steady_tick(Duration::from_millis(200));
        Ok((Watch { bar, folder, saved: Instant::now(), failure: None }, earlier))
    }
}

/// Shows how far a run has come, keeps its folder up to date, and stops it when that fails.
pub(super) struct Watch {
    pub(super) bar: ProgressBar,
    folder: Option<Folder>,
    saved: Instant,
    pub(super) failure: Option<anyhow::Error>,
}

impl Watch {
    pub(super) fn look(
        &mut self,
        progress: String,
        checkpoint: impl FnOnce(&Folder) -> Result<(), Error>,
    ) -> ControlFlow<()> {
        self.bar.set_message(progress);
        if let Some(folder) = &self.folder
            && self.saved.elapsed() > CHECKPOINT_EVERY
        {
            self.failure = checkpoint(folder).err().map(Into::into).or(self.failure.take());
            self.saved = Instant::now();
        }
        if self.failure.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    /// Saves the results even after a failure, which it then returns.
    pub(super) fn finish(self, save: impl FnOnce(&Folder) -> Result<(), Error>) -> Result<()> {
        self.bar.finish_and_clear();
        self.folder.as_ref().map_or(Ok(()), save)?;
        self.failure.map_or(Ok(()), Err)
    }
}

pub(super) fn count(text: &str) -> Result<u64, &'static str> {
    let is_whole = |number: &f64| (0.0..1e18).contains(number) && number.fract() == 0.0;
    let float = text.parse().ok().filter(is_whole).map(|number| number as u64);
    text.parse().ok().or(float).ok_or("give a whole number, as in 100000 or 1e9")
}

/// The command line, quoted so that a shell would run it again.
pub(super) fn command() -> String {
    let arguments: Vec<String> =
        std::env::args_os().skip(1).map(|word| word.to_string_lossy().into()).collect();
    let plain = |word: &str| {
        !word.is_empty() && word.chars().all(|c| c.is_ascii_alphanumeric() || "-_.,:/".contains(c))
    };
    let quoted = arguments.iter().map(|word| {
        if plain(word) { word.into() } else { shlex::try_quote(word).unwrap_or_default() }
    });
    quoted.fold("polarfec".into(), |line, word| line + " " + &word)
}
