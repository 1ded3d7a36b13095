//! From a source to any of its packets.

use super::block::Block;
use super::planning::Planning;
use crate::common::workspace::Storage;
use crate::packets::planner::Packet;
use crate::{Error, Fountain, FountainShape, Options};

/// Makes the packets of one block after another.
///
/// Encoding is a decode in which only the source has arrived. It is planned once, by the constructor.
#[derive(Debug)]
pub struct Encoder<'a> {
    planning: Planning<'a>,
    block: Block<'a>,
    is_loaded: bool,
}

impl<'a> Encoder<'a> {
    /// The words of workspace that it needs. Up to 40 more for each packet make it quicker.
    pub const fn workspace_words(shape: &FountainShape) -> usize {
        shape.encoder_words()
    }

    /// An encoder in the caller's memory. `block` has room for [`FountainShape::block_packets`]
    /// packets, which sets their size. Of the `options`, it uses the vector path.
    pub fn with_workspace(
        code: Fountain<'a>,
        options: Options,
        block: &'a mut [u8],
        workspace: &'a mut [u64],
    ) -> Result<Self, Error> {
        let storage = Storage::borrowed(workspace, code.shape().encoder_words())?;
        Self::with(Block::borrowed(code.shape(), block)?, Planning::new(code, options, 0, storage)?)
    }

    /// An encoder that owns its memory, for packets of `size` bytes.
    #[cfg(feature = "alloc")]
    pub fn new(code: Fountain<'a>, options: Options, size: usize) -> Result<Self, Error> {
        let planning = Planning::owned(code, options, size)?;
        Self::with(Block::owned(code.shape(), size)?, planning)
    }

    fn with(block: Block<'a>, mut planning: Planning<'a>) -> Result<Self, Error> {
        let (k, length) = (planning.code.k() as u32, planning.code.shape().length() as u32);
        match planning.record(
            None,
            (0..k).map(Packet::in_place),
            (k..length).map(Packet::in_place),
            false,
        ) {
            Ok(()) => Ok(Self { planning, block, is_loaded: false }),
            Err(Error::TooFewPackets { .. }) => Err(Error::NotAPacketCode),
            Err(error) => Err(error),
        }
    }

    /// Starts a block. `source` has up to `k` packets' worth of bytes, and is padded with zeros.
    /// After an error, the block before is still there.
    pub fn load(&mut self, source: &[u8]) -> Result<(), Error> {
        let (found, most) = (source.len(), self.planning.code.k() * self.block.size);
        let (own, padding) = (self.block.below(self.planning.code.k())[..most]
            .split_at_mut_checked(found))
        .ok_or(Error::SourceTooLong { found, most })?;
        own.copy_from_slice(source);
        padding.fill(0);
        self.is_loaded = true;
        self.block.replay(&mut self.planning)
    }

    /// Writes the packet of any `index`.
    pub fn packet(&self, index: u32, packet: &mut [u8]) -> Result<(), Error> {
        self.block.check_size(packet)?;
        if !self.is_loaded {
            return Err(Error::NoSource);
        }
        self.block.make(&self.planning, index, packet);
        Ok(())
    }
}
