//! The simulator, as a run of `_runs.py`. Rows and counts cross the boundary as JSON.

use bec_sim::{Counts, DecoderKind, Limits, Row};
use pyo3::prelude::*;

use crate::boundary::{Raised, Settings, duration, to_json, value_error};
use crate::code::Code;

#[pyfunction]
pub(crate) fn parse_erasures(text: &str) -> PyResult<Vec<f64>> {
    bec_sim::parse_erasures(text).map_err(value_error)
}

/// The settings, and the rows so far.
#[pyclass(module = "polarfec._native")]
pub(crate) struct Simulation {
    code: Py<Code>,
    settings: Settings,
    decoders: Vec<DecoderKind>,
    limits: Limits,
    rows: Vec<Row>,
}

impl Simulation {
    fn inner(&self) -> bec_sim::Simulation<'_> {
        let Settings { erasures, seed, threads, name, command, .. } = &self.settings;
        bec_sim::Simulation::new(self.code.get().artifact(), erasures.clone())
            .decoders(self.decoders.clone())
            .limits(self.limits)
            .seed(*seed)
            .threads(*threads)
            .labels(name, command)
    }
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(code: Py<Code>, settings: Settings) -> PyResult<Self> {
        let decoders = settings.decoders.iter().map(|name| name.parse().map_err(value_error));
        let decoders = decoders.collect::<PyResult<_>>()?;
        let time = duration("time", settings.time)?;
        let limits =
            Limits::new().frames(settings.frames).errors(settings.errors).time(time).or_default();
        let simulation = Self { code, settings, decoders, limits, rows: Vec::new() };
        simulation.inner().check(&[]).map_err(value_error)?;
        Ok(simulation)
    }

    fn sizes(&self) -> (usize, u64, u64) {
        let frames = self.limits.frames.unwrap_or(u64::MAX);
        (self.settings.erasures.len(), self.inner().chunk_frames(), frames)
    }

    fn run(&mut self, python: Python<'_>) -> PyResult<()> {
        let raised = Raised::default();
        let rows = python.detach(|| self.inner().run(Vec::new(), |_| raised.look()));
        self.rows = rows.map_err(value_error)?;
        raised.into_result()
    }

    fn count(&self, python: Python<'_>, point: usize, first: u64, end: u64) -> PyResult<String> {
        let erasure = self.settings.erasures[point];
        to_json(&python.detach(|| self.inner().count(erasure, first..end)).map_err(value_error)?)
    }

    fn add(&mut self, point: usize, counts: &str, seconds: f64) -> PyResult<bool> {
        let mut counts: Vec<Counts> = serde_json::from_str(counts).map_err(value_error)?;
        let earlier = self.rows.split_off(point * counts.len());
        counts.iter_mut().zip(earlier).for_each(|(counts, row)| *counts = row.counts() + *counts);
        let rows = self.inner().rows(self.settings.erasures[point], &counts, seconds);
        self.rows.extend_from_slice(&rows);
        Ok(self.inner().has_ended(&rows))
    }

    fn rows(&self) -> PyResult<String> {
        to_json(&self.rows)
    }
}
