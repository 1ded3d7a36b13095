//! Cutting the bytes of a file into stretches as they arrive.

use std::borrow::Cow;
use std::io::Read;
use std::ops::Range;

use blake3::Hash;

use super::burst;
use super::layout::{Layout, Shape, Stretch};
use super::send::{Packed, Sender};
use super::settings::Settings;
use super::spread::Emit;
use super::survey::Survey;
use crate::ends::Fill;
use crate::error::Error;
use crate::format::Format;
use crate::format::block::{Block, Flags, MAX_SPAN, Version};
use crate::format::hash::TreeHash;
use crate::support::pages::Pages;
use crate::support::random_number;
use crate::support::threads::beside;

/// The most bytes of one read, if they are to be hashed.
const READ_BYTES: usize = 2 << 20;

/// Why a stretch ends where it does.
#[derive(Clone, Copy, PartialEq)]
enum Ending {
    Full,
    Flushed,
    Last,
}

/// What is settled with the first stretch.
#[derive(Clone, Copy, Debug)]
struct Name {
    stream: u64,
    span: usize,
    is_live: bool,
}

#[derive(Debug)]
pub(crate) struct Cutter {
    layout: Layout,
    /// Room for two stretches. One is sent when both are full, so that the last is never short.
    ring: Pages,
    start: usize,
    filled: usize,
    /// Where the ring's bytes begin in the file.
    offset: u64,
    /// The bytes of the ring that are not yet hashed, all of one stretch.
    fresh: Range<usize>,
    /// The hashes of the others, each with its end in the file, and the hash of all that was sent.
    parts: Vec<(u64, TreeHash)>,
    hash: TreeHash,
    /// If the file was read before, it is not hashed again.
    pub(crate) survey: Option<Survey>,
    name: Option<Name>,
    /// The name for a stream that cannot be named after its contents, instead of a random one.
    pub(crate) live_name: Option<u64>,
    pub(crate) sender: Sender,
}

impl Cutter {
    pub(crate) fn new(settings: Settings) -> Self {
        let layout = Layout::new(settings);
        Self {
            layout,
            ring: Pages::new(2 * layout.stretch()),
            start: 0,
            filled: 0,
            offset: 0,
            fresh: 0..0,
            parts: Vec::new(),
            hash: TreeHash::default(),
            survey: None,
            name: None,
            live_name: None,
            sender: Sender::new(settings.round),
        }
    }

    /// Uses a guess of the file's length to refuse a burst early, and to build slow codes while the
    /// file is read. If the stream can be named only with a [`Survey`], returns the bytes that may be
    /// read before that.
    pub(crate) fn expect(&mut self, length: u64) -> Result<Option<u64>, Error> {
        let (full, last) = self.layout.stretches(length);
        if full > 0 {
            burst::check(&self.layout, length, None, &mut self.sender.codes)?;
        }
        if last.format == Format::V1 {
            let shapes = (full > 0).then_some(self.layout.full).into_iter().chain([last]);
            self.sender.codes.prepare_ml(
                shapes.map(|shape| (shape.n, shape.k)),
                length.try_into().unwrap_or(usize::MAX),
            );
        }
        Ok((full > 0 && last.format == Format::V2).then_some(2 * self.layout.stretch() as u64 - 1))
    }

    /// Reads once, and returns the number of bytes: 0 at the end.
    pub(crate) fn read_from(&mut self, fill: &mut Fill, emit: &mut Emit) -> Result<usize, Error> {
        let stretch = self.layout.stretch();
        let at = (self.start + self.filled) % (2 * stretch);
        let most = if self.survey.is_some() { 4 * READ_BYTES } else { READ_BYTES };
        let most = most.min(stretch - at % stretch);
        if at.is_multiple_of(stretch) {
            self.hash_fresh();
            self.fresh = at..at;
        }
        let (before, after) = self.ring.split_at_mut(at);
        let mut read = || fill(&mut after[..most]);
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
        self.filled += read;
        match &mut self.survey {
            Some(survey) => survey.confirm(&self.ring[at..at + read])?,
            None => self.fresh.end = at + read,
        }
        if self.filled == 2 * stretch {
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

    /// Hands over the bytes that were read, and their hash, for a [`Survey`] to go on with.
    pub(crate) fn take_hash(&mut self) -> (u64, TreeHash) {
        self.hash_fresh();
        self.parts.drain(..).for_each(|(_, part)| self.hash.add(part));
        (self.offset + self.filled as u64, std::mem::take(&mut self.hash))
    }

    /// The hash of all that was read. Only [`finish`](Self::finish) may follow.
    pub(crate) fn hash_of_all(&mut self) -> Hash {
        self.hash_fresh();
        self.hash_up_to(self.offset + self.filled as u64)
    }

    /// The hash of the file up to the `end` of a stretch, or of all of it if it was surveyed.
    fn hash_up_to(&mut self, end: u64) -> Hash {
        let parts = self.parts.extract_if(.., |(part_end, _)| *part_end <= end);
        parts.for_each(|(_, part)| self.hash.add(part));
        let surveyed = self.survey.as_ref().map(|survey| survey.hash);
        surveyed.or_else(|| self.hash.finish(end)).expect("every byte so far was hashed")
    }

    pub(crate) fn push(&mut self, mut bytes: &[u8], emit: &mut Emit<'_>) -> Result<(), Error> {
        while !bytes.is_empty() {
            self.read_from(&mut |room| bytes.read(room).map_err(Error::Read), emit)?;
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
        let length = if ending == Ending::Full { self.layout.stretch() } else { self.filled };
        let shape = self.layout.shape(length, ending == Ending::Last);
        let capacity = 2 * self.layout.stretch();
        let (start, offset) = (self.start, self.offset);
        self.start = if ending == Ending::Full { (start + length) % capacity } else { 0 };
        (self.filled, self.offset) = (self.filled - length, offset + length as u64);

        let hash = self.hash_up_to(self.offset);
        if ending == Ending::Last {
            let whole = (offset == 0).then_some(&hash);
            burst::check(&self.layout, self.offset, whole, &mut self.sender.codes)?;
        }
        let Name { stream, span, is_live } = match self.name {
            Some(name) => name,
            None => self.settle_name(&hash, shape, ending)?,
        };
        let version = match shape.format {
            Format::V1 => {
                Version::V1 { code_identity: self.sender.codes.of_size(shape.n, shape.k).ml()?.1 }
            }
            Format::V2 => {
                Version::V2 { span: span as u16, flags: Flags { is_live, ..Flags::default() } }
            }
        };

        let hash = (ending == Ending::Last).then_some(hash);
        let stretch = Stretch { stream, version, offset, length, hash, shape };

        // A block is copied only if it wraps around the ring, or needs the hash or padding.
        let source = |block: &Block| {
            let from = (start + (block.offset - offset) as usize) % capacity;
            let to = from + block.length as usize;
            let mut source = Cow::from(&self.ring[from..to.min(capacity)]);
            if source.len() < shape.room() {
                let source = source.to_mut();
                source.extend_from_slice(&self.ring[..to.saturating_sub(capacity)]);
                source.extend(hash.iter().filter(|_| block.is_last).flat_map(Hash::as_bytes));
                source.resize(shape.room(), 0);
            }
            source
        };
        let sources: Vec<_> = stretch.blocks().map(|block| source(&block)).collect();
        let blocks: Vec<_> = stretch.blocks().zip(sources.iter().map(AsRef::as_ref)).collect();
        self.sender.send(&blocks, emit)
    }

    /// Names the stream at its `first` stretch, and settles how far its packets are spread.
    fn settle_name(&mut self, hash: &Hash, first: Shape, ending: Ending) -> Result<Name, Error> {
        let (layout, Settings { burst, round, .. }) = (&self.layout, self.layout.settings);
        let span = if ending == Ending::Full { burst::span_for(layout) } else { 1 };
        // If no length of file would help, there is no need to wait for its end. Without the
        // length, no other redundancy can be promised to do.
        if span == MAX_SPAN && burst::of_endless(layout) < burst {
            return Err(Error::Burst { burst, needed: None, longest: burst::of_endless(layout) });
        }
        // Many flushed streams begin with the same few bytes, and must not pass for each other.
        let after_contents = match first.format {
            Format::V1 => (ending != Ending::Flushed).then(|| layout.name_in_v1(hash, first, span)),
            Format::V2 => {
                (ending == Ending::Last || self.survey.is_some()).then(|| layout.name(hash, span))
            }
        };
        let stream = match after_contents.or(self.live_name) {
            Some(stream) => stream,
            None if round > 1 => return Err(Error::RoundOfPipe),
            None => random_number(),
        };
        self.sender.spread_over(span);
        Ok(*self.name.insert(Name { stream, span, is_live: after_contents.is_none() }))
    }
}
