//! What crosses between Rust and Python: errors, a run's settings, times, JSON and Ctrl-C.

use std::fmt::Display;
use std::ops::ControlFlow;
use std::time::Duration;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

pub(crate) fn value_error(cause: impl Display) -> PyErr {
    PyValueError::new_err(cause.to_string())
}

pub(crate) fn to_json(value: &impl serde::Serialize) -> PyResult<String> {
    serde_json::to_string(value).map_err(value_error)
}

/// The settings of a run. Those with a default belong to one kind of run, or an old pickle lacks them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    pub(crate) erasures: Vec<f64>,
    pub(crate) time: Option<f64>,
    pub(crate) seed: u64,
    pub(crate) threads: Option<usize>,
    pub(crate) name: String,
    pub(crate) command: String,
    #[pyo3(default)]
    pub(crate) decoders: Vec<String>,
    #[pyo3(default)]
    pub(crate) frames: Option<u64>,
    #[pyo3(default)]
    pub(crate) errors: Option<u64>,
    #[pyo3(default)]
    pub(crate) weights: bool,
    #[pyo3(default)]
    pub(crate) samples: Option<u64>,
}

pub(crate) fn duration(name: &str, seconds: Option<f64>) -> PyResult<Option<Duration>> {
    let time = seconds.map(Duration::try_from_secs_f64).transpose();
    time.map_err(|error| value_error(format!("{name}: {error}")))
}

/// What a signal handler raised while a long call ran without the GIL.
#[derive(Default)]
pub(crate) struct Interrupt(Option<PyErr>);

impl Interrupt {
    /// Runs the handlers, and says whether to go on.
    pub(crate) fn look(&mut self) -> ControlFlow<()> {
        self.0 = self.0.take().or_else(|| Python::attach(|python| python.check_signals()).err());
        if self.0.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    pub(crate) fn into_error(self) -> Option<PyErr> {
        self.0
    }
}
