//! From the blocks of a stretch to its packets.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::mpsc;
use std::thread::{self, Builder};

use super::burst;
use super::encode::encode;
use super::layout::Shape;
use super::spread::{Emit, Spreader};
use crate::error::Error;
use crate::format::block::Block;
use crate::format::codes::Codes;
use crate::support::pages::Pages;
use crate::support::threads::{WORTH_A_THREAD, beside, cores};

/// The bytes of packets that are handed over at once.
const BATCH_BYTES: usize = 512 << 10;
const BATCHES_AHEAD: usize = 4;
/// The bytes of a later round that are made at once: about the parity of a first round.
const LATER_ROUND_BYTES: usize = 24 << 20;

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
    /// at most about 1 in 1000 for each stretch.
    pub longest_burst: u64,
}

#[derive(Debug, Default)]
pub(crate) struct Sender {
    pub(crate) round: u32,
    pub(crate) codes: Codes,
    pub(crate) folder: Option<PathBuf>,
    spreader: Option<Spreader>,
    repair: Pages,
    /// The least burst of the spans so far.
    burst: Option<u64>,
    packed: Packed,
}

impl Sender {
    pub(crate) fn new(round: u32) -> Self {
        Self { round, ..Self::default() }
    }

    /// Mixes the packets of `span` stretches at a time.
    pub(crate) fn spread_over(&mut self, span: usize) {
        self.spreader = (span > 1).then(|| Spreader::new(span, self.folder.clone()));
    }

    pub(crate) fn packed(&self) -> Packed {
        Packed { longest_burst: self.burst.unwrap_or(0), ..self.packed }
    }

    /// Sends a stretch: blocks of one size, each with its source packets.
    pub(crate) fn send(
        &mut self,
        stretch: &[(Block, &[u8])],
        emit: &mut Emit<'_>,
    ) -> Result<(), Error> {
        let (Some((first, _)), Some((last, _))) = (stretch.first(), stretch.last()) else {
            return Ok(());
        };
        let (shape, seed) = (Shape::of(first, stretch.len()), first.stream ^ first.offset);
        let (n, order) = (u32::from(first.n), shape.order(seed));
        if self.round == 1 {
            self.send_part(stretch, &order, first.k.into()..n, emit)?;
        } else {
            let turns = (LATER_ROUND_BYTES / shape.turn()).max(shape.n - shape.k).max(1);
            for part in order.chunks(turns * shape.blocks) {
                let start = (self.round - 1) * n + u32::from(part[0].1);
                let repair = start..start + (part.len() / shape.blocks) as u32;
                self.send_part(stretch, part, repair, emit)?;
            }
        }
        let burst = match &mut self.spreader {
            Some(spreader) => spreader.end(shape, last.is_last, emit)?,
            None => Some(burst::of_stretch(shape, self.round, seed, &mut self.codes)?),
        };
        self.burst = self.burst.into_iter().chain(burst).min();
        self.packed.file_bytes = last.end();
        self.packed.packets += shape.packets() as u64;
        Ok(())
    }

    /// Sends the packets of this round that `order` lists: source packets, and the `repair` indices.
    fn send_part(
        &mut self,
        stretch: &[(Block, &[u8])],
        order: &[(u16, u16)],
        repair: Range<u32>,
        emit: &mut Emit<'_>,
    ) -> Result<(), Error> {
        let (first, _) = &stretch[0];
        let (payload, size) = (first.payload(), usize::from(first.packet_size));
        let code = self.codes.of_size(first.n.into(), first.k.into());
        let made = self.repair.scratch(stretch.len() * repair.len() * payload);
        let round_start = (self.round - 1) * u32::from(first.n);
        let mut send = |order: &[(u16, u16)], made: &[u8]| {
            let write = |order: &[(u16, u16)], packets: &mut Vec<u8>| {
                packets.resize(order.len() * size, 0);
                for (&(number, index), packet) in order.iter().zip(packets.chunks_mut(size)) {
                    let (number, index) = (usize::from(number), round_start + u32::from(index));
                    let (block, source) = &stretch[number];
                    let bytes = match index.checked_sub(repair.start) {
                        None => &source[index as usize * payload..],
                        Some(place) => &made[(number * repair.len() + place as usize) * payload..],
                    };
                    block.write(index, &bytes[..payload], packet);
                }
            };
            let batches = order.chunks(BATCH_BYTES / size);
            match &mut self.spreader {
                Some(spreader) => in_order(batches, &write, &mut |packets| {
                    spreader.keep(packets).map_err(Error::Spool)
                }),
                None => in_order(batches, &write, emit),
            }
        };

        // Source packets that come first go out while the others are made.
        let is_source = |&&(_, index): &&(u16, u16)| round_start + u32::from(index) < repair.start;
        let early = Some(order.iter().take_while(is_source).count())
            .filter(|packets| packets * size >= WORTH_A_THREAD);
        let (early, rest) = order.split_at(early.unwrap_or(0));
        let mut make = |cores| encode(stretch, &code, repair.clone(), made, cores);
        let (encoded, sent) = match early {
            [] => (make(cores()), Ok(())),
            _ => beside(|| make(cores() - 1), || send(early, &[])),
        };
        encoded.and(sent).and_then(|()| send(rest, made))
    }
}

/// Emits each batch, while another thread writes the next few.
fn in_order<'o, T: Sync + 'o>(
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
