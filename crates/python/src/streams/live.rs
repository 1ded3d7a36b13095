//! The two ends of a link that the caller runs.

use std::io::{self, Write};
use std::sync::mpsc::{self, Receiver, Sender};
use std::sync::{Mutex, PoisonError};

use packet_stream::{Error, Settings};
use pyo3::prelude::*;
use serde_json::{Value, json};

use super::report;
use crate::boundary::value_error;

/// The redundancy, the packet size, the burst, the format and the round.
pub(super) type Packing = (f64, usize, u64, u8, u32);

pub(super) fn settings((redundancy, size, burst, format, round): Packing) -> PyResult<Settings> {
    let sized = || Settings::new().redundancy(redundancy)?.packet_size(size);
    let checked = sized().and_then(|settings| settings.format(format)?.round(round));
    Ok(checked.map_err(value_error)?.burst(burst))
}

/// What a call wrote, and its report.
type Step = (Vec<Vec<u8>>, String);

/// An end until it is finished, and what it has written.
struct End<T>(Mutex<(Option<T>, Receiver<Vec<u8>>)>);

struct Collector(Sender<Vec<u8>>);

impl Write for Collector {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl<T: Send> End<T> {
    fn new(make: impl FnOnce(Collector) -> T) -> Self {
        let (sender, receiver) = mpsc::channel();
        Self(Mutex::new((Some(make(Collector(sender))), receiver)))
    }

    /// `work` gives `None` if the end is finished.
    fn step(
        &self,
        python: Python<'_>,
        work: impl FnOnce(&mut Option<T>) -> Option<Result<Value, Error>> + Send,
    ) -> PyResult<Step> {
        python.detach(|| {
            let (end, written) = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
            let result = work(end).ok_or_else(|| value_error("this stream is finished"))?;
            let report = result.unwrap_or_else(|error| report::error(&error));
            Ok((written.try_iter().collect(), report.to_string()))
        })
    }
}

type Emit = Box<dyn FnMut(&[u8]) -> io::Result<()> + Send>;

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Packer(End<packet_stream::Packer<Emit>>);

#[pymethods]
impl Packer {
    #[new]
    fn new(packing: Packing) -> PyResult<Self> {
        let settings = settings(packing)?;
        let emit = |mut out: Collector| -> Emit { Box::new(move |packet| out.write_all(packet)) };
        Ok(Self(End::new(|out| packet_stream::Packer::new(settings, emit(out)))))
    }

    fn push(&self, python: Python<'_>, bytes: &[u8]) -> PyResult<Step> {
        self.0.step(python, |packer| Some(packer.as_mut()?.push(bytes).map(|()| json!({}))))
    }

    fn flush(&self, python: Python<'_>) -> PyResult<Step> {
        self.0.step(python, |packer| Some(packer.as_mut()?.flush().map(|()| json!({}))))
    }

    fn finish(&self, python: Python<'_>) -> PyResult<Step> {
        self.0.step(python, |packer| {
            Some(packer.take()?.finish().map(|packed| report::packed(&packed)))
        })
    }
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Unpacker(End<packet_stream::Unpacker<Collector>>);

#[pymethods]
impl Unpacker {
    #[new]
    fn new(stream_id: Option<&str>) -> PyResult<Self> {
        let stream = stream_id.map(str::parse).transpose().map_err(value_error)?;
        Ok(Self(End::new(|file| {
            let unpacker = packet_stream::Unpacker::new(file);
            if let Some(stream) = stream { unpacker.stream(stream) } else { unpacker }
        })))
    }

    fn push(&self, python: Python<'_>, bytes: &[u8]) -> PyResult<Step> {
        self.0.step(python, |unpacker| {
            let unpacker = unpacker.as_mut()?;
            let ended = unpacker.push(bytes).and_then(|()| unpacker.flush());
            Some(ended.map(|ended| json!({"ended": ended, "stalled_at": unpacker.stalled_at()})))
        })
    }

    fn finish(&self, python: Python<'_>) -> PyResult<Step> {
        self.0.step(python, |unpacker| {
            Some(unpacker.take()?.finish().map(|summary| report::summary(&summary)))
        })
    }
}
