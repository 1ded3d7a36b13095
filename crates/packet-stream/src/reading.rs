//! One pass over the inputs, which hands their packets to the rebuilder and paces it.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::input::{Arrival, Chain, Input};
use crate::progress::{Reporter, TICK};
use crate::rebuild::{Choices, Rebuilder};
use crate::report::{Summary, Verification};
use crate::scan::{Found, Scanner};
use crate::sink::{Access, Nowhere, Sink};
use crate::tally::Tally;

/// A pipe that is silent for this long has paused, so what it brought is decoded. While packets
/// pour in, a block is cheaper to decode a little later.
const PAUSE: Duration = Duration::from_millis(2);

pub(crate) struct Reading<'i, 'r> {
    chain: Chain<'i, 'r>,
    scanner: Scanner,
    pub(crate) rebuilder: Rebuilder,
    tally: Option<Tally>,
}

impl<'i, 'r> Reading<'i, 'r> {
    pub(crate) fn new(
        inputs: Vec<Input<'i>>,
        choices: Choices,
        folder: Option<PathBuf>,
        reporter: Reporter<'r>,
    ) -> Self {
        let mut rebuilder = Rebuilder::default();
        (rebuilder.choices, rebuilder.spool.folder) = (choices, folder);
        Self {
            chain: Chain::new(inputs, reporter),
            scanner: Scanner::default(),
            rebuilder,
            tally: None,
        }
    }

    pub(crate) fn rebuild(&mut self, sink: &mut dyn Sink) -> Result<Summary, Error> {
        self.rebuilder.holds_back = sink.access() != Access::Again
            && self.rebuilder.choices.stream.is_none()
            && self.chain.can_seek();
        self.read_all(sink)?;
        let summary = self.rebuilder.finish(&mut self.chain, sink)?;
        self.complete(summary)
    }

    /// How far [`rebuild`](Self::rebuild) had come when it failed.
    pub(crate) fn summary(&self) -> Result<Summary, Error> {
        self.complete(self.rebuilder.summary())
    }

    fn complete(&self, summary: Summary) -> Result<Summary, Error> {
        self.scanner.complete(Summary { inputs: self.chain.reports(), ..summary })
    }

    pub(crate) fn verify(mut self) -> Result<Verification, Error> {
        self.tally = Some(Tally::default());
        self.read_all(&mut Nowhere)?;
        self.rebuilder.check_all(&mut self.chain, &mut Nowhere)?;
        let Summary { inputs, spool_error, .. } = self.complete(self.rebuilder.summary_of(None))?;
        let (tally, wanted) = (self.tally.unwrap_or_default(), self.rebuilder.choices.stream);
        let names = self.rebuilder.candidates().into_iter().map(|candidate| candidate.stream);
        let streams = names
            .filter(|name| wanted.is_none_or(|wanted| wanted == name.0))
            .map(|name| tally.health(name, self.rebuilder.summary_of(Some(name.0))));
        Ok(Verification { streams: streams.collect(), inputs, spool_error })
    }

    fn read_all(&mut self, sink: &mut dyn Sink) -> Result<(), Error> {
        let first = self.rebuilder.choices.first;
        let is_live = (first || sink.access() == Access::InOrder) && !self.rebuilder.holds_back;
        let (mut patience, mut caught_up) = (TICK, Instant::now());
        while !(first && self.rebuilder.first_verified.is_some()) {
            match self.chain.read(&mut self.scanner, patience)? {
                Arrival::Bytes(bytes) => {
                    self.scan(Some(bytes), sink)?;
                    patience = PAUSE;
                    if is_live && caught_up.elapsed() > 2 * TICK {
                        self.rebuilder.catch_up(sink).and_then(|()| sink.flush())?;
                        caught_up = Instant::now();
                    }
                }
                Arrival::Nothing => {
                    patience = TICK;
                    if is_live {
                        self.rebuilder.flush(&mut self.chain, sink)?;
                    }
                }
                Arrival::End => {
                    self.scan(None, sink)?;
                    self.chain.damage.skip_to(self.scanner.bytes_read, false);
                    break;
                }
            }
        }
        self.rebuilder.check_choice()
    }

    /// Scans the bytes that were `added`, or else the last.
    fn scan(&mut self, added: Option<usize>, sink: &mut dyn Sink) -> Result<(), Error> {
        let Self { chain, scanner, rebuilder, tally } = self;
        let take = &mut |found: Found<'_>| {
            chain.damage.note(&found);
            if rebuilder.choices.stream.is_none_or(|stream| stream == found.block.stream) {
                tally.iter_mut().for_each(|tally| tally.add(&found));
            }
            rebuilder.take(found, found.position >= chain.rereadable_from, sink)
        };
        match added {
            Some(bytes) => scanner.scan(bytes, take),
            None => scanner.end(take),
        }
    }
}
