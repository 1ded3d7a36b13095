//! A temporary file for packets that came through a pipe and do not fit in memory.

use std::fs::File;
use std::io::{self, BufWriter, Read, Seek, SeekFrom, Write};
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;

use super::map::{PacketMap, Reread};
use crate::ends::temporary_file;
use crate::error::Error;
use crate::format::block::Place;

/// What is given back at once to an output whose disk is full.
const GIVEN_BACK: u64 = 4 << 20;

#[derive(Debug, Default)]
pub(crate) struct Spool {
    pub(crate) folder: Option<PathBuf>,
    pub(crate) file: SpoolFile,
    pub(crate) map: PacketMap,
}

#[derive(Debug, Default)]
pub(crate) struct SpoolFile {
    file: Option<File>,
    length: u64,
    /// The first failure. Nothing is added after it.
    pub(crate) error: Option<String>,
}

impl Spool {
    /// Adds runs of packets, each of one block. Returns whether it kept them: all, or none.
    pub(crate) fn append<'p>(
        &mut self,
        runs: impl Iterator<Item = (Place, &'p [u8])> + Clone,
    ) -> bool {
        if runs.clone().next().is_none() {
            return true;
        }
        if self.file.error.is_some() {
            return false;
        }
        if let Err(error) = self.write(runs.clone().map(|(_, packets)| packets)) {
            self.shorten(self.file.length, &error);
            return false;
        }
        for (place, packets) in runs {
            let start = self.file.length;
            self.file.length += packets.len() as u64;
            self.map.note(start..self.file.length, place);
        }
        true
    }

    fn write<'p>(&mut self, mut runs: impl Iterator<Item = &'p [u8]>) -> io::Result<()> {
        let file = match &mut self.file.file {
            Some(file) => file,
            none => none.insert(temporary_file(self.folder.as_deref())?),
        };
        file.seek(SeekFrom::Start(self.file.length))?;
        let mut writer = BufWriter::with_capacity(256 << 10, file);
        runs.try_for_each(|packets| writer.write_all(packets))?;
        writer.flush()
    }

    /// Gives up the latest packets, if that may cure this failure of the output. What is decoded is
    /// worth more than what waits.
    pub(crate) fn make_room(&mut self, error: &io::Error) -> bool {
        let is_full =
            matches!(error.kind(), io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded);
        let helps = is_full && self.file.length > 0;
        if helps {
            self.shorten(self.file.length.saturating_sub(GIVEN_BACK), error);
        }
        helps
    }

    /// Frees the disk of the zones that are `spent`, so that the output can have their room.
    pub(crate) fn release(&mut self, spent: impl Fn(&RangeInclusive<Place>) -> bool) {
        for bytes in self.map.remove(spent) {
            self.file.file.iter().for_each(|file| punch_hole(file, &bytes));
        }
    }

    fn shorten(&mut self, length: u64, cause: &io::Error) {
        self.file.file.iter().for_each(|file| _ = file.set_len(length));
        self.file.length = length;
        self.file.error.get_or_insert_with(|| cause.to_string());
        self.map.truncate(length);
    }
}

#[cfg(target_os = "linux")]
fn punch_hole(file: &File, bytes: &Range<u64>) {
    use rustix::fs::{FallocateFlags, fallocate};
    _ = fallocate(
        file,
        FallocateFlags::PUNCH_HOLE | FallocateFlags::KEEP_SIZE,
        bytes.start,
        bytes.end - bytes.start,
    );
}

#[cfg(not(target_os = "linux"))]
fn punch_hole(_: &File, _: &Range<u64>) {}

impl Reread for SpoolFile {
    fn reread(&mut self, position: u64, bytes: &mut [u8]) -> Result<(), Error> {
        let there = self.length.saturating_sub(position).min(bytes.len() as u64);
        let (bytes, given_back) = bytes.split_at_mut(there as usize);
        given_back.fill(0);
        if let Some(file) = &mut self.file
            && let Err(error) =
                file.seek(SeekFrom::Start(position)).and_then(|_| file.read_exact(bytes))
        {
            bytes.fill(0);
            self.error.get_or_insert_with(|| error.to_string());
        }
        Ok(())
    }
}
