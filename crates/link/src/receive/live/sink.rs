//! The writer of a live stream, whose disk may fill and then have room again.

use std::io::{ErrorKind, Write};

use packet_stream::StreamId;
use packet_stream::parts::Block;
use polarfec_io::until_ready;

use crate::Error;
use crate::receive::event::{Event, Gap, Warning};
use crate::receive::reports::Reports;

pub(super) struct Sink<'w> {
    writer: Box<dyn Write + Send + 'w>,
    written: u64,
    /// The end of a block for which there was no room.
    unwritten: Option<(Block, Vec<u8>)>,
}

impl<'w> Sink<'w> {
    pub(super) fn new(writer: Box<dyn Write + Send + 'w>) -> Self {
        Self { writer, written: 0, unwritten: None }
    }

    pub(super) fn written(&self) -> u64 {
        self.written
    }

    pub(super) fn is_stalled(&self) -> bool {
        self.unwritten.is_some()
    }

    /// Writes `bytes`, which end the `block`, or keeps what does not fit.
    pub(super) fn write(
        &mut self,
        block: &Block,
        mut bytes: &[u8],
        reports: &mut Reports,
    ) -> Result<(), Error> {
        let mut write = || {
            while !bytes.is_empty() {
                let taken = until_ready(|| self.writer.write(bytes))?;
                bytes = bytes.get(taken..).filter(|_| taken > 0).ok_or(ErrorKind::WriteZero)?;
                self.written += taken as u64;
            }
            until_ready(|| self.writer.flush())
        };
        let Err(error) = write() else { return Ok(()) };
        self.unwritten = Some((*block, bytes.into()));
        match error.kind() {
            ErrorKind::StorageFull | ErrorKind::QuotaExceeded | ErrorKind::FileTooLarge => {
                reports.warn(Warning::Disk, || {
                    format!("cannot write the output: {error}; it goes on when there is room")
                });
                Ok(())
            }
            _ => Err(Error::Write(error)),
        }
    }

    pub(super) fn retry(&mut self, reports: &mut Reports) -> Result<(), Error> {
        self.unwritten.take().map_or(Ok(()), |(block, bytes)| self.write(&block, &bytes, reports))
    }

    pub(super) fn finish(&mut self, reports: &mut Reports) {
        let Some((block, bytes)) = self.unwritten.take() else { return };
        reports.totals.failures += 1;
        if !bytes.is_empty() {
            let (stream, end) = (StreamId(block.stream), block.end());
            let start = end - bytes.len() as u64;
            reports.add(Event::Gap(Gap { stream, start, end, before_joining: false }));
        }
    }
}
