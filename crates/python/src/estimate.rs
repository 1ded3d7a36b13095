//! The estimator, as a run of `_runs.py` with one point. Rows and counts cross the boundary as JSON.

use std::path::PathBuf;
use std::time::Duration;

use bec_sim::estimate::{self, Estimate, Listing, Tally};
use bec_sim::results::Folder;
use pyo3::prelude::*;

use crate::boundary::{Raised, Settings, duration, to_json, value_error};
use crate::code::Code;
use crate::fountain::FountainCode;

#[derive(FromPyObject)]
enum AnyCode {
    Binary(Py<Code>),
    Fountain(Py<FountainCode>),
}

/// The settings, and what has been counted so far.
#[pyclass(module = "polarfec._native")]
pub(crate) struct Estimator {
    code: AnyCode,
    settings: Settings,
    time: Option<Duration>,
    counts: (Tally, Listing),
    seconds: f64,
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

    fn estimate(&self) -> PyResult<Estimate> {
        let (tally, listing) = self.counts.clone();
        self.inner().estimate_with(tally, listing, self.seconds).map_err(value_error)
    }
}

#[pymethods]
impl Estimator {
    #[new]
    fn new(code: AnyCode, settings: Settings) -> PyResult<Self> {
        let time = duration("time", settings.time)?;
        let estimator = Self { code, settings, time, counts: Default::default(), seconds: 0.0 };
        estimator.inner().check(None).map_err(value_error)?;
        Ok(estimator)
    }

    /// The default limit falls as a sample's cost grows, so a share of it takes about as long for
    /// every code.
    fn sizes(&self) -> (usize, u64, u64) {
        let default = self.unset().sample_limit();
        (1, (default / 2048).next_power_of_two(), self.inner().sample_limit())
    }

    fn run(&mut self, python: Python<'_>) -> PyResult<()> {
        let raised = Raised::default();
        let found =
            python.detach(|| self.inner().run(None, |_| raised.look())).map_err(value_error)?;
        self.counts = (found.tally().clone(), found.listing().clone());
        self.seconds = found.seconds();
        raised.into_result()
    }

    fn count(&self, python: Python<'_>, _point: usize, first: u64, end: u64) -> PyResult<String> {
        let inner = self.inner();
        let (tally, listing) = python.detach(|| (inner.count(first..end), inner.list(first..end)));
        to_json(&(tally.map_err(value_error)?, listing.map_err(value_error)?))
    }

    fn add(&mut self, _point: usize, counts: &str, seconds: f64) -> PyResult<bool> {
        // An `Estimate` that was pickled before there were listings has the tally alone.
        let alone = |_| serde_json::from_str(counts).map(|tally| (tally, Listing::default()));
        let (tally, listing) = serde_json::from_str(counts).or_else(alone).map_err(value_error)?;
        self.counts.0 += &tally;
        self.counts.1 += &listing;
        self.seconds = seconds;
        Ok(self.time.is_some_and(|time| seconds >= time.as_secs_f64()))
    }

    fn samples(&self) -> u64 {
        self.counts.0.samples()
    }

    /// All counts, and the time that they took.
    fn total(&self) -> PyResult<(String, f64)> {
        Ok((to_json(&self.counts)?, self.seconds))
    }

    fn curve(&self, python: Python<'_>, erasures: Vec<f64>) -> PyResult<String> {
        python.detach(|| to_json(&self.estimate()?.curve(&erasures).map_err(value_error)?))
    }

    fn weights(&self, python: Python<'_>) -> PyResult<String> {
        if let AnyCode::Fountain(_) = self.code {
            return Err(value_error("a fountain code has no weights: ask for its overhead"));
        }
        python.detach(|| to_json(&self.estimate()?.weights()))
    }

    fn overhead(&self, python: Python<'_>) -> PyResult<String> {
        python.detach(|| to_json(&self.estimate()?.overhead()))
    }

    fn save(&self, python: Python<'_>, path: PathBuf) -> PyResult<()> {
        python.detach(|| {
            let (estimate, folder) = (self.estimate()?, Folder::open(&path).map_err(value_error)?);
            let earlier = folder.estimate().map_err(value_error)?;
            if earlier.is_some_and(|earlier| !estimate.includes(&earlier)) {
                let path = path.display();
                return Err(value_error(format!("{path} has other counts; use another folder")));
            }
            folder.save_estimate(&estimate).map_err(value_error)
        })
    }
}
