//! A run of samples, on several threads.

use std::ops::{ControlFlow, Range};
use std::time::Duration;

use runtime_decoder::{Artifact, Fountain};

use super::epochs::Epochs;
use super::worker::{Code, Worker};
use super::{Estimate, KIND, Listing, Record, Tally, fountain};
use crate::probabilities::{check_erasures, distinct_erasures};
use crate::run::{self, Done, Settings, Span, Workers, build_options, refuse_to_resume};
use crate::{Error, Result, Shard};

/// The settings of a run. The module `bec_sim::estimate` has an example.
#[derive(Clone, Debug)]
pub struct Estimator<'a> {
    code: Code<'a>,
    weights: bool,
    settings: Settings,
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
        Self { code, weights: false, settings: Settings::new(n, k) }
    }

    /// Ends at exactly this many samples, over all shards.
    #[must_use]
    pub fn samples(self, samples: impl Into<Option<u64>>) -> Self {
        Self { settings: Settings { trials: samples.into(), ..self.settings }, ..self }
    }

    /// Ends when this much time has gone into the samples, if that comes first.
    #[must_use]
    pub fn time(self, time: impl Into<Option<Duration>>) -> Self {
        Self { settings: Settings { time: time.into(), ..self.settings }, ..self }
    }

    /// Draws the samples from this seed.
    #[must_use]
    pub fn seed(self, seed: impl Into<Option<u64>>) -> Self {
        Self { settings: Settings { seed: seed.into(), ..self.settings }, ..self }
    }

    /// Draws only this part of the samples.
    #[must_use]
    pub fn shard(self, shard: impl Into<Option<Shard>>) -> Self {
        Self { settings: Settings { shard: shard.into(), ..self.settings }, ..self }
    }

    run::shared_setters!();

    /// Whether the run is for the [weights](Estimate::weights). Every sample then lists the words of a
    /// set, and takes many times as long. Otherwise only the first few do. The curve is the same.
    #[must_use]
    pub fn weights(self, weights: bool) -> Self {
        Self { weights, ..self }
    }

    /// Records the erasure probabilities of interest, for plots. The samples do not depend on them.
    #[must_use]
    pub fn erasures(mut self, erasures: Vec<f64>) -> Self {
        self.settings.erasures = distinct_erasures(&erasures);
        self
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
        let Settings { trials, time, .. } = self.settings;
        trials.unwrap_or(if time.is_some() { u64::MAX } else { default })
    }

    /// Refuses settings that make no sense, and an `earlier` estimate that the run cannot continue.
    pub fn check(&self, earlier: Option<&Estimate>) -> Result<()> {
        let Settings { erasures, trials, .. } = &self.settings;
        if matches!(self.code, Code::Fountain(_)) && (self.weights || !erasures.is_empty()) {
            return Err(fountain::only_overhead());
        }
        if !erasures.is_empty() {
            check_erasures(erasures)?;
        }
        self.settings.check(KIND)?;
        let Some(Estimate(earlier)) = earlier else { return Ok(()) };
        if earlier.subject() != self.blank().subject() {
            return refuse_to_resume(&format!("are for another code, {}", earlier.code));
        }
        self.settings.check_spans(KIND, &earlier.spans(), *trials, "(give no limit to read them)")
    }

    /// Draws the samples, continuing from an `earlier` estimate of the same run. If that run had a
    /// limit and this one has none, it draws no more. `watch` is called a few times a second, and
    /// may end the run early.
    pub fn run(
        &self,
        earlier: Option<Estimate>,
        mut watch: impl FnMut(&Estimate) -> ControlFlow<()>,
    ) -> Result<Estimate> {
        self.check(earlier.as_ref())?;
        let estimate = earlier.unwrap_or_else(|| Estimate(self.blank()));
        let mut estimate = estimate.with_erasures(&self.settings.erasures)?;
        if let [span] = estimate.0.spans()[..]
            && (self.settings.has_limit() || estimate.0.default_limit)
        {
            estimate.0.default_limit = !self.settings.has_limit();
            self.draw(&mut estimate, span, &mut watch)?;
        }
        Ok(estimate)
    }

    /// Draws the samples that follow the `span`. It is not generic, so that it is compiled here, once.
    fn draw(
        &self,
        estimate: &mut Estimate,
        span: Span,
        watch: &mut dyn FnMut(&Estimate) -> ControlFlow<()>,
    ) -> Result<()> {
        let settings = Settings { trials: Some(self.sample_limit()), ..self.settings.clone() };
        let workers = Workers::new(settings.threads, || Worker::new(self.code, settings.path))?;
        let (mut epochs, listing_end) = (Epochs::new(), self.listing_end());
        let done = Done { span, seconds: estimate.seconds(), finished: false };

        let count = |Estimate(record): &mut Estimate, wave: &[Range<u64>], done: &mut Done| {
            let Some(last) = wave.last() else { return Ok(()) };
            if !epochs.reaches(last.start) {
                return workers.pool.install(|| epochs.advance(self.code, settings.path));
            }
            let parts = workers.map(wave, self.code.task(), |worker, task| {
                let numbers = Vec::from_iter(task.iter().map(|chunk| chunk.start));
                let listed = &numbers[..numbers.partition_point(|&number| number < listing_end)];
                Ok((worker.list(span.seed, listed)?, worker.tally(span.seed, &numbers, &epochs)?))
            })?;
            for (listing, tally) in &parts {
                record.counts += tally;
                record.listing += listing;
            }
            record.samples += wave.len() as u64;
            (record.command, done.span.end) = (settings.command.clone(), last.end);
            Ok(())
        };
        let show = |estimate: &mut Estimate, Done { span, seconds, .. }| {
            (estimate.0.spans, estimate.0.seconds) = (span.to_string(), seconds);
            watch(estimate)
        };
        settings.run(KIND, workers.threads(), estimate, done, count, show).map(drop)
    }

    /// For a scheduler of your own: the counts of the samples numbered `samples`, on the calling
    /// thread. The shard and the limits play no part.
    pub fn count(&self, samples: Range<u64>) -> Result<Tally> {
        self.check(None)?;
        let (mut worker, mut epochs) = (Worker::new(self.code, self.settings.path)?, Epochs::new());
        let mut total = Tally::default();
        for numbers in self.tasks(samples) {
            while !epochs.reaches(numbers[numbers.len() - 1]) {
                epochs.advance(self.code, self.settings.path)?;
            }
            total += &worker.tally(self.settings.span(0).seed, &numbers, &epochs)?;
        }
        Ok(total)
    }

    /// As [`count`](Self::count), the words that those samples list.
    pub fn list(&self, samples: Range<u64>) -> Result<Listing> {
        self.check(None)?;
        let listed = samples.start..samples.end.min(self.listing_end());
        let mut total = Listing::default();
        if !listed.is_empty() {
            let mut worker = Worker::new(self.code, self.settings.path)?;
            for numbers in self.tasks(listed) {
                total += &worker.list(self.settings.span(0).seed, &numbers)?;
            }
        }
        Ok(total)
    }

    /// The numbers of `samples`, as many at a time as a worker takes.
    fn tasks(&self, samples: Range<u64>) -> impl Iterator<Item = Vec<u64>> {
        let (size, end) = (self.code.task(), samples.end);
        samples.step_by(size).map(move |first| (first..end).take(size).collect())
    }

    /// The samples below this number list the words of a set. In a run for the curve, they are as
    /// many as take a few hundredths of a second.
    fn listing_end(&self) -> u64 {
        let n = self.code.size().0.max(128) as u64;
        if self.weights { u64::MAX } else { (1 << 34) / n.pow(3) }
    }

    /// The estimate from the counts of the seed's first samples, and the time that they took. It
    /// [lists](Self::list) their words itself.
    pub fn estimate(&self, counts: Tally, seconds: f64) -> Result<Estimate> {
        let listing = self.list(0..counts.samples())?;
        self.estimate_with(counts, listing, seconds)
    }

    /// The same from a listing that has been made.
    pub fn estimate_with(&self, counts: Tally, listing: Listing, seconds: f64) -> Result<Estimate> {
        let (blank, samples) = (self.blank(), counts.samples());
        let spans = Span { seed: blank.seed, shard: Shard::default(), end: samples }.to_string();
        let record = Record { samples, seconds, spans, counts, listing, ..blank };
        record.checked().map_err(Error::Mismatch)
    }

    fn blank(&self) -> Record {
        let ((n, k), span) = (self.code.size(), self.settings.span(0));
        let (identity, options) = match self.code {
            Code::Binary(code) => (code.identity(), build_options(&code)),
            Code::Fountain(code) => {
                (code.identity(), format!("-n {n} -k {k} --construction fountain"))
            }
        };
        Record {
            code: self.settings.name.clone(),
            code_identity: format!("{identity:016x}"),
            options,
            n,
            k,
            fountain: matches!(self.code, Code::Fountain(_)),
            seed: span.seed,
            command: self.settings.command.clone(),
            erasures: self.settings.erasures.clone(),
            default_limit: !self.settings.has_limit(),
            spans: span.to_string(),
            ..Record::default()
        }
    }
}
