//! One pass over the inputs, which hands their packets to the assembler and paces it.
//!
//! 1. [`chain`] reads the inputs as one.
//! 2. [`damage`] notes the bytes that lie between sound packets.
//! 3. [`health`] counts the packets of each block, if the job is to verify.

mod chain;
mod damage;
mod health;

use std::collections::BTreeSet;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use self::chain::{Arrival, Chain};
use self::health::PacketCounts;
use super::assemble::{Assembler, Choices};
use super::scan::{Found, Scanner};
use super::write::{Access, BlockWriter, nowhere};
use crate::ends::input::Input;
use crate::ends::progress::{Reporter, TICK};
use crate::error::Error;
use crate::report::{Summary, Verification};

/// A pipe that is silent for this long has paused, so what it brought is decoded. While packets
/// pour in, a block is cheaper to decode a little later.
const PAUSE: Duration = Duration::from_millis(2);

/// After this long a silence, no more is expected of the blocks that were under way.
const SILENCE: Duration = Duration::from_secs(1);
/// More reads than a pipe and its feed have in hand at once.
const READS_IN_HAND: usize = 32;

pub(crate) struct Reading<'i, 'r> {
    chain: Chain<'i, 'r>,
    scanner: Scanner,
    pub(crate) assembler: Assembler,
    counts: Option<PacketCounts>,
    /// Whether a stop only ends the input, once something has come from a pipe.
    pub(crate) saves_pipes: bool,
    /// The input whose place the output takes, and the streams that it has packets of.
    pub(crate) replaced: Option<(usize, BTreeSet<u64>)>,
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
            saves_pipes: false,
            replaced: None,
        }
    }

    pub(crate) fn rebuild(&mut self, writer: &mut dyn BlockWriter) -> Result<Summary, Error> {
        self.assembler.holds_back = writer.access() != Access::Again
            && self.assembler.choices.stream.is_none()
            && self.chain.can_seek();
        self.read_all(writer)?;
        // After a stop, any file is better than none.
        self.assembler.choices.first |= self.was_stopped();
        let summary = self.assembler.finish(&mut self.chain, writer)?;
        let summary = self.complete(summary)?;
        match (&self.replaced, summary.stream) {
            (Some((input, streams)), Some(stream))
                if summary.verified && !streams.is_empty() && !streams.contains(&stream.0) =>
            {
                Err(Error::WouldReplace { name: summary.inputs[*input].name.clone(), stream })
            }
            _ => Ok(summary),
        }
    }

    pub(crate) fn was_stopped(&self) -> bool {
        self.chain.reporter.is_stopped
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
        self.read_all(&mut nowhere())?;
        self.assembler.check_all(&mut self.chain, &mut nowhere())?;
        let Summary { inputs, spool_error, .. } = self.complete(self.assembler.summary_of(None))?;
        let (counts, wanted) = (self.counts.unwrap_or_default(), self.assembler.choices.stream);
        let names = self.assembler.candidates().into_iter().map(|candidate| candidate.stream);
        let streams =
            names.filter(|name| wanted.is_none_or(|wanted| wanted == name.0)).map(|name| {
                let summary = self.assembler.summary_of(Some(name.0));
                counts.health(name, summary, self.assembler.has_conflict(name.0))
            });
        Ok(Verification { streams: streams.collect(), inputs, spool_error })
    }

    fn read_all(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let first = self.assembler.choices.first;
        let is_live = (first || writer.access() == Access::InOrder) && !self.assembler.holds_back;
        let (mut patience, mut caught_up, mut heard) = (TICK, Instant::now(), Instant::now());
        while !self.has_enough() && !self.was_stopped() {
            match self.chain.read(&mut self.scanner, patience)? {
                Arrival::Bytes(bytes) => {
                    self.chain.reporter.winds_down |= self.saves_pipes && self.chain.is_in_pipe();
                    self.scan(Some(bytes), writer)?;
                    (patience, heard) = (PAUSE, Instant::now());
                    if is_live && caught_up.elapsed() > 2 * TICK {
                        self.assembler.catch_up(writer).and_then(|()| writer.flush())?;
                        self.report_stall(false, writer)?;
                        caught_up = Instant::now();
                    }
                }
                Arrival::Nothing => {
                    patience = TICK;
                    if is_live {
                        self.assembler.flush(&mut self.chain, writer)?;
                        self.report_stall(heard.elapsed() > SILENCE, writer)?;
                    }
                }
                Arrival::End => {
                    self.scan(None, writer)?;
                    self.chain.damage.skip_to(self.scanner.bytes_read, false);
                    break;
                }
            }
        }
        self.empty_pipe(writer)?;
        self.assembler.check_choice()
    }

    fn has_enough(&self) -> bool {
        self.assembler.choices.first && self.assembler.first_verified.is_some()
    }

    /// Takes what was read ahead from a pipe that is left early, since no one else will get it.
    fn empty_pipe(&mut self, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        self.assembler.only_counts = self.has_enough();
        for _ in 0..READS_IN_HAND {
            let arrival =
                self.chain.is_in_pipe().then(|| self.chain.read(&mut self.scanner, PAUSE));
            let Some(Arrival::Bytes(bytes)) = arrival.transpose()? else { break };
            self.scan(Some(bytes), writer)?;
        }
        Ok(())
    }

    /// Tells the caller at once when an output in order gets stuck, or goes on again.
    fn report_stall(&mut self, is_silent: bool, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let stalled_at = self.assembler.find_stall(is_silent, &mut self.chain, writer)?;
        let reporter = &mut self.chain.reporter;
        match std::mem::replace(&mut reporter.progress.stalled_at, stalled_at) == stalled_at {
            true => Ok(()),
            false => reporter.tell_now(),
        }
    }

    /// Scans the bytes that were `added`, or else the last.
    fn scan(&mut self, added: Option<usize>, writer: &mut dyn BlockWriter) -> Result<(), Error> {
        let Self { chain, scanner, assembler, counts, replaced, .. } = self;
        let take = &mut |found: Found<'_>| {
            chain.damage.note(&found);
            if let Some((input, streams)) = replaced
                && chain.input_at(found.position) == *input
                && !found.block.flags().is_label
            {
                streams.insert(found.block.stream);
            }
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
