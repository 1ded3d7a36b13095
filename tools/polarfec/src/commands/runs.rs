//! What `simulate` and `estimate` share.

use std::time::Duration;

use bec_sim::Shard;
use runtime_decoder::VectorPath;

/// The most work that a kill can lose.
pub(super) const CHECKPOINT_EVERY: Duration = Duration::from_millis(500);

// How the work is spread, on which no count depends.
#[derive(clap::Args)]
pub(super) struct Machine {
    /// Threads to run on [default: all cores].
    #[arg(long, value_name = "T")]
    pub(super) threads: Option<usize>,
    /// Run part I of N, counted from 0 or from 1, for `polarfec merge` to add up.
    #[arg(long, value_name = "I/N")]
    pub(super) shard: Option<Shard>,
    /// portable, neon, avx2 or avx512 [default: the widest].
    #[arg(long, value_name = "PATH")]
    pub(super) vector_path: Option<VectorPath>,
}

pub(super) fn count(text: &str) -> Result<u64, &'static str> {
    let float = text
        .parse()
        .ok()
        .filter(|number: &f64| (0.0..1e18).contains(number) && number.fract() == 0.0);
    text.parse()
        .ok()
        .or(float.map(|number| number as u64))
        .ok_or("give a whole number, as in 100000 or 1e9")
}

pub(super) fn duration(text: &str) -> Result<Duration, &'static str> {
    let units = [("ms", 1e-3), ("s", 1.0), ("m", 60.0), ("h", 3600.0), ("d", 86400.0), ("", 1.0)];
    let seconds = units
        .iter()
        .find_map(|(unit, size)| Some(text.strip_suffix(unit)?.parse::<f64>().ok()? * size));
    seconds
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok())
        .ok_or("give seconds, or a time as in 90s, 10m or 2h")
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
