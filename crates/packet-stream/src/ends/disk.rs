//! Reading a file or a disk past its bad sectors.

use std::io::{self, SeekFrom};
use std::ops::Range;

use super::medium::{Medium, SECTOR};
use super::pipe::read_once;
use crate::support::ranges::Ranges;

/// After this many bad bytes in a row, the search for their end takes growing strides. A dead disk
/// would otherwise take days, and a sound island in so long a run is rare.
const LONG_RUN: u64 = 1 << 20;

/// What is known of an input that can seek. Positions count from where it stood at first.
#[derive(Debug, Default)]
pub(crate) struct Disk {
    origin: u64,
    pub(crate) length: u64,
    /// Where the reader stands, if that is known.
    pub(crate) cursor: Option<u64>,
    /// A read of these bytes failed, so they are read a sector at a time, and past the cache.
    suspect: Range<u64>,
    pub(crate) unreadable: Ranges,
    pub(crate) error: Option<String>,
}

impl Disk {
    pub(crate) fn new(medium: &mut Medium) -> io::Result<Self> {
        let origin = medium.reader.stream_position()?;
        // Some files of the system can be read though they tell no length.
        let length = medium.reader.seek(SeekFrom::End(0)).unwrap_or(0).saturating_sub(origin);
        Ok(Self { origin, length, ..Self::default() })
    }

    /// Reads some bytes, with zeros for bad sectors, and returns how many: 0 at the end.
    pub(crate) fn read(&mut self, medium: &mut Medium, position: u64, bytes: &mut [u8]) -> usize {
        loop {
            let mut end = position + bytes.len() as u64;
            match self.unreadable.next_from(position) {
                Some(bad) if bad.start <= position => {
                    let zeros = (end.min(bad.end) - position) as usize;
                    bytes[..zeros].fill(0);
                    return zeros;
                }
                Some(bad) => end = end.min(bad.start),
                None => {}
            }
            if !self.suspect.contains(&position) {
                match self.read_cached(medium, position, &mut bytes[..(end - position) as usize]) {
                    Ok(read) => return read,
                    Err(_) => self.suspect = position..end.max(position + 1),
                }
            }
            let length = (end.min(self.sector_end(position)) - position) as usize;
            let error = match self.read_sector(medium, position, &mut bytes[..length]) {
                Ok(read) => return read,
                Err(error) => error,
            };
            self.error.get_or_insert_with(|| error.to_string());
            if position >= self.length {
                return 0;
            }
            let end = self.end_of_damage(medium, position).min(self.length);
            self.unreadable.insert(position..end);
            self.suspect = position..self.suspect.end.max(end + SECTOR);
        }
    }

    fn sector_end(&self, position: u64) -> u64 {
        (self.origin + position + 1).next_multiple_of(SECTOR) - self.origin
    }

    /// The end of the bad sector at `position`, or of a later one if this is a long run.
    fn end_of_damage(&mut self, medium: &mut Medium, position: u64) -> u64 {
        let before =
            self.unreadable.next_from(position.saturating_sub(1)).filter(|bad| bad.end == position);
        let run = before.map_or(0, |bad| bad.end - bad.start);
        let mut stride = if run < LONG_RUN { 0 } else { run / 16 };
        while stride >= SECTOR {
            let probe = (position + stride).min(self.length - 1);
            if self.read_sector(medium, probe, &mut [0]).is_err() {
                return self.sector_end(probe);
            }
            stride /= 2;
        }
        self.sector_end(position)
    }

    fn read_sector(
        &mut self,
        medium: &mut Medium,
        position: u64,
        bytes: &mut [u8],
    ) -> io::Result<usize> {
        let direct = medium.read_direct(self.origin + position, bytes);
        direct.unwrap_or_else(|| self.read_cached(medium, position, bytes))
    }

    fn read_cached(
        &mut self,
        medium: &mut Medium,
        position: u64,
        bytes: &mut [u8],
    ) -> io::Result<usize> {
        if self.cursor.take() != Some(position) {
            medium.reader.seek(SeekFrom::Start(self.origin + position))?;
        }
        let read = read_once(&mut medium.reader, bytes)?;
        self.cursor = Some(position + read as u64);
        Ok(read)
    }
}
