//! The code of a block, which both ends build from its size.

use std::sync::{Arc, OnceLock};

use pcm_passes::polar_code::Construction;
use pcm_passes::{Code, Pruning, Spec, Stored, compile};
use runtime_decoder::{Artifact, Options, Strategy};

use crate::error::Error;
use crate::support::threads::Task;

pub(crate) const OPTIONS: Options = Options::new().strategy(Strategy::Quickest);

/// A compiled code, and its identity.
type Built = (Stored<Vec<u8>>, u64);

/// The code is the same however it is pruned. Stopping at short checks takes a third of the time,
/// and costs few XORs.
const PRUNING: Pruning = Pruning::new().max_check_degree(16);

/// The most packets, summed over the codes that are kept. A file uses two codes, and a live stream
/// one for each size of block.
const KEPT_PACKETS: usize = 1 << 16;

/// `pcm-compiler build -n N -k K --construction ml --systematic`, built by the first thread that
/// needs it.
#[derive(Debug)]
pub(crate) struct BlockCode {
    n: usize,
    k: usize,
    built: OnceLock<Result<Built, String>>,
}

impl BlockCode {
    /// The code and its identity.
    pub(crate) fn get(&self) -> Result<(Artifact<'_>, u64), Error> {
        let Self { n, k, .. } = *self;
        let built = self.built.get_or_init(|| {
            let spec = Spec::new(n, k).construction(Construction::Ml).systematic(true);
            let code = Code::new(&spec).map_err(|error| error.to_string())?;
            let stored = compile(&code, PRUNING).map_err(|error| error.to_string())?;
            let identity = stored.artifact().identity();
            Ok((stored, identity))
        });
        match built {
            Ok((stored, identity)) => Ok((stored.artifact(), *identity)),
            Err(cause) => Err(Error::Code { n, k, cause: cause.clone() }),
        }
    }
}

/// The codes that were used lately, the latest last.
#[derive(Debug, Default)]
pub(crate) struct Codes(Vec<Arc<BlockCode>>);

impl Codes {
    /// Builds the codes of these sizes on another core, for about `bytes` of packets that are to come.
    pub(crate) fn prepare(
        &mut self,
        sizes: impl IntoIterator<Item = (usize, usize)>,
        bytes: usize,
    ) {
        let codes: Vec<_> = sizes.into_iter().map(|(n, k)| self.of_size(n, k)).collect();
        drop(Task::start(bytes, move || codes.iter().for_each(|code| _ = code.get())));
    }

    /// Whether some code had to be built, though not that of this size.
    pub(crate) fn has_only_others(&self, n: usize, k: usize) -> bool {
        self.0.iter().all(|code| (code.n, code.k) != (n, k))
            && self.0.iter().any(|code| code.built.get().is_some())
    }

    pub(crate) fn of_size(&mut self, n: usize, k: usize) -> Arc<BlockCode> {
        let code = match self.0.iter().rposition(|code| (code.n, code.k) == (n, k)) {
            Some(known) => self.0.remove(known),
            None => {
                while self.0.iter().map(|code| code.n).sum::<usize>() > KEPT_PACKETS {
                    self.0.remove(0);
                }
                Arc::new(BlockCode { n, k, built: OnceLock::new() })
            }
        };
        self.0.push(code.clone());
        code
    }
}
