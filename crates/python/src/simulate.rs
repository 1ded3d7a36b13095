//! The simulator. Rows and counts cross the boundary as JSON.

use bec_sim::{Counts, DecoderKind, Limits, Row};
use pyo3::prelude::*;

use crate::boundary::{Interrupt, Settings, duration, to_json, value_error};
use crate::code::Code;

#[pyfunction]
pub(crate) fn parse_erasures(text: &str) -> PyResult<Vec<f64>> {
    bec_sim::parse_erasures(text).map_err(value_error)
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Simulation {
    code: Py<Code>,
    settings: Settings,
    decoders: Vec<DecoderKind>,
    limits: Limits,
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
        let simulation = Self { code, settings, decoders, limits };
        simulation.inner().check(&[]).map_err(value_error)?;
        Ok(simulation)
    }

    /// The frames in a chunk, and the most frames at a point.
    fn sizes(&self) -> (u64, u64) {
        (self.inner().chunk_frames(), self.limits.frames.unwrap_or(u64::MAX))
    }

    /// The rows, and what ended the run early.
    fn run(&self, python: Python<'_>) -> PyResult<(String, Option<PyErr>)> {
        let mut interrupt = Interrupt::default();
        let rows = python.detach(|| self.inner().run(Vec::new(), |_| interrupt.look()));
        Ok((to_json(&rows.map_err(value_error)?)?, interrupt.into_error()))
    }

    fn count(&self, python: Python<'_>, erasure: f64, first: u64, end: u64) -> PyResult<String> {
        to_json(&python.detach(|| self.inner().count(erasure, first..end)).map_err(value_error)?)
    }

    /// The rows for these counts, and whether they meet the limit on errors or time.
    fn rows(&self, erasure: f64, counts: &str, seconds: f64) -> PyResult<(String, bool)> {
        let (simulation, counts): (_, Vec<Counts>) =
            (self.inner(), serde_json::from_str(counts).map_err(value_error)?);
        let rows: Vec<Row> = simulation.rows(erasure, &counts, seconds);
        Ok((to_json(&rows)?, simulation.has_ended(&rows)))
    }
}
