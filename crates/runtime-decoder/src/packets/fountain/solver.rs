//! Decoding and encoding packets where they lie.

use super::planning::Planning;
use crate::common::workspace::Storage;
use crate::packets::planner::{Buffers, Packet};
use crate::{Buffer, Error, Fountain, FountainShape, Options};

/// The most packets that a plan holds, and the most that it wants: four times the largest block.
const MAX_LISTED: usize = 1 << 18;

/// Makes any packets of a block from any others, in the caller's own buffers.
///
/// [`plan`](Self::plan) needs only the indices. [`run`](Self::run) then serves any number of blocks
/// with the same ones.
#[derive(Debug)]
pub struct Solver<'a> {
    planning: Planning<'a>,
    /// How many packets the plan reads, and how many it writes.
    held: usize,
    wanted: usize,
    check_surplus: bool,
}

impl<'a> Solver<'a> {
    /// The words of workspace for plans with up to `top_ups` packets beyond the planned ones, held and wanted together.
    pub const fn workspace_words(shape: &FountainShape, top_ups: usize) -> usize {
        shape.solver_words(top_ups)
    }

    /// A solver in the caller's memory. Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Fountain<'a>,
        options: Options,
        top_ups: usize,
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        let storage = Storage::borrowed(workspace, code.shape().solver_words(top_ups))?;
        Planning::new(code, options, top_ups, storage).map(Self::with)
    }

    /// A solver that owns its workspace.
    #[cfg(feature = "alloc")]
    pub fn new(code: Fountain<'a>, options: Options) -> Result<Self, Error> {
        Planning::owned(code, options, usize::MAX).map(Self::with)
    }

    fn with(planning: Planning<'a>) -> Self {
        Self { planning, held: 0, wanted: 0, check_surplus: false }
    }

    /// Makes the plans from now on also test the packets that they did not need, at several times the
    /// cost. A run then fails if those contradict each other.
    pub fn check_surplus(&mut self, check: bool) {
        self.check_surplus = check;
    }

    /// Plans to make the packets with the `wanted` indices from those with the `held` ones, which must
    /// determine the block. Of an index that is held twice, one copy is read. Each list has up to
    /// 262,144 indices. After an error, the plan does nothing.
    pub fn plan(&mut self, held: &[u32], wanted: &[u32]) -> Result<(), Error> {
        self.clear(held.len().max(wanted.len()))?;
        let missing = self.planning.code.k().saturating_sub(held.len());
        if missing > 0 {
            return Err(Error::TooFewPackets { missing });
        }
        self.planning.record(None, listed(held), listed(wanted), self.check_surplus)?;
        (self.held, self.wanted) = (held.len(), wanted.len());
        Ok(())
    }

    /// How many more packets than the `held` ones are needed, at least. It drops the plan.
    pub fn missing(&mut self, held: &[u32]) -> Result<usize, Error> {
        self.clear(held.len())?;
        match self.planning.code.k().saturating_sub(held.len()) {
            0 => Ok(self.planning.analyse(listed(held))?.missing),
            missing => Ok(missing),
        }
    }

    /// Drops the plan, to make way for lists of up to `found` packets.
    fn clear(&mut self, found: usize) -> Result<(), Error> {
        self.planning.planner.clear();
        (self.held, self.wanted) = (0, 0);
        if found > MAX_LISTED {
            Err(Error::ListTooLong { found, most: MAX_LISTED })
        } else {
            Ok(())
        }
    }

    /// Writes the `wanted` packets. Both lists are in the order of the plan's indices, and all packets
    /// have one size.
    pub fn run(
        &mut self,
        held: &[impl AsRef<[u8]>],
        wanted: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        Buffer::HeldPackets.check(held.len(), self.held)?;
        Buffer::WantedPackets.check(wanted.len(), self.wanted)?;
        let size = held.first().map_or(0, |packet| packet.as_ref().len());
        held.iter().try_for_each(|packet| Buffer::Packet.check(packet.as_ref().len(), size))?;
        wanted
            .iter_mut()
            .try_for_each(|packet| Buffer::Packet.check(packet.as_mut().len(), size))?;
        self.planning.planner.replay(&mut Lists { held, wanted }, size)
    }
}

fn listed(indices: &[u32]) -> impl Iterator<Item = Packet> + Clone {
    indices.iter().zip(0..=u32::MAX).map(|(&index, place)| Packet { index, place })
}

struct Lists<'l, H, W> {
    held: &'l [H],
    wanted: &'l mut [W],
}

impl<H: AsRef<[u8]>, W: AsMut<[u8]>> Buffers for Lists<'_, H, W> {
    fn held(&self, place: usize) -> &[u8] {
        self.held[place].as_ref()
    }

    fn wanted(&mut self, place: usize) -> &mut [u8] {
        self.wanted[place].as_mut()
    }
}
