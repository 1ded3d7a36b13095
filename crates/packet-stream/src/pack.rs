//! From a file to packets.
//!
//! The file is cut into *segments*, and each segment into blocks of one size. A segment's packets
//! go out in rounds of one from every block, so a burst takes an equal share from all. The blocks
//! of a round and the packets of a block come in random order, so that what a block loses is random
//! too, whether the loss is a burst or every tenth packet.

use std::io::{self, Read};

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{Rng, SeedableRng};
use runtime_decoder::Options;
use runtime_decoder::packets::PacketEncoder;

use crate::codes::{self, Compiled};
use crate::packet::{Block, HASH_BYTES, MAX_BLOCK_BYTES, MAX_SOURCE_PACKETS, SPARE_PACKETS};
use crate::{Error, Settings};

/// The least bytes of packets in a segment, unless the whole stream has fewer. The last segment
/// takes in what is left, and has up to twice as many.
const SEGMENT_BYTES: usize = 56 << 20;

/// What [`pack`] made.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Packed {
    /// Bytes read.
    pub file_bytes: u64,
    /// Packets written.
    pub packets: u64,
    /// A run of this many bytes may be lost anywhere, if nothing else is. Each block then still has
    /// at least twelve packets beyond `k`.
    pub longest_burst: u64,
}

/// Reads `input` to its end, and hands each packet to `emit`. The same input and settings always
/// give the same packets.
pub fn pack(
    mut input: impl Read,
    settings: Settings,
    mut emit: impl FnMut(&[u8]) -> io::Result<()>,
) -> Result<Packed, Error> {
    let size = usize::from(settings.packet_size);
    let fits = |&k: &usize| settings.block_packets(k) * size <= MAX_BLOCK_BYTES;
    let most = (1..=MAX_SOURCE_PACKETS).rev().find(fits).unwrap_or(1);
    let segment =
        SEGMENT_BYTES.div_ceil(settings.block_packets(most) * size) * most * settings.payload();

    let mut packer = Packer {
        settings,
        most,
        hasher: blake3::Hasher::new(),
        stream: None,
        code: None,
        parity: Vec::new(),
        packed: Packed::default(),
    };
    let mut data = Vec::with_capacity(2 * segment + most * settings.payload());
    loop {
        let wanted = 2 * segment - data.len();
        if input.by_ref().take(wanted as u64).read_to_end(&mut data).map_err(Error::Read)? < wanted
        {
            packer.segment(&mut data, None, &mut emit)?;
            return Ok(packer.packed);
        }
        packer.segment(&mut data, Some(segment), &mut emit)?;
        data.drain(..segment);
    }
}

struct Packer {
    settings: Settings,
    /// The most source packets in a block.
    most: usize,
    hasher: blake3::Hasher,
    stream: Option<u64>,
    code: Option<Compiled>,
    parity: Vec<u8>,
    packed: Packed,
}

impl Packer {
    /// Sends the first `part` bytes of `data`, or else all of it as the end of the file.
    fn segment(
        &mut self,
        data: &mut Vec<u8>,
        part: Option<usize>,
        emit: &mut dyn FnMut(&[u8]) -> io::Result<()>,
    ) -> Result<(), Error> {
        let (length, payload) = (part.unwrap_or(data.len()), self.settings.payload());
        let hash = self.hasher.update(&data[..length]).finalize();
        let packets = (length + if part.is_none() { HASH_BYTES } else { 0 }).div_ceil(payload);
        let count = packets.div_ceil(self.most);
        let (k, n) =
            (packets.div_ceil(count), self.settings.block_packets(packets.div_ceil(count)));
        let stream = *self.stream.get_or_insert_with(|| {
            let named =
                [hash.as_bytes(), &(n as u64).to_le_bytes()[..], &(payload as u64).to_le_bytes()]
                    .concat();
            blake3::hash(&named)
                .as_bytes()
                .iter()
                .take(8)
                .fold(0, |id, &byte| id << 8 | u64::from(byte))
        });
        let code = match self
            .code
            .take()
            .filter(|code| (code.artifact().n(), code.artifact().k()) == (n, k))
        {
            Some(same) => self.code.insert(same).artifact(),
            None => self.code.insert(codes::build(n, k)?).artifact(),
        };

        // A segment has far fewer blocks than a block has packets, so all the padding falls in the
        // last block, and leaves room there for the hash.
        let (room, start) = (k * payload, self.packed.file_bytes);
        let ends: Vec<usize> = (0..=count).map(|block| (block * room).min(length)).collect();
        if part.is_none() {
            data.extend_from_slice(hash.as_bytes());
            data.resize(count * room, 0);
        }
        let code_identity = code.identity();
        let blocks: Vec<Block> = (0..count)
            .map(|block| Block {
                stream,
                offset: start + ends[block] as u64,
                length: (ends[block + 1] - ends[block]) as u32,
                is_last: part.is_none() && block + 1 == count,
                packet_size: self.settings.packet_size,
                n: n as u16,
                k: k as u16,
                code_identity,
            })
            .collect();

        let mut encoder = PacketEncoder::new(code, Options::new())?;
        let parity_bytes = (n - k) * payload;
        self.parity.resize(count * parity_bytes, 0);
        for (source, parity) in data.chunks(room).zip(self.parity.chunks_mut(parity_bytes)) {
            encoder.encode(source, parity)?;
        }
        let mut packet = vec![0; self.settings.packet_size.into()];
        interleave(count, n, stream ^ start, |block, index| {
            let bytes = match index.checked_sub(k) {
                None => &data[block * room + index * payload..],
                Some(parity) => &self.parity[block * parity_bytes + parity * payload..],
            };
            blocks[block].write(index, &bytes[..payload], &mut packet);
            emit(&packet).map_err(Error::Write)
        })?;

        // A burst of whole rounds can touch one more round than it covers.
        let rounds = (n - k).saturating_sub(SPARE_PACKETS + 1);
        let burst = (rounds * count * packet.len()) as u64;
        self.packed.longest_burst =
            if start == 0 { burst } else { burst.min(self.packed.longest_burst) };
        self.packed.file_bytes += length as u64;
        self.packed.packets += (count * n) as u64;
        Ok(())
    }
}

/// Visits each packet of each block, in the order in which they are sent.
fn interleave(
    blocks: usize,
    packets: usize,
    seed: u64,
    mut visit: impl FnMut(usize, usize) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut random = SplitMix64::seed_from_u64(seed);
    // One step of Fisher and Yates' shuffle.
    let mut draw = |items: &mut [u16], place: usize| {
        items.swap(place, place + (random.next_u64() % (items.len() - place) as u64) as usize);
        usize::from(items[place])
    };
    let mut indices: Vec<Vec<u16>> = vec![(0..packets as u16).collect(); blocks];
    let mut order: Vec<u16> = (0..blocks as u16).collect();
    for round in 0..packets {
        for place in 0..blocks {
            let block = draw(&mut order, place);
            visit(block, draw(&mut indices[block], round))?;
        }
    }
    Ok(())
}
