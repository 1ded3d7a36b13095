//! Interleaved timing, and the table of results.

use std::cell::Cell;
use std::path::PathBuf;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use runtime_decoder::{Options, Strategy, VectorPath};
use serde_json::json;

/// Runs decoders side by side, checks their answers, and prints ratios. Higher is always better.
#[derive(Clone, clap::Parser)]
#[command(name = "cargo xtask bench")]
pub(crate) struct Bench {
    /// Run only the cases whose names contain one of these.
    filters: Vec<String>,
    /// Print an object a line, with `case`, `ratio` and `target`.
    #[arg(long)]
    json: bool,
    /// Exit 1 if a target is missed. A wrong answer always fails.
    #[arg(long)]
    check: bool,
    /// The vector path of polarfec and of the dense baseline [default: the widest].
    #[arg(long, value_name = "PATH")]
    vector_path: Option<VectorPath>,
    /// Times that each piece of work is repeated; its quickest counts.
    #[arg(long, default_value_t = 5, value_parser = clap::value_parser!(u16).range(1..))]
    pub(crate) rounds: u16,
    /// The source of dense-rank.c, to compile and compare the baseline with.
    #[arg(long, value_name = "FILE")]
    pub(crate) yardstick: Option<PathBuf>,
    /// The polarfec binary, to time `polarfec decode`.
    #[arg(long, value_name = "FILE")]
    pub(crate) polarfec: Option<PathBuf>,
    /// More gives `fountain-overhead` more blocks, up to 300,000 for each code and kind of loss.
    #[arg(long, value_name = "UNITS", default_value_t = 2e7)]
    pub(crate) overhead_work: f64,
    #[arg(skip)]
    missed: Cell<usize>,
}

impl Bench {
    pub(crate) fn path(&self) -> VectorPath {
        self.vector_path.unwrap_or_else(VectorPath::best)
    }

    pub(crate) fn options(&self) -> Options {
        Options::new().vector_path(self.path())
    }

    pub(crate) fn quickest(&self) -> Options {
        self.options().strategy(Strategy::Quickest)
    }

    pub(crate) fn wants(&self, case: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| case.contains(filter))
    }

    /// Whether a filter asks for a group of cases by its name, as those that are costly need.
    pub(crate) fn names(&self, group: &str) -> bool {
        self.filters.iter().any(|filter| filter.starts_with(group))
    }

    pub(crate) fn start(&self) -> Result<()> {
        let path = self.path();
        ensure!(
            VectorPath::available().any(|has| has == path),
            "this processor has no {path} path"
        );
        if !self.json {
            println!("{:<44}{:>8}{:>8}        vector path: {path}", "case", "ratio", "target");
        }
        Ok(())
    }

    pub(crate) fn with_rounds_times(&self, factor: u16) -> Self {
        Self { rounds: self.rounds.saturating_mul(factor), ..self.clone() }
    }

    /// Gives each contender every piece in turn, so that a slow spell hits all alike. Returns each
    /// one's seconds for all pieces, every piece counting with its quickest round.
    pub(crate) fn race<const N: usize>(
        &self,
        pieces: usize,
        contenders: [&mut dyn FnMut(usize) -> Result<()>; N],
    ) -> Result<[f64; N]> {
        let mut timing = contenders.map(|contender| move |piece| timed(|| contender(piece)));
        self.race_timed(pieces, timing.each_mut().map(|contender| contender as _))
    }

    /// As [`race`](Self::race), for contenders that time themselves.
    pub(crate) fn race_timed<const N: usize>(
        &self,
        pieces: usize,
        mut contenders: [&mut dyn FnMut(usize) -> Result<Duration>; N],
    ) -> Result<[f64; N]> {
        let mut quickest = vec![[f64::MAX; N]; pieces];
        for _ in 0..self.rounds {
            for (piece, quickest) in quickest.iter_mut().enumerate() {
                for (contender, quickest) in contenders.iter_mut().zip(quickest) {
                    *quickest = quickest.min(contender(piece)?.as_secs_f64());
                }
            }
        }
        Ok(std::array::from_fn(|contender| quickest.iter().map(|piece| piece[contender]).sum()))
    }

    pub(crate) fn report(
        &self,
        case: &str,
        ratio: f64,
        target: Option<f64>,
        figures: &[(&str, f64)],
    ) {
        let missed = target.is_some_and(|target| ratio < target);
        self.missed.set(self.missed.get() + usize::from(missed));
        if self.json {
            let mut line = json!({"case": case, "ratio": ratio, "target": target, "vector_path": self.path().name()});
            figures.iter().for_each(|&(name, value)| line[name] = value.into());
            return println!("{line}");
        }
        let target = target.map_or("-".into(), |target| format!("{target:.2}"));
        let figures: Vec<String> =
            figures.iter().map(|(name, value)| format!("{name} {value:.2}")).collect();
        let verdict = if missed { "MISSED" } else { "" };
        println!("{case:<44}{ratio:>8.2}{target:>8} {verdict:<7}{}", figures.join(", "));
    }

    pub(crate) fn finish(&self) -> ExitCode {
        ExitCode::from(u8::from(self.check && self.missed.get() > 0))
    }
}

pub(crate) fn timed(work: impl FnOnce() -> Result<()>) -> Result<Duration> {
    let start = Instant::now();
    work()?;
    Ok(start.elapsed())
}
