//! The compiler, with the options of its command line.

use std::error::Error;
use std::path::PathBuf;

use pcm_passes::polar_code::import::{
    Better, Holds, Importer, MatrixImporter, RankingOrder, Source,
};
use pcm_passes::{Code, Pruning, Spec};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;

use crate::boundary::value_error;

type Failure = Box<dyn Error + Send + Sync>;
type Warnings = Vec<String>;

/// A path, or an argument's name and its values as text or as NumPy saves them.
#[derive(FromPyObject)]
enum Given {
    Text(String, String),
    Saved(String, PyBackedBytes),
    File(PathBuf),
}

impl Given {
    fn source(&self) -> Source<'_> {
        match self {
            Self::Text(name, text) => Source::text(name, text),
            Self::Saved(name, bytes) => Source::bytes(name, bytes),
            Self::File(path) => path.into(),
        }
    }
}

/// The Python side has already refused options that do not go together.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Request {
    n: Option<usize>,
    k: Option<usize>,
    parity_check: Option<Given>,
    generator: Option<Given>,
    transposed: bool,
    crc: Option<String>,
    construction: Option<String>,
    info_set: Option<Given>,
    frozen_set: Option<Given>,
    info_mask: Option<Given>,
    frozen_mask: Option<Given>,
    ranking: Option<Given>,
    ranking_order: Option<String>,
    scores: Option<Given>,
    better: Option<String>,
    field: Option<String>,
    constraints: Option<Given>,
    one_based: bool,
    reversed_indices: bool,
    bit_reversed: bool,
    systematic: bool,
    systematic_in_place: bool,
    rate_matching: Option<String>,
    pac: Option<String>,
    max_check_degree: Option<u32>,
    without_matrix: bool,
    nr: Option<String>,
    rnti: Option<u16>,
}

/// The artifact, and what the user should check.
#[pyfunction]
pub(crate) fn compile(python: Python<'_>, request: Request) -> PyResult<(Vec<u8>, Warnings)> {
    let build = || -> Result<_, Failure> {
        let (code, warnings) = match (&request, request.n.zip(request.k)) {
            (Request { parity_check: Some(given), .. }, _) => {
                linear(&request, MatrixImporter::parity_check(), given)?
            }
            (Request { generator: Some(given), .. }, _) => {
                linear(&request, MatrixImporter::generator(), given)?
            }
            (_, None) => return Err("give n and k, or a matrix".into()),
            (Request { nr: Some(link), rnti, .. }, Some((n, k))) => {
                (Code::nr(link.parse()?, k, n, *rnti)?, Vec::new())
            }
            (_, Some((n, k))) => described(&request, Spec::new(n, k))?,
        };
        let pruning =
            request.max_check_degree.map(|degree| Pruning::new().max_check_degree(degree));
        let pruning = pruning.unwrap_or_default().without_matrix(request.without_matrix);
        Ok((pcm_passes::compile(&code, pruning)?.artifact().as_bytes().to_vec(), warnings))
    };
    python.detach(build).map_err(value_error)
}

type Built = Result<(Code, Warnings), Failure>;

fn linear(request: &Request, importer: MatrixImporter, given: &Given) -> Built {
    let importer = importer.transposed(request.transposed).sizes(request.n, request.k);
    Ok(importer.read(given.source().field(request.field.as_deref()))?)
}

fn described(request: &Request, sizes: Spec) -> Built {
    let mut spec = sizes
        .crc(request.crc.as_deref().unwrap_or("none").parse()?)
        .bit_reversed(request.bit_reversed)
        .systematic(request.systematic)
        .systematic_in_place(request.systematic_in_place);
    let importer = Importer::for_spec(&spec)?
        .one_based(request.one_based)
        .reversed_indices(request.reversed_indices);
    let array = match request {
        Request { info_set: Some(given), .. } => Some((given, Holds::InfoSet)),
        Request { frozen_set: Some(given), .. } => Some((given, Holds::FrozenSet)),
        Request { info_mask: Some(given), .. } => Some((given, Holds::InfoMask)),
        Request { frozen_mask: Some(given), .. } => Some((given, Holds::FrozenMask)),
        Request { ranking: Some(given), ranking_order: order, .. } => {
            Some((given, RankingOrder::holds(order.as_deref().map(str::parse).transpose()?)))
        }
        Request { scores: Some(given), better: Some(better), .. } => {
            Some((given, better.parse::<Better>()?.holds()))
        }
        _ => None,
    };
    let field = request.field.as_deref();
    let read = |(given, holds)| importer.read(Given::source(given).field(field), holds);
    let imported = array.map(read).transpose()?;
    if let Some(imported) = &imported {
        spec = spec.construction(imported.construction());
    } else if let Some(name) = &request.construction {
        spec = spec.construction(name.parse()?);
    }
    if let Some(given) = &request.constraints {
        spec = spec.constraints(importer.constraints(given.source())?);
    }
    if let Some(how) = &request.rate_matching {
        spec = spec.rate_matching(how.parse()?);
    }
    if let Some(pac) = &request.pac {
        spec = spec.pac(pac.parse()?);
    }
    let code = Code::new(&spec)?;
    let warnings = imported.map(|imported| imported.warnings(&code)).unwrap_or_default();
    Ok((code, warnings))
}
