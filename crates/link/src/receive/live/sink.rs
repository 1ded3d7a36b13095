//! The writer of a live stream, whose disk may fill and then have room again.

use std::io::{ErrorKind, Write};

use polarfec_io::until_ready;

use crate::Error;
use crate::receive::event::Warning;
use crate::receive::reports::Reports;

pub(super) struct Sink<'w> {
    pub(super) writer: Box<dyn Write + Send + 'w>,
    pub(super) written: u64,
    /// Its latest write failed. That is tried again each second.
    pub(super) is_stalled: bool,
}

impl Sink<'_> {
    /// Writes and flushes `bytes`, or stalls. Adds those that the writer took to `taken`.
    pub(super) fn write(
        &mut self,
        mut bytes: &[u8],
        taken: &mut usize,
        reports: &mut Reports,
    ) -> Result<(), Error> {
        let mut write = || {
            while !bytes.is_empty() {
                let count = until_ready(|| self.writer.write(bytes))?;
                bytes = bytes.get(count..).filter(|_| count > 0).ok_or(ErrorKind::WriteZero)?;
                (self.written, *taken) = (self.written + count as u64, *taken + count);
            }
            until_ready(|| self.writer.flush())
        };
        let Err(error) = write() else { return Ok(()) };
        self.is_stalled = true;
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
}
