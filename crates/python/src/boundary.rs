//! What crosses between Rust and Python: errors, a run's settings, times, JSON and Ctrl-C.

use std::fmt::Display;
use std::io;
use std::ops::ControlFlow;
use std::sync::OnceLock;
use std::time::Duration;

use pyo3::exceptions::{PyOSError, PyValueError};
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

/// The first exception that must end a job which runs without the GIL: Ctrl-C, or one that is no
/// failure of a medium.
#[derive(Default)]
pub(crate) struct Raised(OnceLock<PyErr>);

impl Raised {
    /// Runs the signal handlers, and says whether to go on.
    pub(crate) fn look(&self) -> ControlFlow<()> {
        self.ask(|_| Ok(false))
    }

    /// As [`look`](Self::look), and also stops if `should_stop` says so or raises anything.
    pub(crate) fn ask(
        &self,
        should_stop: impl FnOnce(Python<'_>) -> PyResult<bool>,
    ) -> ControlFlow<()> {
        match self.call(|python| {
            let answer = python.check_signals().and_then(|()| should_stop(python));
            answer.inspect_err(|error| _ = self.0.set(error.clone_ref(python)))
        }) {
            Ok(false) => ControlFlow::Continue(()),
            _ => ControlFlow::Break(()),
        }
    }

    /// An `OSError` becomes the job's to handle, as a bad sector or a full disk is.
    pub(crate) fn call<T>(&self, call: impl FnOnce(Python<'_>) -> PyResult<T>) -> io::Result<T> {
        let stopped = || io::Error::other("the job was stopped");
        self.0.get().map_or(Ok(()), |_| Err(stopped()))?;
        Python::attach(|python| {
            call(python).map_err(|error| {
                if !error.is_instance_of::<PyOSError>(python) {
                    _ = self.0.set(error);
                    return stopped();
                }
                let number = error.value(python).getattr("errno").and_then(|errno| errno.extract());
                match number.map(io::Error::from_raw_os_error) {
                    // `_files.py` has waited if that is safe, so the job must not try again.
                    Ok(cause) if cause.kind() == io::ErrorKind::WouldBlock => {
                        io::Error::other(cause)
                    }
                    Ok(cause) => cause,
                    Err(_) => io::Error::other(error.to_string()),
                }
            })
        })
    }

    pub(crate) fn into_result(self) -> PyResult<()> {
        self.0.into_inner().map_or(Ok(()), Err)
    }
}
