//! Making parity packets.

use super::plan::{Plan, Wanted};
use crate::packets::packet_size;
use crate::packets::planner::Block;
use crate::{Artifact, Buffer, Error, Options, Shape};

/// A systematic packet encoder: the [`Plan`] for "all parity is missing", made once.
#[derive(Debug)]
pub struct PacketEncoder<'a>(Plan<'a>);

impl<'a> PacketEncoder<'a> {
    /// The words of workspace that suffice for an `ml` code, or one with a CRC of up to 64 bits.
    /// For any other, the constructor's error says what it needs.
    pub const fn workspace_words(shape: &Shape) -> usize {
        Plan::workspace_words(shape, 64)
    }

    /// An encoder in the caller's memory. Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Artifact<'a>,
        options: Options,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        Self::with_plan(Plan::with_workspace(code, options, workspace)?)
    }

    /// An encoder that owns its workspace.
    #[cfg(feature = "alloc")]
    pub fn new(code: Artifact<'a>, options: Options) -> Result<Self, Error> {
        Self::with_plan(Plan::new(code, options)?)
    }

    fn with_plan(mut plan: Plan<'a>) -> Result<Self, Error> {
        match plan.solve_for(Wanted::Source, Wanted::All)?.complete {
            true => Ok(Self(plan)),
            false => Err(Error::NotAPacketCode),
        }
    }

    /// Computes the `n - k` parity packets of `k` source packets of any one size.
    pub fn encode(&mut self, source: &[u8], parity: &mut [u8]) -> Result<(), Error> {
        let (n, k) = (self.0.code.n(), self.0.code.k());
        let size = packet_size(source.len(), k)?;
        Buffer::ParityPackets.check(parity.len(), size.saturating_mul(n - k))?;
        self.0.planner.replay(&mut Block { read_only: source, rest: parity, size }, size)
    }
}
