//! The estimator. Rows and counts cross the boundary as JSON.

use std::path::PathBuf;
use std::time::Duration;

use bec_sim::estimate;
use bec_sim::results::Folder;
use pyo3::prelude::*;

use crate::boundary::{Interrupt, Settings, duration, to_json, value_error};
use crate::code::Code;
use crate::fountain::FountainCode;

#[derive(FromPyObject)]
enum AnyCode {
    Binary(Py<Code>),
    Fountain(Py<FountainCode>),
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Estimator {
    code: AnyCode,
    settings: Settings,
    time: Option<Duration>,
}

impl Estimator {
    fn unset(&self) -> estimate::Estimator<'_> {
        match &self.code {
            AnyCode::Binary(code) => estimate::Estimator::new(code.get().artifact()),
            AnyCode::Fountain(code) => estimate::Estimator::of_fountain(code.get().fountain()),
        }
    }

    fn inner(&self) -> estimate::Estimator<'_> {
        let Settings { erasures, weights, samples, seed, threads, name, command, .. } =
            &self.settings;
        self.unset()
            .erasures(erasures.clone())
            .weights(*weights)
            .samples(*samples)
            .time(self.time)
            .seed(*seed)
            .threads(*threads)
            .labels(name, command)
    }
}

/// Both tables of some samples.
type Counts = (estimate::Tally, estimate::Listing);

fn parse(json: &str) -> PyResult<Counts> {
    // An `Estimate` that was pickled before there were listings has the tally alone.
    let alone = |error| serde_json::from_str(json).map_err(|_| value_error(error));
    serde_json::from_str(json).or_else(|error| Ok((alone(error)?, estimate::Listing::default())))
}

#[pymethods]
impl Estimator {
    #[new]
    fn new(code: AnyCode, settings: Settings) -> PyResult<Self> {
        let estimator = Self { code, time: duration("time", settings.time)?, settings };
        estimator.inner().check(None).map_err(value_error)?;
        Ok(estimator)
    }

    /// The samples of the smallest task, and of the run. The default limit falls as a sample's cost
    /// grows, so a share of it takes about as long for every code.
    fn sizes(&self) -> (u64, u64) {
        let default = self.unset().sample_limit();
        ((default / 2048).next_power_of_two(), self.inner().sample_limit())
    }

    /// The counts, the time that they took, and what ended the run early.
    fn run(&self, python: Python<'_>) -> PyResult<(String, f64, Option<PyErr>)> {
        let mut interrupt = Interrupt::default();
        let estimate =
            python.detach(|| self.inner().run(None, |_| interrupt.look())).map_err(value_error)?;
        let counts = to_json(&(estimate.tally(), estimate.listing()))?;
        Ok((counts, estimate.seconds(), interrupt.into_error()))
    }

    fn count(&self, python: Python<'_>, first: u64, end: u64) -> PyResult<String> {
        let count = || Ok((self.inner().count(first..end)?, self.inner().list(first..end)?));
        let counts: Result<Counts, bec_sim::Error> = python.detach(count);
        to_json(&counts.map_err(value_error)?)
    }

    fn estimate(&self, counts: &str, seconds: f64) -> PyResult<Estimate> {
        let (tally, listing) = parse(counts)?;
        self.inner().estimate_with(tally, listing, seconds).map(Estimate).map_err(value_error)
    }
}

#[pyclass(module = "polarfec._native")]
pub(crate) struct Tally(Counts);

#[pymethods]
impl Tally {
    #[new]
    fn new() -> Self {
        Self(Counts::default())
    }

    fn add(&mut self, counts: &str) -> PyResult<()> {
        let ((tally, listing), more) = (&mut self.0, parse(counts)?);
        *tally += &more.0;
        *listing += &more.1;
        Ok(())
    }

    fn samples(&self) -> u64 {
        self.0.0.samples()
    }

    fn to_json(&self) -> PyResult<String> {
        to_json(&self.0)
    }
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Estimate(estimate::Estimate);

#[pymethods]
impl Estimate {
    fn curve(&self, python: Python<'_>, erasures: Vec<f64>) -> PyResult<String> {
        to_json(&python.detach(|| self.0.curve(&erasures)).map_err(value_error)?)
    }

    fn weights(&self, python: Python<'_>) -> PyResult<String> {
        if self.0.is_of_fountain() {
            return Err(value_error("a fountain code has no weights: ask for its overhead"));
        }
        to_json(&python.detach(|| self.0.weights()))
    }

    fn overhead(&self, python: Python<'_>) -> PyResult<String> {
        to_json(&python.detach(|| self.0.overhead()))
    }

    fn save(&self, python: Python<'_>, path: PathBuf) -> PyResult<()> {
        python.detach(|| {
            let folder = Folder::open(&path).map_err(value_error)?;
            let earlier = folder.estimate().map_err(value_error)?;
            if earlier.is_some_and(|earlier| !self.0.includes(&earlier)) {
                let path = path.display();
                return Err(value_error(format!("{path} has other counts; use another folder")));
            }
            folder.save_estimate(&self.0).map_err(value_error)
        })
    }
}
