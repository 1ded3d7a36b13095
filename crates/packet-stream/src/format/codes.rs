//! The code of a block, which both ends build from its size.

use std::sync::{Arc, OnceLock};

use pcm_passes::polar_code::Construction;
use pcm_passes::{Code, Pruning, Spec, Stored, compile};
use runtime_decoder::{Artifact, Options, Strategy};

use crate::error::Error;
use crate::support::threads::Task;

pub(crate) const OPTIONS: Options = Options::new().strategy(Strategy::Quickest);

/// A compiled code, and its identity.
type Compiled = (Stored<Vec<u8>>, u64);

/// The code is the same however it is pruned. Stopping at short checks takes a third of the time,
/// and costs few XORs.
const PRUNING: Pruning = Pruning::new().max_check_degree(16);

/// The most packets, summed over the codes that are kept. A file uses two codes, and a live stream
/// one for each size of block.
const KEPT_PACKETS: usize = 1 << 16;

/// The code of one size in either version, built by the first thread that needs it.
#[derive(Debug, Default)]
pub struct BlockCode {
    n: usize,
    k: usize,
    ml: OnceLock<Result<Compiled, String>>,
    fountain: OnceLock<Result<polarfec_fountain::Code, String>>,
}

impl BlockCode {
    /// That of version 1, `pcm-compiler build -n N -k K --construction ml --systematic`, and its
    /// identity.
    pub(crate) fn ml(&self) -> Result<(Artifact<'_>, u64), Error> {
        let (stored, identity) = self.built(self.ml.get_or_init(|| {
            let spec = Spec::new(self.n, self.k).construction(Construction::Ml).systematic(true);
            let code = Code::new(&spec).map_err(|error| error.to_string())?;
            let stored = compile(&code, PRUNING).map_err(|error| error.to_string())?;
            let identity = stored.artifact().identity();
            Ok((stored, identity))
        }))?;
        Ok((stored.artifact(), *identity))
    }

    /// That of version 2, `pcm-compiler build -n N -k K --construction fountain`.
    pub(crate) fn fountain(&self) -> Result<&polarfec_fountain::Code, Error> {
        self.built(self.fountain.get_or_init(|| {
            polarfec_fountain::Code::new(self.k, self.n - self.k).map_err(|error| error.to_string())
        }))
    }

    fn built<'c, T>(&self, code: &'c Result<T, String>) -> Result<&'c T, Error> {
        code.as_ref().map_err(|cause| Error::Code { n: self.n, k: self.k, cause: cause.clone() })
    }
}

/// The codes that were used lately, the latest last.
#[derive(Debug, Default)]
pub struct Codes(Vec<Arc<BlockCode>>);

impl Codes {
    /// Builds the version 1 codes of these sizes on another core, for about `bytes` of packets that
    /// are to come. Those of version 2 are too quick to need it.
    pub(crate) fn prepare_ml(
        &mut self,
        sizes: impl IntoIterator<Item = (usize, usize)>,
        bytes: usize,
    ) {
        let codes: Vec<_> = sizes.into_iter().map(|(n, k)| self.of_size(n, k)).collect();
        drop(Task::start(bytes, move || codes.iter().for_each(|code| _ = code.ml())));
    }

    /// Whether some version 1 code had to be built, though not that of this size.
    pub(crate) fn has_only_others(&self, n: usize, k: usize) -> bool {
        self.0.iter().all(|code| (code.n, code.k) != (n, k))
            && self.0.iter().any(|code| code.ml.get().is_some())
    }

    pub fn of_size(&mut self, n: usize, k: usize) -> Arc<BlockCode> {
        let code = match self.0.iter().rposition(|code| (code.n, code.k) == (n, k)) {
            Some(known) => self.0.remove(known),
            None => {
                while self.0.iter().map(|code| code.n).sum::<usize>() > KEPT_PACKETS {
                    self.0.remove(0);
                }
                Arc::new(BlockCode { n, k, ..BlockCode::default() })
            }
        };
        self.0.push(code.clone());
        code
    }
}
