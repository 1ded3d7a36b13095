//! A run over several erasure probabilities, on several threads.

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use runtime_decoder::{Artifact, VectorPath};

use crate::baseline::revision;
use crate::channels::LANES;
use crate::counter::Counter;
use crate::row::OLD_REVISION;
use crate::settings::{MAX_LIST, backend, build_options, check_erasures, distinct};
use crate::span::{Span, chunk_frames};
use crate::workers::{WAVE, Workers, check_threads};
use crate::{Counts, DecoderKind, Error, Limits, Row, Shard, bounds};

/// The most that a list's size times the mother length may be: 128 MiB of paths a thread.
const MAX_LIST_BITS: usize = 1 << 28;

/// The settings of a run. See the [crate's example](crate).
#[derive(Clone, Debug)]
pub struct Simulation<'a> {
    code: Artifact<'a>,
    erasures: Vec<f64>,
    decoders: Vec<DecoderKind>,
    limits: Limits,
    seed: u64,
    shard: Shard,
    threads: Option<usize>,
    path: VectorPath,
    name: String,
    command: String,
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
        Self {
            code,
            erasures: distinct(erasures.into_iter().map(|erasure| erasure + 0.0)),
            decoders: vec![DecoderKind::Ml],
            limits: Limits::new().or_default(),
            seed: 0,
            shard: Shard::default(),
            threads: None,
            path: VectorPath::best(),
            name: format!("({},{})", code.n(), code.k()),
            command: String::new(),
        }
    }

    /// Runs these decoders, all on the same frames.
    #[must_use]
    pub fn decoders(self, decoders: Vec<DecoderKind>) -> Self {
        Self { decoders: distinct(decoders), ..self }
    }

    /// Ends each point at these limits.
    #[must_use]
    pub fn limits(self, limits: Limits) -> Self {
        Self { limits: limits.or_default(), ..self }
    }

    /// Draws the frames from this seed.
    #[must_use]
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Runs only this part of the frames.
    #[must_use]
    pub fn shard(self, shard: Shard) -> Self {
        Self { shard, ..self }
    }

    /// Uses this many threads.
    #[must_use]
    pub fn threads(self, threads: impl Into<Option<usize>>) -> Self {
        Self { threads: threads.into(), ..self }
    }

    /// Forces the vector path of the channel and the ML decoder.
    #[must_use]
    pub fn vector_path(self, path: VectorPath) -> Self {
        Self { path, ..self }
    }

    /// Records the code's name and the command in each row.
    #[must_use]
    pub fn labels(self, name: &str, command: &str) -> Self {
        Self { name: name.into(), command: command.into(), ..self }
    }

    /// Refuses settings that make no sense, and `earlier` rows that the run cannot continue.
    pub fn check(&self, earlier: &[Row]) -> Result<(), Error> {
        check_erasures(&self.erasures)?;
        let Limits { frames, errors, time } = self.limits;
        let positive = frames != Some(0) && errors != Some(0) && time != Some(Duration::ZERO);
        Error::unless(positive, || "a limit on frames, errors or time must be above zero".into())?;
        check_threads(self.threads)?;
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
        backend(self.path)?;

        let identity = format!("{:016x}", self.code.identity());
        let revisions: Vec<u32> =
            self.decoders.iter().map(|&decoder| revision(&self.code, decoder)).collect();
        let points = earlier.chunks(self.decoders.len());
        let fault =
            points.filter_map(|point| self.cannot_resume(point, &identity, &revisions)).next();
        fault.map_or(Ok(()), |fault| {
            Err(Error::Mismatch(format!(
                "cannot resume the results that are there, which {fault}; use another folder"
            )))
        })
    }

    fn cannot_resume(&self, point: &[Row], identity: &str, revisions: &[u32]) -> Option<String> {
        let row = point.first()?;
        let names = self.decoders.iter().map(DecoderKind::to_string);
        let whole =
            point.iter().all(|other| (other.erasure, &other.spans) == (row.erasure, &row.spans));
        Some(match Span::parse_all(&row.spans).as_deref() {
            _ if row.code_identity != identity => format!("are for another code, {}", row.code),
            _ if !whole || !names.eq(point.iter().map(|row| row.decoder.clone())) => {
                "are for other decoders".into()
            }
            _ if point.iter().zip(revisions).any(|(row, now)| row.revision != *now) => {
                OLD_REVISION.into()
            }
            Some([span]) if span.seed != self.seed => format!("have another seed, {}", span.seed),
            Some([span]) if span.shard != self.shard => {
                format!("are for another shard, {}", span.shard)
            }
            Some([span])
                if self.erasures.contains(&row.erasure)
                    && span.end > self.limits.frames.unwrap_or(u64::MAX) =>
            {
                format!("already have more frames at erasure {}", row.erasure)
            }
            Some([_]) => return None,
            _ => "were merged".into(),
        })
    }

    /// Simulates every point, continuing from `earlier` rows of the same run, and returns all rows.
    /// `watch` is called about ten times a second, and may end the run early.
    pub fn run(
        &self,
        earlier: Vec<Row>,
        mut watch: impl FnMut(Progress<'_>) -> ControlFlow<()>,
    ) -> Result<Vec<Row>, Error> {
        self.check(&earlier)?;
        let (workers, mut rows) = (Workers::new(self.threads, || self.counter())?, earlier);
        rows.iter_mut().for_each(|row| row.options = build_options(&self.code));
        for &erasure in &self.erasures {
            let first = rows.iter().position(|row| row.erasure == erasure).unwrap_or_else(|| {
                rows.extend(self.rows(erasure, &[], 0.0));
                rows.len() - self.decoders.len()
            });
            let (point, mut wave) = (first..first + self.decoders.len(), workers.threads());
            loop {
                let start = Instant::now();
                let finished = self.advance(&workers, &mut rows[point.clone()], wave)?;
                wave *= if start.elapsed() < WAVE / 2 { 2 } else { 1 };
                if watch(Progress { rows: &rows, point: &rows[point.clone()], finished }).is_break()
                {
                    return Ok(rows);
                }
                if finished {
                    break;
                }
            }
        }
        Ok(rows)
    }

    /// Simulates up to `wave` chunks side by side, but counts them in order and stops where one
    /// thread would have. Returns whether the point has ended.
    fn advance(
        &self,
        workers: &Workers<Counter<'_>>,
        point: &mut [Row],
        wave: usize,
    ) -> Result<bool, Error> {
        let (start, erasure) = (Instant::now(), point[0].erasure);
        let stored = Span::parse_all(&point[0].spans).and_then(|spans| spans.first().copied());
        let mut span = stored.unwrap_or(Span { seed: self.seed, shard: self.shard, end: 0 });
        let rest =
            |span: Span| span.rest(self.limits.frames.unwrap_or(u64::MAX), self.chunk_frames());
        if self.has_ended(point) {
            return Ok(true);
        }
        let pieces: Vec<Range<u64>> = rest(span).take(wave).collect();
        let counts = workers
            .map(&pieces, LANES, |counter, pieces| counter.count(self.seed, erasure, pieces))?;
        for (counts, piece) in counts.into_iter().flatten().zip(pieces) {
            point.iter_mut().zip(counts).for_each(|(row, counts)| row.add(counts));
            span.end = piece.end;
            if self.has_ended(point) {
                break;
            }
        }
        let seconds = point[0].seconds + start.elapsed().as_secs_f64();
        for row in point.iter_mut() {
            (row.spans, row.seconds, row.command) =
                (span.to_string(), seconds, self.command.clone());
        }
        Ok(self.has_ended(point) || rest(span).next().is_none())
    }

    /// Whether a point has met its limit on errors or on time.
    pub fn has_ended(&self, point: &[Row]) -> bool {
        let Limits { frames, errors, time } = self.limits;
        point.iter().all(|row| {
            // With no erasures, errors would be awaited for ever.
            let hopeless =
                row.erasure == 0.0 && row.frames > 0 && frames.is_none() && time.is_none();
            let enough =
                errors.is_some_and(|errors| row.frame_errors >= errors.div_ceil(self.shard.count));
            hopeless || enough || time.is_some_and(|time| row.seconds >= time.as_secs_f64())
        })
    }

    /// The frames that are simulated together. A scheduler should hand out multiples of it.
    pub fn chunk_frames(&self) -> u64 {
        chunk_frames(self.code.n())
    }

    /// For a scheduler of your own: each decoder's counts on the frames numbered `frames`, on the
    /// calling thread. The shard and the limits play no part.
    pub fn count(&self, erasure: f64, frames: Range<u64>) -> Result<Vec<Counts>, Error> {
        self.check(&[])?;
        let (mut counter, mut totals) =
            (self.counter()?, vec![Counts::default(); self.decoders.len()]);
        let span = Span { seed: self.seed, shard: Shard::default(), end: frames.start };
        let mut rest = span.rest(frames.end, self.chunk_frames()).peekable();
        while rest.peek().is_some() {
            let pieces: Vec<Range<u64>> = rest.by_ref().take(LANES).collect();
            for counts in counter.count(self.seed, erasure + 0.0, &pieces)? {
                totals.iter_mut().zip(counts).for_each(|(total, counts)| *total = *total + counts);
            }
        }
        Ok(totals)
    }

    fn counter(&self) -> Result<Counter<'a>, Error> {
        Counter::new(self.code, &self.decoders, self.path)
    }

    /// The rows of a point, given each decoder's counts on its first frames and the time taken.
    pub fn rows(&self, erasure: f64, counts: &[Counts], seconds: f64) -> Vec<Row> {
        let (n, k, end) =
            (self.code.n(), self.code.k(), counts.first().map_or(0, |counts| counts.frames));
        let blank = Row {
            erasure,
            singleton_bound: bounds::singleton(n, k, erasure),
            berlekamp_bound: bounds::berlekamp(n, k, erasure),
            seconds,
            code: self.name.clone(),
            code_identity: format!("{:016x}", self.code.identity()),
            n,
            k,
            seed: self.seed,
            spans: Span { seed: self.seed, shard: self.shard, end }.to_string(),
            command: self.command.clone(),
            options: build_options(&self.code),
            ..Row::default()
        };
        let row = |(index, decoder): (usize, &DecoderKind)| {
            let mut row = Row {
                decoder: decoder.to_string(),
                revision: revision(&self.code, *decoder),
                ..blank.clone()
            };
            row.add(counts.get(index).copied().unwrap_or_default());
            row
        };
        self.decoders.iter().enumerate().map(row).collect()
    }
}
