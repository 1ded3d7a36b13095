//! Reading several inputs as one, so that a packet may be cut between two pieces.

use std::ops::Range;
use std::time::Duration;

use super::damage::Damage;
use crate::ends::SCAN_BYTES;
use crate::ends::disk::Disk;
use crate::ends::input::{Input, Reader};
use crate::ends::medium::Medium;
use crate::ends::pipe::Feed;
use crate::ends::progress::Reporter;
use crate::error::Error;
use crate::report::InputReport;
use crate::unpack::scan::Scanner;
use crate::unpack::waiting::map::Reread;

/// What came of waiting for input.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Arrival {
    /// This many bytes are in the scanner's space.
    Bytes(usize),
    Nothing,
    End,
}

/// An input whose turn has come.
struct Begun {
    /// Its place among the bytes of all.
    bytes: Range<u64>,
    /// A pipe has only an error here.
    disk: Disk,
    can_seek: bool,
}

pub(crate) struct Chain<'a, 'r> {
    inputs: Vec<Input<'a>>,
    begun: Vec<Begun>,
    /// The one input that is open and can seek, with its number.
    open: Option<(usize, Medium<'a>)>,
    feed: Option<Feed>,
    is_between_inputs: bool,
    /// The packets that start here or later can be read again.
    pub(crate) rereadable_from: u64,
    pub(crate) damage: Damage,
    pub(crate) reporter: Reporter<'r>,
}

impl<'a, 'r> Chain<'a, 'r> {
    pub(crate) fn new(inputs: Vec<Input<'a>>, mut reporter: Reporter<'r>) -> Self {
        let length = |input: &Input<'_>| {
            input.about.as_ref().filter(|about| about.is_file()).map(|about| about.len())
        };
        reporter.progress.total = inputs.iter().map(length).sum();
        Self {
            inputs,
            begun: Vec::new(),
            open: None,
            feed: None,
            is_between_inputs: true,
            rereadable_from: 0,
            damage: Damage::default(),
            reporter,
        }
    }

    pub(crate) fn can_seek(&self) -> bool {
        self.inputs.iter().all(Input::can_seek)
    }

    /// The number of the input that has this byte.
    pub(crate) fn input_at(&self, position: u64) -> usize {
        self.begun.partition_point(|begun| begun.bytes.end <= position)
    }

    /// Whether the input whose turn it is, is a pipe that has not ended.
    pub(crate) fn is_in_pipe(&self) -> bool {
        self.feed.is_some()
    }

    /// Puts the next bytes in the scanner's space, unless a pipe has none within `patience`.
    pub(crate) fn read(
        &mut self,
        scanner: &mut Scanner,
        patience: Duration,
    ) -> Result<Arrival, Error> {
        let position = scanner.bytes_read;
        self.reporter.tell(position)?;
        if self.is_between_inputs {
            match self.begin_next(position) {
                Ok(true) => {}
                Ok(false) => return Ok(Arrival::End),
                // What came from an earlier pipe is not given up for this.
                Err(Error::Stopped) if self.reporter.winds_down => return Ok(Arrival::End),
                Err(Error::Open { source, .. }) if self.reporter.winds_down => {
                    let mut disk = Disk::default();
                    disk.error = Some(source.to_string());
                    self.begun.push(Begun { bytes: position..position, disk, can_seek: false });
                    return Ok(Arrival::Nothing);
                }
                Err(error) => return Err(error),
            }
        }
        let number = self.begun.len() - 1;
        let read = match self.feed.as_mut().map(|feed| feed.next_within(patience)) {
            None => self.read_disk(number, position, scanner.space(SCAN_BYTES))?,
            Some(Ok(None)) => return Ok(Arrival::Nothing),
            Some(Ok(Some(bytes))) => {
                scanner.space(bytes.len()).copy_from_slice(bytes);
                self.rereadable_from = position + bytes.len() as u64;
                bytes.len()
            }
            Some(Err(error)) => {
                self.begun[number].disk.error = Some(error.to_string());
                0
            }
        };
        self.begun[number].bytes.end += read as u64;
        self.is_between_inputs = read == 0;
        // Opening the next may wait long, if it is a FIFO, so the caller gets a turn first.
        let ends_pipe = read == 0 && self.feed.take().is_some();
        Ok(if ends_pipe { Arrival::Nothing } else { Arrival::Bytes(read) })
    }

    fn begin_next(&mut self, position: u64) -> Result<bool, Error> {
        let (number, is_alone) = (self.begun.len(), self.inputs.len() == 1);
        self.close();
        let Some(input) = self.inputs.get_mut(number) else { return Ok(false) };
        let mut disk = Disk::default();
        match input.open(&mut self.reporter)? {
            Reader::Pipe(reader) => {
                self.feed = Some(Feed::new(reader).map_err(|error| input.failure(error))?)
            }
            Reader::Seekable(mut reader) => {
                disk = Disk::new(&mut reader).map_err(|error| input.failure(error))?;
                self.reporter.progress.total =
                    self.reporter.progress.total.or(is_alone.then_some(disk.length));
                self.open = Some((number, reader));
            }
        }
        self.begun.push(Begun { bytes: position..position, disk, can_seek: self.feed.is_none() });
        self.is_between_inputs = false;
        Ok(true)
    }

    fn close(&mut self) {
        if let Some((number, reader)) = self.open.take() {
            self.inputs[number].close(reader);
            self.begun[number].disk.cursor = None;
        }
    }

    fn read_disk(
        &mut self,
        number: usize,
        position: u64,
        bytes: &mut [u8],
    ) -> Result<usize, Error> {
        if self.open.as_ref().is_none_or(|(open, _)| *open != number) {
            self.close();
            if let Reader::Seekable(reader) = self.inputs[number].open(&mut self.reporter)? {
                self.open = Some((number, reader));
            }
        }
        let Begun { bytes: own, disk, .. } = &mut self.begun[number];
        let Some((_, medium)) = &mut self.open else { return Ok(0) };
        Ok(disk.read(medium, position - own.start, bytes))
    }

    pub(crate) fn reports(&self) -> Vec<InputReport> {
        let report = |(input, begun): (&Input<'_>, &Begun)| {
            let (damaged, damaged_within) = self.damage.of_input(&begun.bytes);
            InputReport {
                name: input.name.clone(),
                bytes: begun.bytes.end - begun.bytes.start,
                damaged,
                damaged_within,
                unreadable: begun.disk.unreadable.iter().collect(),
                read_error: begun.disk.error.clone(),
            }
        };
        self.inputs.iter().zip(&self.begun).map(report).collect()
    }
}

impl Reread for Chain<'_, '_> {
    fn reread(&mut self, mut position: u64, mut bytes: &mut [u8]) -> Result<(), Error> {
        self.reporter.tell(0)?;
        while !bytes.is_empty() {
            let number = self.input_at(position);
            let left = self.begun.get(number).map_or(u64::MAX, |begun| begun.bytes.end - position);
            let most = left.min(bytes.len() as u64) as usize;
            let mut read = 0;
            if self.begun.get(number).is_some_and(|begun| begun.can_seek) {
                // An input that has gone since is just more loss.
                read =
                    self.read_disk(number, position, &mut bytes[..most]).unwrap_or_else(|error| {
                        let cause = std::error::Error::source(&error).map(ToString::to_string);
                        self.begun[number].disk.error = cause;
                        0
                    });
            }
            if read == 0 {
                bytes[..most].fill(0);
                read = most;
            }
            (position, bytes) = (position + read as u64, &mut bytes[read..]);
        }
        Ok(())
    }
}
