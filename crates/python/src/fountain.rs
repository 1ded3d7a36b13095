//! The fountain code.
//!
//! Every call works without the GIL, on `bytes` that nothing else can change. An object that threads
//! share is behind a lock, and no thread waits for that while it has the GIL.

use std::sync::{Mutex, MutexGuard, PoisonError, RwLock};

use polarfec_fountain::{Code, Decoder, Encoder, Error, Solver};
use pyo3::exceptions::PyMemoryError;
use pyo3::import_exception;
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::sync::MutexExt;
use pyo3::types::PyBytes;
use runtime_decoder::Fountain;

import_exception!(polarfec.fountain, FountainError);
import_exception!(polarfec.fountain, PacketLengthError);
import_exception!(polarfec.fountain, ConflictingPacketError);
import_exception!(polarfec.fountain, InconsistentPacketsError);
import_exception!(polarfec.fountain, TooFewPacketsError);
import_exception!(polarfec.fountain, TooFewPlannedPacketsError);

type Bytes<'py> = Bound<'py, PyBytes>;

fn raised(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::OutOfMemory { .. } => PyMemoryError::new_err(message),
        Error::PacketLength { .. } => PacketLengthError::new_err(message),
        Error::ConflictingPacket { index } => ConflictingPacketError::new_err((message, index)),
        Error::InconsistentPackets => InconsistentPacketsError::new_err(message),
        Error::TooFewPackets { missing } => TooFewPacketsError::new_err((message, missing)),
        Error::TooFewPlannedPackets { missing } => {
            TooFewPlannedPacketsError::new_err((message, missing))
        }
        _ => FountainError::new_err(message),
    }
}

fn lock<'a, T>(python: Python<'_>, shared: &'a Mutex<T>) -> MutexGuard<'a, T> {
    shared.lock_py_attached(python).unwrap_or_else(PoisonError::into_inner)
}

/// Runs `work` on a shared object, without the GIL.
fn with<T: Send, R: Send>(
    python: Python<'_>,
    shared: &Mutex<T>,
    work: impl FnOnce(&mut T) -> Result<R, Error> + Send,
) -> PyResult<R> {
    python
        .detach(|| work(&mut shared.lock().unwrap_or_else(PoisonError::into_inner)))
        .map_err(raised)
}

/// Unlike `PyBytes::new`, it raises if there is no memory.
fn copy<'py>(python: Python<'py>, bytes: &[u8]) -> PyResult<Bytes<'py>> {
    PyBytes::new_with(python, bytes.len(), |out| {
        python.detach(|| out.copy_from_slice(bytes));
        Ok(())
    })
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct FountainCode(Code);

impl FountainCode {
    pub(crate) fn fountain(&self) -> Fountain<'_> {
        Fountain::from_bytes(self.0.as_bytes()).expect("a code's bytes were validated")
    }
}

#[pymethods]
impl FountainCode {
    #[new]
    fn new(python: Python<'_>, k: usize, parity: usize) -> PyResult<Self> {
        python.detach(|| Code::new(k, parity)).map(Self).map_err(raised)
    }

    #[staticmethod]
    fn from_bytes(artifact: &[u8]) -> PyResult<Self> {
        Code::from_bytes(artifact).map(Self).map_err(raised)
    }

    fn to_bytes(&self) -> &[u8] {
        self.0.as_bytes()
    }

    /// n, k and the identity.
    fn facts(&self) -> (usize, usize, u64) {
        let code = self.fountain();
        (code.n(), code.k(), code.identity())
    }

    fn verify(&self, python: Python<'_>) -> PyResult<()> {
        let verified = python.detach(|| pcm_passes::verify_fountain(&self.fountain()));
        verified.map_err(|fault| FountainError::new_err(fault.to_string()))
    }
}

/// Threads make packets at once, but wait for a load.
#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct FountainEncoder {
    encoder: RwLock<Encoder>,
    size: usize,
}

#[pymethods]
impl FountainEncoder {
    #[new]
    fn new(python: Python<'_>, code: &FountainCode, size: usize) -> PyResult<Self> {
        let encoder = python.detach(|| Encoder::new(&code.0, size)).map_err(raised)?;
        Ok(Self { encoder: encoder.into(), size })
    }

    fn load(&self, python: Python<'_>, source: &[u8]) -> PyResult<()> {
        let encoder = || self.encoder.write().unwrap_or_else(PoisonError::into_inner);
        python.detach(|| encoder().load(source)).map_err(raised)
    }

    fn packet<'py>(&self, python: Python<'py>, index: u32) -> PyResult<Bytes<'py>> {
        let encoder = || self.encoder.read().unwrap_or_else(PoisonError::into_inner);
        PyBytes::new_with(python, self.size, |out| {
            python.detach(|| encoder().packet(index, out)).map_err(raised)
        })
    }
}

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct FountainDecoder {
    decoder: Mutex<Decoder>,
    size: usize,
}

#[pymethods]
impl FountainDecoder {
    #[new]
    fn new(python: Python<'_>, code: &FountainCode, size: usize, check: bool) -> PyResult<Self> {
        let mut decoder = python.detach(|| Decoder::new(&code.0, size)).map_err(raised)?;
        decoder.check_surplus(check);
        Ok(Self { decoder: decoder.into(), size })
    }

    fn insert(&self, python: Python<'_>, index: u32, packet: &[u8]) -> PyResult<bool> {
        with(python, &self.decoder, |decoder| decoder.insert(index, packet))
    }

    fn recover<'py>(&self, python: Python<'py>) -> PyResult<Bytes<'py>> {
        let decoder = &mut *lock(python, &self.decoder);
        copy(python, python.detach(|| decoder.recover()).map_err(raised)?)
    }

    fn reset(&self, python: Python<'_>) {
        lock(python, &self.decoder).reset();
    }

    fn missing(&self, python: Python<'_>) -> usize {
        lock(python, &self.decoder).missing()
    }

    fn held_packet<'py>(&self, python: Python<'py>, index: u32) -> PyResult<Option<Bytes<'py>>> {
        let decoder = lock(python, &self.decoder);
        decoder.held_packet(index).map(|packet| copy(python, packet)).transpose()
    }

    fn packet<'py>(&self, python: Python<'py>, index: u32) -> PyResult<Bytes<'py>> {
        PyBytes::new_with(python, self.size, |out| {
            with(python, &self.decoder, |decoder| decoder.packet(index, out))
        })
    }
}

/// The solver, and how many packets its plan makes.
#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct FountainSolver(Mutex<(Solver, usize)>);

#[pymethods]
impl FountainSolver {
    #[new]
    fn new(python: Python<'_>, code: &FountainCode, check: bool) -> PyResult<Self> {
        let mut solver = python.detach(|| Solver::new(&code.0)).map_err(raised)?;
        solver.check_surplus(check);
        Ok(Self(Mutex::new((solver, 0))))
    }

    fn plan(&self, python: Python<'_>, held: Vec<u32>, wanted: Vec<u32>) -> PyResult<()> {
        with(python, &self.0, |(solver, count)| {
            *count = 0;
            solver.plan(&held, &wanted).map(|()| *count = wanted.len())
        })
    }

    fn missing(&self, python: Python<'_>, held: Vec<u32>) -> PyResult<usize> {
        with(python, &self.0, |(solver, count)| {
            *count = 0;
            solver.missing(&held)
        })
    }

    /// The wanted packets one after another, and their size.
    fn run<'py>(
        &self,
        python: Python<'py>,
        held: Vec<PyBackedBytes>,
    ) -> PyResult<(Bytes<'py>, usize)> {
        let (solver, count) = &mut *lock(python, &self.0);
        let size = held.first().map_or(1, |packet| packet.len());
        if size == 0 {
            return Err(PacketLengthError::new_err("a packet has 0 bytes, but needs at least 1"));
        }
        let bytes = size.checked_mul(*count).filter(|&bytes| isize::try_from(bytes).is_ok());
        let bytes = bytes.ok_or_else(|| raised(Error::OutOfMemory { bytes: usize::MAX }))?;
        let packets = PyBytes::new_with(python, bytes, |out| {
            python
                .detach(|| solver.run(&held, &mut Vec::from_iter(out.chunks_mut(size))))
                .map_err(raised)
        });
        Ok((packets?, size))
    }
}
