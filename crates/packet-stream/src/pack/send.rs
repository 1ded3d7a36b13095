//! From the blocks of a segment to its packets.

use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::{self, Builder};

use runtime_decoder::packets::PacketEncoder;

use super::burst;
use super::layout::Shape;
use super::spread::{Emit, Spreader};
use crate::error::Error;
use crate::format::codes::{Codes, OPTIONS};
use crate::format::packet::Block;
use crate::support::pages::Pages;
use crate::support::threads::{cores, share};

/// The bytes of packets that are handed over at once.
const BATCH_BYTES: usize = 512 << 10;
const BATCHES_AHEAD: usize = 4;

/// What packing made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packed {
    /// Bytes read.
    pub file_bytes: u64,
    /// Packets written.
    pub packets: u64,
    /// A run of this many bytes may be lost anywhere, if nothing else is. For a stream of up to 256
    /// packets, every place was tried. For a longer one, the chance of any place that fails is
    /// about 1 in 1000 for each segment.
    pub longest_burst: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Sender {
    pub(crate) codes: Codes,
    pub(crate) folder: Option<PathBuf>,
    pub(crate) spreader: Option<Spreader>,
    parity: Pages,
    /// The least burst of the spans so far.
    burst: Option<u64>,
    packed: Packed,
}

impl Sender {
    /// Mixes the packets of `span` segments at a time.
    pub(crate) fn spread_over(&mut self, span: usize) {
        self.spreader = (span > 1).then(|| Spreader::new(span, self.folder.clone()));
    }

    pub(crate) fn packed(&self) -> Packed {
        Packed { longest_burst: self.burst.unwrap_or(0), ..self.packed }
    }

    /// Sends a segment: blocks of one size, each with its source packets.
    pub(crate) fn send(
        &mut self,
        segment: &[(Block, &[u8])],
        emit: &mut Emit<'_>,
    ) -> Result<(), Error> {
        let (Some((first, _)), Some((last, _))) = (segment.first(), segment.last()) else {
            return Ok(());
        };
        let (n, k, payload) = (usize::from(first.n), usize::from(first.k), first.payload());
        let shape = Shape { blocks: segment.len(), n, k, size: first.packet_size.into() };
        let code = self.codes.of_size(n, k);
        let (code, identity) = code.get()?;
        if identity != first.code_identity {
            return Err(Error::UnknownCode { n, k });
        }
        let parity_bytes = (n - k) * payload;
        let parity = self.parity.scratch(shape.blocks * parity_bytes);
        share(segment.iter().zip(parity.chunks_mut(parity_bytes)), n * shape.round(), |blocks| {
            let mut encoder = PacketEncoder::new(code, OPTIONS)?;
            for ((_, source), parity) in blocks {
                encoder.encode(source, parity)?;
            }
            Ok::<_, Error>(())
        })?;

        let (parity, seed) = (&*parity, first.stream ^ first.offset);
        let write = |order: &[(u16, u16)], packets: &mut Vec<u8>| {
            packets.resize(order.len() * shape.size, 0);
            for (&(number, index), packet) in order.iter().zip(packets.chunks_mut(shape.size)) {
                let (number, index) = (usize::from(number), usize::from(index));
                let (block, source) = &segment[number];
                let bytes = match index.checked_sub(k) {
                    None => &source[index * payload..],
                    Some(index) => &parity[number * parity_bytes + index * payload..],
                };
                block.write(index, &bytes[..payload], packet);
            }
        };
        let order = shape.order(seed);
        let batches = order.chunks(BATCH_BYTES / shape.size);
        let burst = match &mut self.spreader {
            Some(spreader) => {
                in_turn(batches, &write, &mut |packets| {
                    spreader.keep(packets).map_err(Error::Spool)
                })?;
                spreader.end(shape, last.is_last, emit)?
            }
            None => {
                in_turn(batches, &write, emit)?;
                Some(burst::of_segment(shape, seed, &mut self.codes)?)
            }
        };
        self.burst = self.burst.into_iter().chain(burst).min();
        self.packed.file_bytes = last.end();
        self.packed.packets += shape.packets() as u64;
        Ok(())
    }
}

/// Emits each batch, while another thread writes the next few.
fn in_turn<'o, T: Sync + 'o>(
    mut batches: impl ExactSizeIterator<Item = &'o [T]> + Clone + Send,
    write: &(impl Fn(&[T], &mut Vec<u8>) + Sync),
    emit: &mut Emit<'_>,
) -> Result<(), Error> {
    thread::scope(|scope| {
        let ((give_back, free), (hand_over, written)) = (mpsc::channel(), mpsc::channel());
        (0..BATCHES_AHEAD).for_each(|_| _ = give_back.send(Vec::new()));
        let ahead = batches.clone();
        let writer = move || {
            ahead.zip(free).try_for_each(|(batch, mut packets)| {
                write(batch, &mut packets);
                hand_over.send(packets)
            })
        };
        if batches.len() > 1 && cores() > 1 && Builder::new().spawn_scoped(scope, writer).is_ok() {
            return written
                .into_iter()
                .try_for_each(|packets| emit(&packets).map(|()| _ = give_back.send(packets)));
        }
        let mut packets = Vec::new();
        batches.try_for_each(|batch| {
            write(batch, &mut packets);
            emit(&packets)
        })
    })
}
