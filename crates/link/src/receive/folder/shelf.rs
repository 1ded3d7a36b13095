//! The folder itself: free names, and the partial files that it may hold.

use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

use blake3::{Hash, Hasher};
use polarfec_io::PendingFile;

use super::names::{PARTIAL, numbered};
use crate::receive::event::unnamed;
use crate::receive::limits::{PARTIAL_FILES, free_bytes};

/// A file is compared with the first of its name, and with so many of the latest.
const COMPARED: u64 = 16;
/// Other programs may take a name between a look and the rename.
const TRIES: u64 = 1000;

#[derive(Debug)]
pub(super) struct Shelf {
    folder: PathBuf,
    /// With those of earlier runs. The user may have removed some.
    partials: Vec<PathBuf>,
    has_new_names: bool,
}

impl Shelf {
    /// Makes the folder, and fails now if no file can ever be made in it.
    pub(super) fn new(folder: &Path) -> io::Result<Self> {
        let mut shelf = Self { folder: folder.into(), partials: Vec::new(), has_new_names: false };
        if let Err(error) = shelf.create()
            && !matches!(error.kind(), ErrorKind::StorageFull | ErrorKind::QuotaExceeded)
        {
            return Err(error);
        }
        let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
        let is_partial =
            |path: &PathBuf| path.as_os_str().as_encoded_bytes().ends_with(PARTIAL.as_bytes());
        shelf.partials = paths.filter(is_partial).take(8 * PARTIAL_FILES).collect();
        Ok(shelf)
    }

    pub(super) fn create(&self) -> io::Result<PendingFile> {
        fs::create_dir_all(&self.folder)?;
        PendingFile::create_in(&self.folder, "receiving")
    }

    /// Fails if the disk is known not to have room for so many more `bytes`.
    pub(super) fn check_room(&self, bytes: u64) -> io::Result<()> {
        free_bytes(&self.folder).filter(|&free| free < bytes).map_or(Ok(()), |free| {
            let cause =
                format!("the disk is full, with no space for {bytes} more bytes but only {free}");
            Err(io::Error::new(ErrorKind::StorageFull, cause))
        })
    }

    fn path(&self, name: &str, number: u64, ending: &str) -> PathBuf {
        self.folder.join(numbered(name, number, ending))
    }

    /// A free number whose predecessor is taken, in few steps however many there are.
    fn free_number(&self, name: &str, ending: &str) -> u64 {
        let is_taken = |number| self.path(name, number, ending).symlink_metadata().is_ok();
        let (mut taken, mut free) = (0, 0);
        while free < 1 << 48 && is_taken(free) {
            (taken, free) = (free, 2 * free + 1);
        }
        while taken + 1 < free {
            let middle = taken.midpoint(free);
            *(if is_taken(middle) { &mut taken } else { &mut free }) = middle;
        }
        free
    }

    fn commit(&mut self, file: &mut PendingFile, name: &str, ending: &str) -> io::Result<PathBuf> {
        let free = self.free_number(name, ending);
        self.has_new_names = true;
        file.commit_to_free((free..free + TRIES).map(|number| self.path(name, number, ending)))
    }

    /// A file of this name that has the length, the time and the `hash` of the new one, as when the
    /// receiver was started again while a carousel turned.
    pub(super) fn find(&self, name: &str, new: &PendingFile, hash: Hash) -> Option<PathBuf> {
        let (free, new) = (self.free_number(name, ""), new.file().metadata().ok()?);
        let numbers = (0..free.min(1)).chain(free.saturating_sub(COMPARED).max(1)..free);
        numbers.map(|number| self.path(name, number, "")).find(|path| {
            let own_hash =
                || io::Result::Ok(Hasher::new().update_reader(File::open(path)?)?.finalize());
            path.symlink_metadata().is_ok_and(|old| {
                old.is_file()
                    && old.len() == new.len()
                    && old.modified().ok() == new.modified().ok()
            }) && own_hash().is_ok_and(|own| own == hash)
        })
    }

    pub(super) fn deliver(
        &mut self,
        file: &mut PendingFile,
        name: &str,
        stream: u64,
    ) -> io::Result<PathBuf> {
        self.commit(file, name, "").or_else(|error| match error.kind() {
            // This file system does not take the name.
            ErrorKind::InvalidFilename | ErrorKind::InvalidInput => {
                self.commit(file, &unnamed(stream), "")
            }
            _ => Err(error),
        })
    }

    pub(super) fn has_room_for_partial(&mut self) -> bool {
        if self.partials.len() >= PARTIAL_FILES {
            self.partials.retain(|path| path.symlink_metadata().is_ok());
        }
        self.partials.len() < PARTIAL_FILES
    }

    pub(super) fn keep_partial(&mut self, mut file: PendingFile, name: &str) -> PathBuf {
        let path = self
            .commit(&mut file, name, PARTIAL)
            .unwrap_or_else(|_| file.keep_as_partial(|_| false));
        self.partials.retain(|known| *known != path);
        self.partials.push(path.clone());
        path
    }

    /// Makes the new names outlast a power cut.
    pub(super) fn sync(&mut self) {
        if std::mem::take(&mut self.has_new_names) {
            _ = File::open(&self.folder).and_then(|folder| folder.sync_all());
        }
    }
}
