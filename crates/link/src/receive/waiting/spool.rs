//! A file with no name, for the packets of a long carousel that wait for its next round.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::PathBuf;

use packet_stream::parts::{Block, PIECE_BYTES};

use crate::receive::limits::{SPARED_BYTES, SPOOL_BYTES, free_bytes};

/// A place in the file for one piece.
#[derive(Clone, Copy, Debug)]
pub(super) struct Page {
    number: u32,
    length: u32,
}

impl Page {
    fn start(self) -> SeekFrom {
        SeekFrom::Start(u64::from(self.number) * PIECE_BYTES as u64)
    }
}

#[derive(Debug, Default)]
pub(super) struct Spool {
    folder: PathBuf,
    /// It exists only while a page is in use.
    file: Option<File>,
    blocks: BTreeMap<Block, Vec<Page>>,
    /// The pages of the file, and those of them that are not in use.
    pages: u32,
    free: Vec<u32>,
}

impl Spool {
    pub(super) fn new(folder: PathBuf) -> Self {
        Self { folder, ..Self::default() }
    }

    /// Keeps a piece of a block, and returns true, unless the spool is at its limit.
    pub(super) fn write(&mut self, block: &Block, bytes: &[u8]) -> io::Result<bool> {
        let number = self.free.last().copied().unwrap_or(self.pages);
        if u64::from(number) >= SPOOL_BYTES / PIECE_BYTES as u64 {
            return Ok(false);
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
        self.blocks.entry(*block).or_default().push(page);
        Ok(true)
    }

    /// The pieces of a block, but for any that cannot be read.
    pub(super) fn read(&self, block: &Block) -> impl Iterator<Item = Vec<u8>> {
        self.blocks.get(block).into_iter().flatten().filter_map(|page| {
            let (mut file, mut bytes) = (self.file.as_ref()?, vec![0; page.length as usize]);
            file.seek(page.start()).and_then(|_| file.read_exact(&mut bytes)).ok().map(|()| bytes)
        })
    }

    pub(super) fn remove(&mut self, block: &Block) {
        self.free.extend(self.blocks.remove(block).iter().flatten().map(|page| page.number));
        if self.blocks.is_empty() {
            (self.file, self.pages, self.free) = (None, 0, Vec::new());
        }
    }
}
