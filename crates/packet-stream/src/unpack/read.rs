//! One pass over the inputs, which hands their packets to the assembler and paces it.
//!
//! 1. [`chain`] reads the inputs as one.
//! 2. [`damage`] notes the bytes that lie between sound packets.
//! 3. [`health`] counts the packets of each block, if the job is to verify.

mod chain;
mod damage;
mod health;

use std::path::PathBuf;
use std::time::{Duration, Instant};

use self::chain::{Arrival, Chain};
use self::health::PacketCounts;
use super::assemble::{Assembler, Choices};
use super::scan::{Found, Scanner};
use super::write::{Access, BlockWriter, Nowhere};
use crate::ends::input::Input;
use crate::ends::progress::{Reporter, TICK};
use crate::error::Error;
use crate::report::{Summary, Verification};

/// A pipe that is silent for this long has paused, so what it brought is decoded. While packets
/// pour in, a block is cheaper to decode a little later.
const PAUSE: Duration = Duration::from_millis(2);

pub(crate) struct Reading<'i, 'r> {
    chain: Chain<'i, 'r>,
    scanner: Scanner,
    pub(crate) assembler: Assembler,
    counts: Option<PacketCounts>,
}

impl<'i, 'r> Reading<'i, 'r> {
    pub(crate) fn new(
        inputs: Vec<Input<'i>>,
        choices: Choices,
        folder: Option<PathBuf>,
        reporter: Reporter<'r>,
    ) -> Self {
        let mut assembler = Assembler::default();
        (assembler.choices, assembler.spool.folder) = (choices, folder);
        Self {
            chain: Chain::new(inputs, reporter),
            scanner: Scanner::default(),
            assembler,
            counts: None,
        }
    }

    pub(crate) fn rebuild(&mut self, writer: &mut dyn BlockWriter) -> Result<Summary, Error> {
        self.assembler.holds_back = writer.access() != Access::Again
            && self.assembler.choices.stream.is_none()
            && self.chain.can_seek();
        self.read_all(writer)?;
        let summary = self.assembler.finish(&mut self.chain, writer)?;
        self.complete(summary)
    }

    /// How far [`rebuild`](Self::rebuild) had come when it failed.
    pub(crate) fn summary(&self) -> Result<Summary, Error> {
        self.complete(self.assembler.summary())
    }

    fn complete(&self, summary: Summary) -> Result<Summary, Error> {
        self.scanner.complete(Summary { inputs: self.chain.reports(), ..summary })
    }

    pub(crate) fn verify(mut self) -> Result<Verification, Error> {
        self.counts = Some(PacketCounts::default());
        self.read_all(&mut Nowhere)?;
        self.assembler.check_all(&mut self.chain, &mut Nowhere)?;
        let Summary { inputs, spool_error, .. } = self.complete(self.assembler.summary_of(None))?;
        let (counts, wanted) = (self.counts.unwrap_or_default(), self.assembler.choices.stream);
        let names = self.assembler.candidates().into_iter().map(|candidate| candidate.stream);
        let streams = names
            .filter(|name| wanted.is_none_or(|wanted| wanted == name.0))
            .map(|name| counts.health(name, self.assembler.summary_of(Some(name.0))));
        Ok(Verification { streams: streams.collect(), inputs, spool_error })
    }

    fn read_all(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let first = self.assembler.choices.first;
        let is_live = (first || writer.access() == Access::InOrder) && !self.assembler.holds_back;
        let (mut patience, mut caught_up) = (TICK, Instant::now());
        while !(first && self.assembler.first_verified.is_some()) {
            match self.chain.read(&mut self.scanner, patience)? {
                Arrival::Bytes(bytes) => {
                    self.scan(Some(bytes), writer)?;
                    patience = PAUSE;
                    if is_live && caught_up.elapsed() > 2 * TICK {
                        self.assembler.catch_up(writer).and_then(|()| writer.flush())?;
                        caught_up = Instant::now();
                    }
                }
                Arrival::Nothing => {
                    patience = TICK;
                    if is_live {
                        self.assembler.flush(&mut self.chain, writer)?;
                    }
                }
                Arrival::End => {
                    self.scan(None, writer)?;
                    self.chain.damage.skip_to(self.scanner.bytes_read, false);
                    break;
                }
            }
        }
        self.assembler.check_choice()
    }

    /// Scans the bytes that were `added`, or else the last.
    fn scan(&mut self, added: Option<usize>, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let Self { chain, scanner, assembler, counts } = self;
        let take = &mut |found: Found<'_>| {
            chain.damage.note(&found);
            if assembler.choices.stream.is_none_or(|stream| stream == found.block.stream) {
                counts.iter_mut().for_each(|counts| counts.add(&found));
            }
            assembler.take(found, found.position >= chain.rereadable_from, writer)
        };
        match added {
            Some(bytes) => scanner.scan(bytes, take),
            None => scanner.end(take),
        }
    }
}
