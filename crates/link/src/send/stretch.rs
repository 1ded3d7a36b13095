//! From the bytes of a stretch to its packets.

use std::io;

use packet_stream::parts::{Block, Codes, Pages, Stamp, Stretch, encode};

use crate::{Error, Key};

/// Every index of so many rounds fits in a header. A carousel then starts again.
const ROUNDS: u64 = 0xffff;
/// Every packet of a later round must be made, and only a fifth or so of the first.
const CORES_FOR_LATER_ROUNDS: usize = 2;

pub(super) type Emit<'e> = dyn FnMut(&[u8]) -> io::Result<()> + 'e;

/// A packet that is not yet written.
#[derive(Clone, Copy)]
pub(super) struct Payload<'p> {
    pub(super) block: &'p Block,
    pub(super) index: u32,
    pub(super) bytes: &'p [u8],
}

#[derive(Debug, Default)]
pub(super) struct Encoder {
    codes: Codes,
    source: Pages,
    repair: Pages,
}

impl Encoder {
    /// Where to put the stretch's bytes. The hash and the padding are in place after them.
    pub(super) fn load(&mut self, stretch: &Stretch) -> &mut [u8] {
        let source = self.source.scratch(stretch.shape.blocks * stretch.shape.room());
        let (bytes, rest) = source.split_at_mut(stretch.length);
        rest.fill(0);
        if let Some(hash) = stretch.hash {
            rest[..blake3::OUT_LEN].copy_from_slice(hash.as_bytes());
        }
        bytes
    }

    /// Hands `take` the packets that the loaded stretch has in a `round`, which counts from 1.
    pub(super) fn packets(
        &mut self,
        stretch: &Stretch,
        round: u64,
        take: &mut dyn FnMut(Payload<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let (shape, payload) = (stretch.shape, stretch.shape.payload);
        let blocks: Vec<_> = stretch.blocks().zip(self.source.chunks(shape.room())).collect();

        let first = (round.saturating_sub(1) % ROUNDS) as u32 * shape.n as u32;
        let repair = first.max(shape.k as u32)..first + shape.n as u32;
        let made = self.repair.scratch(shape.blocks * repair.len() * payload);
        let cores = if first == 0 { 1 } else { CORES_FOR_LATER_ROUNDS };
        encode(&blocks, &self.codes.of_size(shape.n, shape.k), repair.clone(), made, cores)?;

        let seed = stretch.stream ^ stretch.offset ^ u64::from(first);
        shape.order(seed).into_iter().try_for_each(|(number, turn)| {
            let (number, index) = (usize::from(number), first + u32::from(turn));
            let (block, source) = &blocks[number];
            let bytes = match index.checked_sub(repair.start) {
                None => &source[index as usize * payload..],
                Some(place) => &made[(number * repair.len() + place as usize) * payload..],
            };
            take(Payload { block, index, bytes: &bytes[..payload] })
        })
    }
}

/// Counts and tags the packets of all a sender's streams, in the order in which they go.
#[derive(Debug)]
pub(super) struct Stamper {
    pub(super) stamp: Stamp,
    pub(super) key: Option<Key>,
    pub(super) packet: Vec<u8>,
}

impl Stamper {
    pub(super) fn emit(&mut self, payload: Payload<'_>, emit: &mut Emit<'_>) -> Result<(), Error> {
        let (Payload { block, index, bytes }, key) = (payload, self.key.as_ref().map(|key| &key.0));
        let packet = &mut self.packet[..block.packet_size.into()];
        block.write_for_link(index, bytes, Some(self.stamp), key, packet);
        self.stamp.count = self.stamp.count.wrapping_add(1);
        emit(packet).map_err(Error::Write)
    }
}
