//! The sizes of blocks on a link. They are those of `pack`, but that short data gets short packets.

use packet_stream::Settings;
use packet_stream::parts::{HASH_BYTES, Layout, MIN_PACKET, Shape, TAG_BYTES};

use crate::Error;

/// A receiver holds a stretch of each sender in memory, and the last of a file has up to twice this.
const STRETCH_BYTES: usize = 24 << 20;
/// The most source packets in a block. Larger blocks come closer to the redundancy, but are far slower
/// to decode from later rounds alone, as a receiver must that joins a carousel.
const SENT_ONCE: usize = 4096;
const REPEATED: usize = 1024;
/// A live block of fewer source packets has fewer spare ones, and shares its bytes out evenly.
const SHORT_BLOCK: usize = 11;
/// Any one of so many packets ends a stream that is only a few lines long.
const FEWEST_PACKETS: usize = 3;
const FEW_LINES: u64 = 256;

#[derive(Clone, Copy, Debug)]
pub(super) struct Sizes {
    pub(super) layout: Layout,
}

impl Sizes {
    pub(super) fn new(settings: Settings, is_tagged: bool, rounds: u64) -> Result<Self, Error> {
        if Ok(settings) != settings.burst(0).round(1).and_then(|one| one.format(2)).map_err(drop) {
            return Err(Error::Settings);
        }
        let most = if rounds > 1 { REPEATED } else { SENT_ONCE };
        let mut layout = Layout::within(settings, most, STRETCH_BYTES);
        let Shape { size, payload, .. } = &mut layout.full;
        *payload = payload.saturating_sub(if is_tagged { TAG_BYTES } else { 0 });
        if *payload == 0 { Err(Error::NoRoomForTag { size: *size }) } else { Ok(Self { layout }) }
    }

    /// For so many bytes of a file or a label.
    pub(super) fn of_file(&self, bytes: usize, is_last: bool) -> Shape {
        self.shortened(bytes, is_last, 1)
    }

    /// For so many bytes of a live stream, at `offset`.
    pub(super) fn of_live(&self, offset: u64, bytes: usize, is_last: bool) -> Shape {
        let mut shape = self.shortened(bytes, is_last, SHORT_BLOCK);
        let Shape { n, k, .. } = &mut shape;
        // Nothing comes after the last block, and it holds the hash, so it keeps all its spare packets.
        if !is_last || offset < FEW_LINES {
            *n -= SHORT_BLOCK.saturating_sub(*k) + usize::from(bytes == 0);
            *n = FEWEST_PACKETS.max(*n);
        }
        shape
    }

    /// The packets of a block of up to `short` source packets are no longer than they must be.
    fn shortened(&self, bytes: usize, is_last: bool, short: usize) -> Shape {
        let mut shape = self.layout.shape(bytes, is_last);
        if shape.k <= short {
            let overhead = shape.size - shape.payload;
            let content = bytes + if is_last { HASH_BYTES } else { 0 };
            shape.size = MIN_PACKET.max(content.div_ceil(shape.k) + overhead);
            shape.payload = shape.size - overhead;
        }
        shape
    }

    /// The length of each stretch of a file, and whether it is the last.
    pub(super) fn stretches(&self, length: u64) -> impl Iterator<Item = (usize, bool)> + use<> {
        let (stretch, (full, _)) = (self.layout.stretch(), self.layout.stretches(length));
        let last = (length - full * stretch as u64) as usize;
        (0..full).map(move |_| (stretch, false)).chain([(last, true)])
    }

    /// The packets of a file in a round, without its labels.
    pub(super) fn packets(&self, length: u64) -> u64 {
        let (full, last) = self.layout.stretches(length);
        full * self.layout.full.packets() as u64 + last.packets() as u64
    }

    /// The share of its packets that a long file may lose.
    pub(super) fn tolerated_loss(&self) -> f64 {
        let Shape { n, k, .. } = self.layout.full;
        (n - k) as f64 / n as f64
    }
}
