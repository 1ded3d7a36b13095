//! The code of a block, which both ends build from its size.

use pcm_passes::polar_code::Construction;
use pcm_passes::{Code, Pruning, Spec, Stored, compile};

use crate::Error;

pub(crate) type Compiled = Stored<Vec<u8>>;

/// `pcm-compiler build -n N -k K --construction ml --systematic`.
pub(crate) fn build(n: usize, k: usize) -> Result<Compiled, Error> {
    let failed = |cause: String| Error::Code { n, k, cause };
    let spec = Spec::new(n, k).construction(Construction::Ml).systematic(true);
    let code = Code::new(&spec).map_err(|error| failed(error.to_string()))?;
    compile(&code, Pruning::new()).map_err(|error| failed(error.to_string()))
}
