//! A run of samples, on several threads.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use runtime_decoder::{Artifact, Fountain, VectorPath};

use super::batch::{Batch, batch_samples};
use super::epochs::Epochs;
use super::fountain::{self, Arrivals};
use super::lister::Lister;
use super::listing::Listing;
use super::record::{CHUNK, Estimate, Record};
use super::sampler;
use super::tally::Tally;
use crate::settings::{backend, build_options, check_erasures, distinct};
use crate::span::Span;
use crate::workers::{WAVE, Workers, check_threads};
use crate::{Error, Shard};

/// The most samples of a fountain code in one task.
const ARRIVALS_A_TASK: usize = 1024;

/// The code of a run.
#[derive(Clone, Copy, Debug)]
#[allow(clippy::large_enum_variant, reason = "a run has one")]
enum Code<'a> {
    Binary(Artifact<'a>),
    Fountain(Fountain<'a>),
}

impl Code<'_> {
    /// N and K.
    fn size(&self) -> (usize, usize) {
        match self {
            Self::Binary(code) => (code.n(), code.k()),
            Self::Fountain(code) => (code.n(), code.k()),
        }
    }
}

/// The counts of a wave's tasks. There are none if it had to prepare for them first.
type Wave = Option<Vec<(Tally, Listing)>>;

/// The settings of a run. See the [module's example](crate::estimate).
#[derive(Clone, Debug)]
pub struct Estimator<'a> {
    code: Code<'a>,
    samples: Option<u64>,
    time: Option<Duration>,
    seed: Option<u64>,
    shard: Option<Shard>,
    threads: Option<usize>,
    path: VectorPath,
    weights: bool,
    erasures: Vec<f64>,
    name: String,
    command: String,
}

impl<'a> Estimator<'a> {
    /// The [default number of samples](Self::sample_limit), with seed 0, on all cores.
    pub fn new(code: Artifact<'a>) -> Self {
        Self::of(Code::Binary(code))
    }

    /// The same for a fountain code, of which only the [overhead](Estimate::overhead) can be had.
    pub fn of_fountain(code: Fountain<'a>) -> Self {
        Self::of(Code::Fountain(code))
    }

    fn of(code: Code<'a>) -> Self {
        let (n, k) = code.size();
        Self {
            code,
            samples: None,
            time: None,
            seed: None,
            shard: None,
            threads: None,
            path: VectorPath::best(),
            weights: false,
            erasures: Vec::new(),
            name: format!("({n},{k})"),
            command: String::new(),
        }
    }

    /// Ends at exactly this many samples, over all shards.
    #[must_use]
    pub fn samples(self, samples: impl Into<Option<u64>>) -> Self {
        Self { samples: samples.into(), ..self }
    }

    /// Ends when this much time has gone into the samples, if that comes first.
    #[must_use]
    pub fn time(self, time: impl Into<Option<Duration>>) -> Self {
        Self { time: time.into(), ..self }
    }

    /// Draws the samples from this seed.
    #[must_use]
    pub fn seed(self, seed: impl Into<Option<u64>>) -> Self {
        Self { seed: seed.into(), ..self }
    }

    /// Draws only this part of the samples.
    #[must_use]
    pub fn shard(self, shard: impl Into<Option<Shard>>) -> Self {
        Self { shard: shard.into(), ..self }
    }

    /// Uses this many threads.
    #[must_use]
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { threads: threads.into(), ..self }
    }

    /// Forces the decoder's vector path.
    #[must_use]
    pub fn vector_path(self, path: VectorPath) -> Self {
        Self { path, ..self }
    }

    /// Whether the run is for the [weights](Estimate::weights). Every sample then lists the words of a
    /// set, and takes many times as long. Otherwise only the first few do. The curve is the same.
    #[must_use]
    pub fn weights(self, weights: bool) -> Self {
        Self { weights, ..self }
    }

    /// Records the erasure probabilities of interest, for plots. The samples do not depend on them.
    #[must_use]
    pub fn erasures(self, erasures: Vec<f64>) -> Self {
        Self { erasures: distinct(erasures.into_iter().map(|erasure| erasure + 0.0)), ..self }
    }

    /// Records the code's name and the command.
    #[must_use]
    pub fn labels(self, name: &str, command: &str) -> Self {
        Self { name: name.into(), command: command.into(), ..self }
    }

    /// The number at which the samples end; `u64::MAX` if only time ends them. With no limit it is
    /// a million up to N=512, and a quarter as many for each doubling of N, but at least 256. For a
    /// fountain code it is a million up to N=100, and half as many for each doubling.
    pub fn sample_limit(&self) -> u64 {
        let default = match self.code {
            Code::Binary(code) => {
                let length = code.shape().length().max(512) as u64;
                (1_000_000 * 512 * 512 / (length * length)).max(256)
            }
            Code::Fountain(code) => 100_000_000 / code.n().max(100) as u64,
        };
        self.samples.unwrap_or(if self.time.is_some() { u64::MAX } else { default })
    }

    /// Refuses settings that make no sense, and an `earlier` estimate that the run cannot continue.
    pub fn check(&self, earlier: Option<&Estimate>) -> Result<(), Error> {
        if matches!(self.code, Code::Fountain(_)) && (self.weights || !self.erasures.is_empty()) {
            return Err(fountain::only_overhead());
        }
        if !self.erasures.is_empty() {
            check_erasures(&self.erasures)?;
        }
        Error::unless(self.samples != Some(0) && self.time != Some(Duration::ZERO), || {
            "a limit on samples or time must be above zero".into()
        })?;
        check_threads(self.threads)?;
        backend(self.path)?;
        earlier.and_then(|earlier| self.cannot_resume(&earlier.0)).map_or(Ok(()), |fault| {
            Err(Error::Mismatch(format!(
                "cannot resume the counts that are there, which {fault}; use another folder"
            )))
        })
    }

    fn has_limit(&self) -> bool {
        self.samples.is_some() || self.time.is_some()
    }

    fn cannot_resume(&self, earlier: &Record) -> Option<String> {
        let own = self.blank();
        // Without a limit, what is not said is taken from the counts.
        let seed = self.seed.or(self.has_limit().then_some(0));
        let shard = self.shard.or(self.has_limit().then(Shard::default));
        let spans = earlier.spans();
        Some(match spans[..] {
            _ if earlier.subject() != own.subject() => {
                format!("are for another code, {}", earlier.code)
            }
            _ if seed.is_some_and(|seed| spans.iter().all(|span| span.seed != seed)) => {
                format!("have another seed, {}", earlier.seed)
            }
            [span] if shard.is_some_and(|shard| shard != span.shard) => {
                format!("are for another shard, {}", span.shard)
            }
            [span] if self.samples.is_some_and(|samples| span.end > samples) => {
                "already have more samples (give no limit to read them)".into()
            }
            [_, _, ..] if shard.is_some() => "were merged (give no limit to read them)".into(),
            _ => return None,
        })
    }

    /// Draws the samples, continuing from an `earlier` estimate of the same run. If that run had a
    /// limit and this one has none, it draws no more. `watch` is called a few times a second, and
    /// may end the run early.
    pub fn run(
        &self,
        earlier: Option<Estimate>,
        watch: impl FnMut(&Estimate) -> ControlFlow<()>,
    ) -> Result<Estimate, Error> {
        self.check(earlier.as_ref())?;
        let estimate = earlier.unwrap_or_else(|| Estimate(self.blank()));
        let mut estimate = estimate.with_erasures(&self.erasures)?;
        let [span] = estimate.0.spans()[..] else { return Ok(estimate) };
        if !self.has_limit() && !estimate.0.default_limit {
            return Ok(estimate);
        }
        estimate.0.default_limit = !self.has_limit();

        match self.code {
            Code::Binary(code) => {
                let workers = Workers::new(self.threads, || Batch::new(code, self.path))?;
                let (mut epochs, backend) = (Epochs::new(code), backend(self.path)?);
                let (lister, listing_end) = (Lister::new(code, backend), self.listing_end());
                self.waves(estimate, span, workers.threads(), watch, |numbers| {
                    if !epochs.reaches(numbers[numbers.len() - 1]) {
                        return workers.install(|| epochs.advance(code, backend)).map(|()| None);
                    }
                    let parts = workers.map(numbers, batch_samples(code.n()), |batch, numbers| {
                        let listed = numbers.iter().copied().filter(|&number| number < listing_end);
                        let listing = lister.list(batch, span.seed, listed)?;
                        Ok((tally(batch, span.seed, numbers, &epochs)?, listing))
                    });
                    parts.map(Some)
                })
            }
            Code::Fountain(code) => {
                let workers = Workers::new(self.threads, || Arrivals::new(code, self.path))?;
                self.waves(estimate, span, workers.threads(), watch, |numbers| {
                    let parts = workers.map(numbers, ARRIVALS_A_TASK, |arrivals, numbers| {
                        Ok((arrivals.tally(span.seed, numbers)?, Listing::default()))
                    });
                    parts.map(Some)
                })
            }
        }
    }

    /// Has `draw` count the rest of the `span`, a wave of numbers at a time, until a limit is reached.
    fn waves(
        &self,
        mut estimate: Estimate,
        mut span: Span,
        threads: usize,
        mut watch: impl FnMut(&Estimate) -> ControlFlow<()>,
        mut draw: impl FnMut(&[u64]) -> Result<Wave, Error>,
    ) -> Result<Estimate, Error> {
        let (time, mut wave) =
            (self.time.map_or(f64::INFINITY, |time| time.as_secs_f64()), threads);
        while estimate.seconds() < time {
            let start = Instant::now();
            let rest = span.rest(self.sample_limit(), CHUNK).map(|chunk| chunk.start);
            let numbers: Vec<u64> = rest.take(wave).collect();
            let Some(&last) = numbers.last() else { break };
            let Some(parts) = draw(&numbers)? else {
                estimate.0.seconds += start.elapsed().as_secs_f64();
                if watch(&estimate).is_break() {
                    break;
                }
                continue;
            };
            span.end = last + 1;

            let record = &mut estimate.0;
            for (tally, listing) in &parts {
                record.counts += tally;
                record.listing += listing;
            }
            record.samples += numbers.len() as u64;
            (record.spans, record.command) = (span.to_string(), self.command.clone());
            let seconds = start.elapsed().as_secs_f64();
            record.seconds += seconds;
            // Long waves fill the batches of a long code. The last ends near the limit on time.
            let growth = (4.0 * WAVE.as_secs_f64()).min(time - record.seconds) / seconds;
            wave = ((wave as f64 * growth.min(8.0)) as usize).max(threads);
            if watch(&estimate).is_break() {
                break;
            }
        }
        Ok(estimate)
    }

    /// For a scheduler of your own: the counts of the samples numbered `samples`, on the calling
    /// thread. The shard and the limits play no part.
    pub fn count(&self, samples: Range<u64>) -> Result<Tally, Error> {
        self.check(None)?;
        let (seed, mut total) = (self.seed.unwrap_or(0), Tally::default());
        let tasks = |size: usize| {
            let task = move |first| Vec::from_iter((first..samples.end).take(size));
            (samples.start..samples.end).step_by(size).map(task)
        };
        match self.code {
            Code::Binary(code) => {
                let (mut frames, mut epochs) = (Batch::new(code, self.path)?, Epochs::new(code));
                for numbers in tasks(batch_samples(code.n())) {
                    while !epochs.reaches(numbers[numbers.len() - 1]) {
                        epochs.advance(code, backend(self.path)?)?;
                    }
                    total += &tally(&mut frames, seed, &numbers, &epochs)?;
                }
            }
            Code::Fountain(code) => {
                let mut arrivals = Arrivals::new(code, self.path)?;
                for numbers in tasks(ARRIVALS_A_TASK) {
                    total += &arrivals.tally(seed, &numbers)?;
                }
            }
        }
        Ok(total)
    }

    /// As [`count`](Self::count), the words that those samples list.
    pub fn list(&self, samples: Range<u64>) -> Result<Listing, Error> {
        self.check(None)?;
        let listed = samples.start..samples.end.min(self.listing_end());
        match self.code {
            Code::Binary(code) if !listed.is_empty() => {
                let lister = Lister::new(code, backend(self.path)?);
                lister.list(&mut Batch::new(code, self.path)?, self.seed.unwrap_or(0), listed)
            }
            _ => Ok(Listing::default()),
        }
    }

    /// The samples below this number list the words of a set. In a run for the curve, they are as
    /// many as take a few hundredths of a second.
    fn listing_end(&self) -> u64 {
        if self.weights {
            u64::MAX
        } else {
            (1 << 34) / (self.code.size().0.max(128) as u64).pow(3)
        }
    }

    /// The estimate from the counts of the seed's first samples, and the time that they took. It
    /// [lists](Self::list) their words itself.
    pub fn estimate(&self, counts: Tally, seconds: f64) -> Result<Estimate, Error> {
        let listing = self.list(0..counts.samples())?;
        self.estimate_with(counts, listing, seconds)
    }

    /// The same from a listing that has been made.
    pub fn estimate_with(
        &self,
        counts: Tally,
        listing: Listing,
        seconds: f64,
    ) -> Result<Estimate, Error> {
        let (blank, samples) = (self.blank(), counts.samples());
        let spans = Span { seed: blank.seed, shard: Shard::default(), end: samples }.to_string();
        Record { samples, seconds, spans, counts, listing, ..blank }
            .checked()
            .map_err(Error::Mismatch)
    }

    fn blank(&self) -> Record {
        let (seed, shard) = (self.seed.unwrap_or(0), self.shard.unwrap_or_default());
        let (n, k) = self.code.size();
        let (identity, options) = match self.code {
            Code::Binary(code) => (code.identity(), build_options(&code)),
            Code::Fountain(code) => {
                (code.identity(), format!("-n {n} -k {k} --construction fountain"))
            }
        };
        Record {
            code: self.name.clone(),
            code_identity: format!("{identity:016x}"),
            options,
            n,
            k,
            fountain: matches!(self.code, Code::Fountain(_)),
            seed,
            command: self.command.clone(),
            erasures: self.erasures.clone(),
            samples: 0,
            seconds: 0.0,
            default_limit: !self.has_limit(),
            spans: Span { seed, shard, end: 0 }.to_string(),
            counts: Tally::default(),
            listing: Listing::default(),
        }
    }
}

fn tally(
    batch: &mut Batch<'_>,
    seed: u64,
    numbers: &[u64],
    epochs: &Epochs,
) -> Result<Tally, Error> {
    let mut total = Tally::default();
    for numbers in numbers.chunk_by(|&a, &b| Epochs::of_sample(a) == Epochs::of_sample(b)) {
        total += &sampler::tally(batch, seed, numbers, epochs.known(numbers[0]))?;
    }
    Ok(total)
}
