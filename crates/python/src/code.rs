//! A compiled code, and its frames.

use std::num::NonZeroU32;
use std::path::PathBuf;

use pcm_passes::export;
use pyo3::prelude::*;
use runtime_decoder::{
    Artifact, BatchDecoder, Encoder, Options, Output, Received, ReferenceRule, Report, Stored,
    Strategy, words,
};

use crate::value_error;

#[pyclass(frozen, module = "polarfec._native")]
pub(crate) struct Code(pub(crate) Stored<Vec<u8>>);

/// The name and the artifact of each catalog code.
#[pyfunction]
pub(crate) fn catalog() -> Vec<(&'static str, &'static [u8])> {
    polarfec_catalog::CODES.iter().map(|entry| (entry.name, entry.bytes)).collect()
}

fn to_words(bytes: &[u8]) -> Vec<u64> {
    bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect()
}

fn to_bytes(words: &[u64]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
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
        Stored::new(artifact.to_vec()).map(Self).map_err(value_error)
    }

    fn to_bytes(&self) -> &[u8] {
        self.artifact().as_bytes()
    }

    fn save(&self, path: PathBuf) -> PyResult<()> {
        Ok(pcm_passes::save(&self.artifact(), path)?)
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
    fn matrix(&self, with_checks: bool) -> (Vec<Vec<usize>>, usize, Vec<usize>) {
        let matrix = export::SparseMatrix::new(&self.artifact(), with_checks);
        (matrix.rows, matrix.columns, matrix.odd_rows)
    }

    fn encode(&self, python: Python<'_>, messages: &[u8]) -> PyResult<Vec<u8>> {
        python.detach(|| {
            let (code, messages) = (self.artifact(), to_words(messages));
            let mut frames = vec![0; messages.len() / words(code.k()) * words(code.n())];
            Encoder::new(code).encode(&messages, &mut frames).map_err(value_error)?;
            Ok(to_bytes(&frames))
        })
    }

    /// The messages, their masks, the codewords, their masks, and four `int32` for each frame: the
    /// nullity or -1, the references, the equations and the steps.
    fn decode(
        &self,
        python: Python<'_>,
        bits: &[u8],
        erased: &[u8],
        references_per_step: u32,
        at_random: bool,
    ) -> PyResult<[Vec<u8>; 5]> {
        let strategy = NonZeroU32::new(references_per_step)
            .map(|references_per_step| Strategy::Parallel { references_per_step });
        let rule = if at_random {
            ReferenceRule::Random { seed: 0 }
        } else {
            ReferenceRule::FewestUnknowns
        };
        let options = Options::new().strategy(strategy.unwrap_or_default()).reference_rule(rule);
        python.detach(|| {
            let (code, bits, erased) = (self.artifact(), to_words(bits), to_words(erased));
            let mut reports = vec![Report::default(); bits.len() / words(code.n())];
            let [mut message, mut unsure, mut codeword, mut open] =
                [code.k(), code.k(), code.n(), code.n()]
                    .map(|length| vec![0; reports.len() * words(length)]);
            let output = Output::new(&mut message)
                .message_erased(&mut unsure)
                .codeword(&mut codeword)
                .codeword_erased(&mut open);
            let mut decoder = BatchDecoder::new(code, options).map_err(value_error)?;
            decoder
                .decode(Received::new(&bits, &erased), output, &mut reports)
                .map_err(value_error)?;
            let figures = |report: &Report| {
                [
                    report.outcome.nullity().unwrap_or(u32::MAX),
                    report.references,
                    report.equations,
                    report.steps,
                ]
            };
            let figures = reports.iter().flat_map(figures).flat_map(u32::to_le_bytes).collect();
            Ok([
                to_bytes(&message),
                to_bytes(&unsure),
                to_bytes(&codeword),
                to_bytes(&open),
                figures,
            ])
        })
    }
}
