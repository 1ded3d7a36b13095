//! What every run is told, and which stored runs it can continue.

use std::time::Duration;

use gf2::simd::Backend;
use runtime_decoder::{Artifact, VectorPath};

use super::{Kind, Shard, Span};
use crate::{Error, Result};

const MAX_THREADS: usize = 4096;

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub(crate) erasures: Vec<f64>,
    /// The limit on trials, over all shards.
    pub(crate) trials: Option<u64>,
    pub(crate) time: Option<Duration>,
    pub(crate) seed: Option<u64>,
    pub(crate) shard: Option<Shard>,
    pub(crate) threads: Option<usize>,
    pub(crate) path: VectorPath,
    /// The code's name.
    pub(crate) name: String,
    pub(crate) command: String,
}

impl Settings {
    pub(crate) fn new(n: usize, k: usize) -> Self {
        let (erasures, trials, time, seed, shard, threads, command) = Default::default();
        let (path, name) = (VectorPath::best(), format!("({n},{k})"));
        Self { erasures, trials, time, seed, shard, threads, path, name, command }
    }

    pub(crate) fn has_limit(&self) -> bool {
        self.trials.is_some() || self.time.is_some()
    }

    /// The run's own trials below `end`.
    pub(crate) fn span(&self, end: u64) -> Span {
        Span { seed: self.seed.unwrap_or(0), shard: self.shard.unwrap_or_default(), end }
    }

    pub(crate) fn check(&self, kind: Kind) -> Result<()> {
        Error::unless(self.trials != Some(0) && self.time != Some(Duration::ZERO), || {
            format!("a limit on {} or time must be above zero", kind.trials)
        })?;
        let threads = self.threads.unwrap_or(1);
        Error::unless((1..=MAX_THREADS).contains(&threads), || {
            format!("{threads} threads: use 1 to {MAX_THREADS}")
        })?;
        backend(self.path).map(drop)
    }

    /// Refuses stored `spans` that this run would not have counted on its way to `limit`. A `hint`
    /// follows the faults that come of their having too many trials.
    pub(crate) fn check_spans(
        &self,
        kind: Kind,
        spans: &[Span],
        limit: Option<u64>,
        hint: &str,
    ) -> Result<()> {
        // Without a limit, what is not said is taken from the stored run.
        let seed = self.seed.or(self.has_limit().then_some(0));
        let shard = self.shard.or(self.has_limit().then(Shard::default));
        refuse_to_resume(&match spans {
            [first, ..] if seed.is_some_and(|seed| spans.iter().all(|span| span.seed != seed)) => {
                format!("have another seed, {}", first.seed)
            }
            [span] if shard.is_some_and(|shard| shard != span.shard) => {
                format!("are for another shard, {}", span.shard)
            }
            [span] if limit.is_some_and(|limit| span.end > limit) => {
                format!("already have more {} {hint}", kind.trials)
            }
            [] | [_, _, ..] if shard.is_some() => format!("were merged {hint}"),
            _ => return Ok(()),
        })
    }
}

/// The setters that `Simulation` and `Estimator` have in common, each on its `settings`.
macro_rules! shared_setters {
    () => {
        /// Uses this many threads.
        #[must_use]
        pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
            Self { settings: Settings { threads: threads.into(), ..self.settings }, ..self }
        }

        /// Forces the vector path of the ML decoder, and of a simulation's channel.
        #[must_use]
        pub fn vector_path(self, path: runtime_decoder::VectorPath) -> Self {
            Self { settings: Settings { path, ..self.settings }, ..self }
        }

        /// Records the code's name and the command in the results.
        #[must_use]
        pub fn labels(mut self, name: &str, command: &str) -> Self {
            (self.settings.name, self.settings.command) = (name.into(), command.into());
            self
        }
    };
}
pub(crate) use shared_setters;

pub(crate) fn refuse_to_resume(fault: &str) -> Result<()> {
    Err(Error::Mismatch(format!(
        "cannot resume the results that are there, which {fault}; use another folder"
    )))
}

/// Refuses a vector path that the processor lacks.
pub(crate) fn backend(path: VectorPath) -> Result<Backend> {
    Ok(Backend::new(path).ok_or(runtime_decoder::Error::PathUnavailable { path })?)
}

/// The options of `pcm-compiler build` that made a code, if its artifact has them.
pub(crate) fn build_options(code: &Artifact<'_>) -> String {
    code.description().map_or_else(|_| String::new(), |description| description.options.into())
}
