//! A file with no name, for the packets of a long carousel that wait for its next round.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use crate::receive::limits::{SPARED_BYTES, SPOOL_BYTES, free_bytes};

/// Any packet fits in one.
pub(super) const PAGE_BYTES: usize = 1 << 16;

#[derive(Clone, Copy, Debug)]
pub(super) struct Page {
    number: u32,
    length: u32,
}

impl Page {
    fn start(self) -> SeekFrom {
        SeekFrom::Start(u64::from(self.number) * PAGE_BYTES as u64)
    }
}

#[derive(Debug)]
pub(super) struct Spool {
    folder: PathBuf,
    /// It exists only while a page is in use.
    file: Option<File>,
    pages: u32,
    free: Vec<u32>,
}

impl Spool {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, file: None, pages: 0, free: Vec::new() }
    }

    /// Returns `None` at its limit.
    pub(super) fn write(&mut self, bytes: &[u8]) -> io::Result<Option<Page>> {
        let number = self.free.last().copied().unwrap_or(self.pages);
        if u64::from(number) >= SPOOL_BYTES / PAGE_BYTES as u64 {
            return Ok(None);
        }
        if self.free.is_empty() && free_bytes(&self.folder).is_some_and(|free| free < SPARED_BYTES)
        {
            return Err(io::Error::new(io::ErrorKind::StorageFull, "it is nearly full"));
        }
        let file = match &mut self.file {
            Some(file) => file,
            none => none.insert(tempfile::tempfile_in(&self.folder)?),
        };
        let page = Page { number, length: bytes.len() as u32 };
        file.seek(page.start())?;
        file.write_all(bytes)?;
        self.pages += u32::from(self.free.pop().is_none());
        Ok(Some(page))
    }

    pub(super) fn read(&self, page: Page) -> io::Result<Vec<u8>> {
        let mut file = self.file.as_ref().ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; page.length as usize];
        file.seek(page.start())?;
        file.read_exact(&mut bytes).map(|()| bytes)
    }

    pub(super) fn free(&mut self, pages: &[Page]) {
        self.free.extend(pages.iter().map(|page| page.number));
        if self.free.len() == self.pages as usize {
            (self.file, self.pages, self.free) = (None, 0, Vec::new());
        }
    }
}
