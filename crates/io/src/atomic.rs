//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A file being written beside its destination, under a name that ends in `.partial`. Dropping it
/// deletes it.
#[derive(Debug)]
pub struct PendingFile {
    file: NamedTempFile,
    destination: PathBuf,
}

impl PendingFile {
    /// Starts a file that will become `destination`, or the file that it links to.
    pub fn create(destination: &Path) -> io::Result<Self> {
        let existing = fs::metadata(destination).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return Err(io::Error::new(io::ErrorKind::InvalidInput, "not a regular file"));
        }
        let linked = destination.is_symlink().then(|| fs::canonicalize(destination).ok());
        let destination = linked.flatten().unwrap_or_else(|| destination.into());
        let folder = destination.parent().filter(|folder| !folder.as_os_str().is_empty());
        // A name that is already as long as the file system allows must still leave room.
        let name = destination.file_name().unwrap_or_default().to_string_lossy();
        let prefix: String = name.chars().take(48).chain(['.']).collect();
        // Opened the ordinary way, so that it gets the usual permissions and the usual errors.
        let file = tempfile::Builder::new()
            .prefix(&prefix)
            .suffix(".partial")
            .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?;
        if let Some(existing) = existing {
            file.as_file().set_permissions(existing.permissions())?;
        }
        Ok(Self { file, destination })
    }

    /// The open file, for reading and writing.
    pub fn file(&self) -> &File {
        self.file.as_file()
    }

    /// Flushes the file to its disk and renames it to the destination.
    pub fn commit(self, overwrite: bool) -> io::Result<()> {
        let destination = self.destination.clone();
        self.commit_as(&destination, overwrite)
    }

    /// As [`commit`](Self::commit), to another name on the same file system.
    pub fn commit_as(self, path: &Path, overwrite: bool) -> io::Result<()> {
        self.file().sync_all()?;
        let renamed =
            if overwrite { self.file.persist(path) } else { self.file.persist_noclobber(path) };
        renamed.map(drop).map_err(|failure| failure.error)
    }
}

/// Replaces `path` by a rename, so that a failure leaves the old file whole and a program that
/// maps it is not disturbed. A device or a pipe is simply written to.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    if fs::metadata(path).is_ok_and(|existing| !existing.is_file()) {
        return fs::write(path, contents);
    }
    let pending = PendingFile::create(path)?;
    pending.file().write_all(contents)?;
    pending.commit(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_old_file_stays_until_a_commit_that_may_replace_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write_atomically(&path, b"old").unwrap();
        let started = || {
            let pending = PendingFile::create(&path).unwrap();
            pending.file().write_all(b"new").unwrap();
            pending
        };

        drop(started());
        assert_eq!(started().commit(false).unwrap_err().kind(), io::ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        started().commit(true).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }
}
