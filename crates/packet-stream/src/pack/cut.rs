//! Cutting the bytes of a file into segments as they arrive.

use std::borrow::Cow;
use std::hash::{BuildHasher, RandomState};
use std::io::Read;
use std::ops::Range;
use std::time::SystemTime;

use super::burst;
use super::layout::{Layout, Shape};
use super::send::{Packed, Sender};
use super::settings::Settings;
use super::spread::Emit;
use crate::ends::pipe::read_once;
use crate::error::Error;
use crate::format::hash::TreeHash;
use crate::format::packet::{Block, MAX_SPAN};
use crate::support::pages::Pages;
use crate::support::threads::beside;

/// The most bytes of one read.
const READ_BYTES: usize = 2 << 20;

/// Why a segment ends where it does.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Full,
    Flushed,
    Last,
}

#[derive(Debug)]
pub(crate) struct Cutter {
    layout: Layout,
    /// Room for two segments. One is sent when both are full, so that the last is never short.
    ring: Pages,
    start: usize,
    filled: usize,
    /// Where the ring's bytes begin in the file.
    offset: u64,
    /// The bytes of the ring that are not yet hashed, all of one segment.
    fresh: Range<usize>,
    /// The hashes of the others, each with its end in the file, and the hash of all that was sent.
    parts: Vec<(u64, TreeHash)>,
    hash: TreeHash,
    stream: Option<u64>,
    /// The name for a stream whose first packets are flushed. Many such streams begin with the same
    /// few bytes, and must not pass for each other.
    pub(crate) live_name: u64,
    pub(crate) sender: Sender,
}

impl Cutter {
    pub(crate) fn new(settings: Settings) -> Self {
        let layout = Layout::new(settings);
        Self {
            layout,
            ring: Pages::new(2 * layout.segment()),
            start: 0,
            filled: 0,
            offset: 0,
            fresh: 0..0,
            parts: Vec::new(),
            hash: TreeHash::default(),
            stream: None,
            live_name: RandomState::new().hash_one((SystemTime::now(), std::process::id())),
            sender: Sender::default(),
        }
    }

    /// Uses a guess of the file's length to refuse a burst early, and to build the codes while the
    /// file is read.
    pub(crate) fn expect(&mut self, length: u64) -> Result<(), Error> {
        let (full, last) = self.layout.segments(length);
        if full > 0 {
            burst::check(&self.layout, length, None, &mut self.sender.codes)?;
        }
        let shapes = (full > 0).then_some(self.layout.full).into_iter().chain([last]);
        self.sender.codes.prepare(
            shapes.map(|shape| (shape.n, shape.k)),
            length.try_into().unwrap_or(usize::MAX),
        );
        Ok(())
    }

    /// Reads once from `input`, and returns the number of bytes: 0 at its end.
    pub(crate) fn read_from(
        &mut self,
        input: &mut dyn Read,
        emit: &mut Emit<'_>,
    ) -> Result<usize, Error> {
        let segment = self.layout.segment();
        let at = (self.start + self.filled) % (2 * segment);
        let most = (segment - at % segment).min(READ_BYTES);
        if at.is_multiple_of(segment) {
            self.hash_fresh();
            self.fresh = at..at;
        }
        let (before, after) = self.ring.split_at_mut(at);
        let mut read = || read_once(input, &mut after[..most]).map_err(Error::Read);
        let read = if self.fresh.len() < READ_BYTES {
            read()
        } else {
            // The bytes of the last read are hashed while the cache still has them.
            let (end, fresh) = (self.offset + self.filled as u64, &before[self.fresh.clone()]);
            let (part, read) = beside(|| TreeHash::of(end - fresh.len() as u64, fresh), read);
            self.parts.push((end, part));
            self.fresh = at..at;
            read
        }?;
        (self.filled, self.fresh.end) = (self.filled + read, at + read);
        if self.filled == 2 * segment {
            self.send(Ending::Full, emit)?;
        }
        Ok(read)
    }

    fn hash_fresh(&mut self) {
        let (end, fresh) =
            (self.offset + self.filled as u64, &self.ring[std::mem::take(&mut self.fresh)]);
        if !fresh.is_empty() {
            self.parts.push((end, TreeHash::of(end - fresh.len() as u64, fresh)));
        }
    }

    /// The hash of all that was read. Only [`finish`](Self::finish) may follow.
    pub(crate) fn hash_of_all(&mut self) -> blake3::Hash {
        self.hash_fresh();
        self.parts.drain(..).for_each(|(_, part)| self.hash.add(part));
        self.hash.finish(self.offset + self.filled as u64).expect("every byte so far was hashed")
    }

    pub(crate) fn push(&mut self, mut bytes: &[u8], emit: &mut Emit<'_>) -> Result<(), Error> {
        while !bytes.is_empty() {
            self.read_from(&mut bytes, emit)?;
        }
        Ok(())
    }

    pub(crate) fn flush(&mut self, emit: &mut Emit<'_>) -> Result<(), Error> {
        match self.filled {
            _ if self.layout.settings.burst > 0 => Err(Error::FlushWithBurst),
            0 => Ok(()),
            _ => self.send(Ending::Flushed, emit),
        }
    }

    pub(crate) fn finish(mut self, emit: &mut Emit<'_>) -> Result<Packed, Error> {
        self.send(Ending::Last, emit).map(|()| self.sender.packed())
    }

    fn send(&mut self, ending: Ending, emit: &mut Emit<'_>) -> Result<(), Error> {
        self.hash_fresh();
        let length = if ending == Ending::Full { self.layout.segment() } else { self.filled };
        let shape = self.layout.shape(length, ending == Ending::Last);
        let (room, capacity) =
            (shape.k * self.layout.settings.payload(), 2 * self.layout.segment());
        let (start, offset) = (self.start, self.offset);
        self.start = if ending == Ending::Full { (start + length) % capacity } else { 0 };
        (self.filled, self.offset) = (self.filled - length, offset + length as u64);

        // A segment has fewer blocks than a block has packets, so all the padding falls in the last
        // block, and leaves room there for the hash.
        let (older, newer) = (&self.ring[start..capacity], &self.ring[..start]);
        let mut sources: Vec<Cow<'_, [u8]>> = (0..shape.blocks)
            .map(|block| {
                let (from, to) = (block * room, length.min((block + 1) * room));
                match from.checked_sub(older.len()) {
                    Some(from) => newer[from..to - older.len()].into(),
                    None if to <= older.len() => older[from..to].into(),
                    None => [&older[from..], &newer[..to - older.len()]].concat().into(),
                }
            })
            .collect();
        let sent = self.parts.extract_if(.., |(end, _)| *end <= self.offset);
        sent.for_each(|(_, part)| self.hash.add(part));
        let hash = self.hash.finish(self.offset).expect("every byte so far was hashed");

        if ending == Ending::Last {
            let whole = (offset == 0).then_some(&hash);
            burst::check(&self.layout, self.offset, whole, &mut self.sender.codes)?;
        }
        let stream = match self.stream {
            Some(stream) => stream,
            None if ending == Ending::Flushed => *self.stream.insert(self.live_name),
            None => {
                *self.stream.insert(name(&self.layout, &mut self.sender, &hash, shape, ending)?)
            }
        };
        let code_identity = self.sender.codes.of_size(shape.n, shape.k).get()?.1;
        let mut segment = Vec::new();
        for (number, source) in sources.iter_mut().enumerate() {
            let block = Block {
                stream,
                offset: offset + (number * room) as u64,
                length: source.len() as u32,
                is_last: ending == Ending::Last && number + 1 == shape.blocks,
                packet_size: self.layout.settings.packet_size,
                n: shape.n as u16,
                k: shape.k as u16,
                code_identity,
            };
            if block.is_last {
                source.to_mut().extend_from_slice(hash.as_bytes());
            }
            if source.len() < room {
                source.to_mut().resize(room, 0);
            }
            segment.push((block, &**source));
        }
        self.sender.send(&segment, emit)
    }
}

/// Names the stream after its first segment, and settles how far its packets are spread.
fn name(
    layout: &Layout,
    sender: &mut Sender,
    hash: &blake3::Hash,
    first: Shape,
    ending: Ending,
) -> Result<u64, Error> {
    let span = if ending == Ending::Full { burst::span_for(layout) } else { 1 };
    if span == MAX_SPAN {
        // No length of file would help, so there is no need to wait for its end. Without the
        // length, no other redundancy can be promised to do.
        let (burst, longest) = (layout.settings.burst, burst::of_endless(layout));
        if longest < burst {
            return Err(Error::Burst { burst, needed: None, longest });
        }
    }
    let stream = layout.stream(hash, first, span);
    if span > 1 {
        sender.spread_over(span);
    }
    Ok(stream)
}
