//! A simulation, one point after another.

use std::ops::{ControlFlow, Range};

use runtime_decoder::Artifact;

use super::baseline::revision;
use super::choices::{DecoderKind, Limits, MAX_LIST};
use super::kind;
use super::row::{self, Counts, OLD_REVISION, Row};
use super::worker::Worker;
use crate::channel::vectorized::LANES;
use crate::probabilities::{check_erasures, distinct, distinct_erasures};
use crate::run::{self, Done, Settings, Span, Workers, build_options, refuse_to_resume};
use crate::{Error, Result, Shard, bounds};

/// The most that a list's size times the mother length may be: 128 MiB of paths a thread.
const MAX_LIST_BITS: usize = 1 << 28;

/// The settings of a run. The first page of `bec-sim` has an example.
#[derive(Clone, Debug)]
pub struct Simulation<'a> {
    code: Artifact<'a>,
    decoders: Vec<DecoderKind>,
    errors: Option<u64>,
    settings: Settings,
}

/// How far a run has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'p> {
    /// All rows so far, to be saved for resuming.
    pub rows: &'p [Row],
    /// The rows of the point being simulated.
    pub point: &'p [Row],
    /// Whether that point has just ended.
    pub finished: bool,
}

impl<'a> Simulation<'a> {
    /// The ML decoder at these erasure probabilities, with seed 0, on all cores.
    pub fn new(code: Artifact<'a>, erasures: Vec<f64>) -> Self {
        let mut settings = Settings::new(code.n(), code.k());
        settings.erasures = distinct_erasures(&erasures);
        let simulation = Self { code, decoders: vec![DecoderKind::Ml], errors: None, settings };
        simulation.limits(Limits::new()).seed(0).shard(Shard::default())
    }

    /// Runs these decoders, all on the same frames.
    #[must_use]
    pub fn decoders(self, decoders: Vec<DecoderKind>) -> Self {
        Self { decoders: distinct(decoders), ..self }
    }

    /// Ends each point at these limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        let Limits { frames: trials, errors, time } = limits.or_default();
        Self { errors, settings: Settings { trials, time, ..self.settings }, ..self }
    }

    /// Draws the frames from this seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { settings: Settings { seed: Some(seed), ..self.settings }, ..self }
    }

    /// Runs only this part of the frames.
    #[must_use]
    pub fn shard(self, shard: Shard) -> Self {
        Self { settings: Settings { shard: Some(shard), ..self.settings }, ..self }
    }

    run::shared_setters!();

    /// Refuses settings that make no sense, and `earlier` rows that the run cannot continue.
    pub fn check(&self, earlier: &[Row]) -> Result<()> {
        check_erasures(&self.settings.erasures)?;
        self.settings.check(kind(self.code.n()))?;
        Error::unless(self.errors != Some(0), || "a limit on errors must be above zero".into())?;
        Error::unless((1..=64).contains(&self.decoders.len()), || {
            "a run needs from 1 to 64 decoders".into()
        })?;
        let most = (MAX_LIST_BITS / self.code.shape().length()).min(MAX_LIST as usize);
        for decoder in &self.decoders {
            let fits =
                !matches!(*decoder, DecoderKind::Scl(size) if size == 0 || size as usize > most);
            Error::unless(fits, || {
                format!("{decoder}: at this length a list has from 1 to {most} paths")
            })?;
        }
        let is_from_matrix = self.code.description().is_ok_and(|it| it.construction == "matrix");
        Error::unless(!is_from_matrix || !self.decoders.contains(&DecoderKind::Bp), || {
            "bp: this code was built from a matrix, whose rows the artifact does not keep, so there \
             is no Tanner graph for belief propagation; use ml, sc or scl:L"
                .into()
        })?;

        let identity = format!("{:016x}", self.code.identity());
        let revisions: Vec<u32> =
            self.decoders.iter().map(|&decoder| revision(&self.code, decoder)).collect();
        let mut points = earlier.chunks(self.decoders.len());
        points.try_for_each(|point| self.check_point(point, &identity, &revisions))
    }

    fn check_point(&self, point: &[Row], identity: &str, revisions: &[u32]) -> Result<()> {
        let (row, names) = (&point[0], self.decoders.iter().map(DecoderKind::to_string));
        let whole =
            point.iter().all(|other| (other.erasure, &other.spans) == (row.erasure, &row.spans));
        if row.code_identity != identity {
            refuse_to_resume(&format!("are for another code, {}", row.code))
        } else if !whole || !names.eq(point.iter().map(|row| row.decoder.clone())) {
            refuse_to_resume("are for other decoders")
        } else if point.iter().zip(revisions).any(|(row, now)| row.revision != *now) {
            refuse_to_resume(OLD_REVISION)
        } else {
            let (settings, place) = (&self.settings, format!("at erasure {}", row.erasure));
            let limit = settings.trials.filter(|_| settings.erasures.contains(&row.erasure));
            let spans = Span::parse_all(&row.spans).unwrap_or_default();
            settings.check_spans(kind(self.code.n()), &spans, limit, &place)
        }
    }

    /// Simulates every point, continuing from `earlier` rows of the same run, and returns all rows.
    /// `watch` is called about ten times a second, and may end the run early.
    pub fn run(
        &self,
        earlier: Vec<Row>,
        mut watch: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Row>> {
        self.check(&earlier)?;
        let (workers, mut rows) = (Workers::new(self.settings.threads, || self.worker())?, earlier);
        rows.iter_mut().for_each(|row| row.options = build_options(&self.code));
        for &erasure in &self.settings.erasures {
            if self.run_point(&workers, &mut rows, erasure, &mut watch)?.is_break() {
                break;
            }
        }
        Ok(rows)
    }

    /// It is not generic, so that it is compiled here, once.
    fn run_point(
        &self,
        workers: &Workers<Worker<'_>>,
        rows: &mut Vec<Row>,
        erasure: f64,
        watch: &mut dyn FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<ControlFlow<()>> {
        let first = rows.iter().position(|row| row.erasure == erasure).unwrap_or_else(|| {
            rows.extend(self.rows(erasure, &[], 0.0));
            rows.len() - self.decoders.len()
        });
        let own = || first..first + self.decoders.len();
        let span = Span::parse_all(&rows[first].spans).map_err(Error::Mismatch)?[0];
        let done =
            Done { span, seconds: rows[first].seconds, finished: self.has_ended(&rows[own()]) };

        // The chunks are simulated side by side, but added in order, to stop where one thread would.
        let count = |rows: &mut [Row], wave: &[Range<u64>], done: &mut Done| {
            let point = &mut rows[own()];
            point.iter_mut().for_each(|row| row.command.clone_from(&self.settings.command));
            let counts = workers.map(wave, LANES, |it, task| it.count(span.seed, erasure, task))?;
            for (counts, chunk) in counts.into_iter().flatten().zip(wave) {
                point.iter_mut().zip(counts).for_each(|(row, counts)| row::add(row, counts));
                (done.span.end, done.finished) = (chunk.end, self.has_ended(point));
                if done.finished {
                    break;
                }
            }
            Ok(())
        };
        let show = |rows: &mut [Row], Done { span, seconds, finished }| {
            for row in &mut rows[own()] {
                (row.spans, row.seconds) = (span.to_string(), seconds);
            }
            watch(Progress { rows, point: &rows[own()], finished })
        };
        self.settings.run(kind(self.code.n()), workers.threads(), &mut rows[..], done, count, show)
    }

    /// Whether a point has met its limit on errors or on time.
    pub fn has_ended(&self, point: &[Row]) -> bool {
        let (Settings { time, .. }, shards) = (&self.settings, self.settings.span(0).shard.count);
        point.iter().all(|row| {
            // With no erasures, errors would be awaited for ever.
            let hopeless = row.erasure == 0.0 && row.frames > 0 && !self.settings.has_limit();
            let enough =
                self.errors.is_some_and(|errors| row.frame_errors >= errors.div_ceil(shards));
            hopeless || enough || time.is_some_and(|time| row.seconds >= time.as_secs_f64())
        })
    }

    /// The frames that are simulated together. A scheduler should hand out multiples of it.
    pub fn chunk_frames(&self) -> u64 {
        kind(self.code.n()).chunk
    }

    /// For a scheduler of your own: each decoder's counts on the frames numbered `frames`, on the
    /// calling thread. The shard and the limits play no part.
    pub fn count(&self, erasure: f64, frames: Range<u64>) -> Result<Vec<Counts>> {
        self.check(&[])?;
        let (mut worker, mut totals) =
            (self.worker()?, vec![Counts::default(); self.decoders.len()]);
        let span = Span { shard: Shard::default(), ..self.settings.span(frames.start) };
        let mut rest = span.rest(frames.end, self.chunk_frames()).peekable();
        while rest.peek().is_some() {
            let pieces: Vec<Range<u64>> = rest.by_ref().take(LANES).collect();
            for counts in worker.count(span.seed, erasure + 0.0, &pieces)? {
                totals.iter_mut().zip(counts).for_each(|(total, counts)| *total = *total + counts);
            }
        }
        Ok(totals)
    }

    fn worker(&self) -> Result<Worker<'a>> {
        Worker::new(self.code, &self.decoders, self.settings.path)
    }

    /// The rows of a point, given each decoder's counts on its first frames and the time taken.
    pub fn rows(&self, erasure: f64, counts: &[Counts], seconds: f64) -> Vec<Row> {
        let (n, k) = (self.code.n(), self.code.k());
        let span = self.settings.span(counts.first().map_or(0, |counts| counts.frames));
        let blank = Row {
            erasure,
            singleton_bound: bounds::singleton(n, k, erasure),
            berlekamp_bound: bounds::berlekamp(n, k, erasure),
            seconds,
            code: self.settings.name.clone(),
            code_identity: format!("{:016x}", self.code.identity()),
            n,
            k,
            seed: span.seed,
            spans: span.to_string(),
            command: self.settings.command.clone(),
            options: build_options(&self.code),
            ..Row::default()
        };
        let row = |(index, &decoder): (usize, &DecoderKind)| {
            let revision = revision(&self.code, decoder);
            let mut row = Row { decoder: decoder.to_string(), revision, ..blank.clone() };
            row::add(&mut row, counts.get(index).copied().unwrap_or_default());
            row
        };
        self.decoders.iter().enumerate().map(row).collect()
    }
}
