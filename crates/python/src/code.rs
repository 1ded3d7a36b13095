//! A compiled code, and its frames.

use std::num::NonZeroU32;
use std::path::PathBuf;

use pcm_passes::export;
use pyo3::prelude::*;
use pyo3::types::PyByteArray;
use runtime_decoder::{Artifact, LoadError, Options, ReferenceRule, Shape, Stored, Strategy};

use crate::boundary::value_error;
use crate::frames;

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Code(Stored<Vec<u8>>);

#[pyfunction]
pub(crate) fn catalog_names() -> Vec<&'static str> {
    polarfec_catalog::CODES.iter().map(|entry| entry.name).collect()
}

#[pyfunction]
pub(crate) fn catalog_artifact(name: &str) -> Option<&'static [u8]> {
    polarfec_catalog::find(name).map(|entry| entry.bytes)
}

#[pyfunction]
pub(crate) fn is_fountain(artifact: &[u8]) -> bool {
    Shape::of(artifact) == Err(LoadError::IsAFountain)
}

/// Writes an artifact of either kind, by a rename.
#[pyfunction]
pub(crate) fn save(artifact: &[u8], path: PathBuf) -> PyResult<()> {
    Ok(polarfec_io::write_atomically(&path, artifact)?)
}

/// The paper's sequential strategy, with one of its two rules.
fn paper(at_random: bool) -> Options {
    let rule =
        if at_random { ReferenceRule::Random { seed: 0 } } else { ReferenceRule::FewestUnknowns };
    Options::new().reference_rule(rule)
}

impl Code {
    pub(crate) fn artifact(&self) -> Artifact<'_> {
        self.0.artifact()
    }
}

#[pymethods]
impl Code {
    #[new]
    fn new(artifact: &[u8]) -> PyResult<Self> {
        Stored::new(artifact.to_vec()).map(Self).map_err(|error| match error {
            LoadError::IsAFountain => value_error(format!("{error}; use polarfec.fountain.load")),
            _ => value_error(error),
        })
    }

    fn to_bytes(&self) -> &[u8] {
        self.artifact().as_bytes()
    }

    /// n, k, the identity and the options.
    fn facts(&self) -> (usize, usize, u64, String) {
        let code = self.artifact();
        (code.n(), code.k(), code.identity(), export::title(&code))
    }

    fn info_set(&self) -> Vec<usize> {
        export::info_set(&self.artifact())
    }

    fn verify(&self, python: Python<'_>) -> PyResult<()> {
        python.detach(|| pcm_passes::verify(&self.artifact())).map_err(value_error)
    }

    /// Each row's columns, the number of columns, and the rows that sum to one.
    fn matrix(
        &self,
        with_checks: bool,
        hidden: Option<bool>,
    ) -> PyResult<(Vec<Vec<usize>>, usize, Vec<usize>)> {
        let code = self.artifact();
        let matrix = if hidden.unwrap_or(!with_checks || !export::is_from_matrix(&code)) {
            code.require_matrix().map_err(value_error)?;
            export::SparseMatrix::new(&code, with_checks)
        } else {
            export::SparseMatrix::without_hidden(&code).map_err(value_error)?
        };
        Ok((matrix.rows, matrix.columns, matrix.odd_rows))
    }

    fn encode<'py>(
        &self,
        python: Python<'py>,
        messages: &[u8],
    ) -> PyResult<Bound<'py, PyByteArray>> {
        frames::encode(python, self.artifact(), messages)
    }

    /// By the parallel strategy if `references_per_step` is not zero, and else by the quickest,
    /// whose references and equations are not the paper's.
    fn decode<'py>(
        &self,
        python: Python<'py>,
        bits: &[u8],
        erased: &[u8],
        references_per_step: u32,
        at_random: bool,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        let options = match NonZeroU32::new(references_per_step) {
            Some(references_per_step) => {
                paper(at_random).strategy(Strategy::Parallel { references_per_step })
            }
            None => Options::new().strategy(Strategy::Quickest),
        };
        frames::decode(python, self.artifact(), options, [bits, erased], true)
    }

    /// Only the figures, by the paper's sequential strategy.
    fn count<'py>(
        &self,
        python: Python<'py>,
        bits: &[u8],
        erased: &[u8],
        at_random: bool,
    ) -> PyResult<Bound<'py, PyByteArray>> {
        frames::decode(python, self.artifact(), paper(at_random), [bits, erased], false)
    }
}
