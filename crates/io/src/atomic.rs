//! Files that appear whole or not at all.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use tempfile::{PathPersistError, TempPath};

use crate::attributes::Attributes;
use crate::special::{folder_of, links, open_in_place};

/// The temporary names of this process.
fn pending_names() -> MutexGuard<'static, Vec<PathBuf>> {
    static NAMES: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());
    NAMES.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Deletes every [`PendingFile`] of the process, and calls `exit` before another can appear. It is
/// for a thread that waits for signals, since a signal runs no destructors.
pub fn abandon_pending_files(exit: impl FnOnce()) {
    let names = pending_names();
    names.iter().for_each(|name| _ = fs::remove_file(name));
    exit();
}

/// The calls that FAT, SMB and FUSE may refuse. The tests put refusals in their place.
#[derive(Clone, Copy, Debug)]
struct Calls {
    sync: fn(&File) -> io::Result<()>,
    rename_if_free: fn(TempPath, &Path) -> Result<(), PathPersistError>,
}

/// A file being written beside its destination, under a name that ends in `.partial`. Dropping it
/// deletes it.
#[derive(Debug)]
pub struct PendingFile {
    file: File,
    name: PathBuf,
    /// Deletes the file, until it is renamed or kept.
    guard: Option<TempPath>,
    /// The destination as it was given, and where its links lead.
    given: PathBuf,
    destination: PathBuf,
    attributes: Option<Attributes>,
    calls: Calls,
}

impl PendingFile {
    /// Starts a file that will become `destination`, or the file that it links to.
    pub fn create(destination: &Path) -> io::Result<Self> {
        Self::create_with(destination, None)
    }

    /// As [`create`](Self::create). With `attributes`, the file is private until it gets them.
    pub fn create_with(destination: &Path, attributes: Option<Attributes>) -> io::Result<Self> {
        let existing = match fs::metadata(destination) {
            Ok(existing) if existing.is_file() => Some(existing.permissions()),
            Ok(_) => return Err(io::Error::new(ErrorKind::InvalidInput, "not a regular file")),
            Err(error) if error.kind() == ErrorKind::NotFound => None,
            Err(error) => return Err(error),
        };
        let target = links(destination).last().unwrap_or_default();
        Self::open(destination.to_owned(), target, existing, attributes)
    }

    /// Starts a file whose name is not yet known, for [`commit_to_free`](Self::commit_to_free). Its
    /// temporary name begins with `stem`, and no link is followed.
    pub fn create_in(folder: &Path, stem: &str) -> io::Result<Self> {
        Self::open(folder.join(stem), folder.join(stem), None, None)
    }

    fn open(
        given: PathBuf,
        destination: PathBuf,
        existing: Option<fs::Permissions>,
        attributes: Option<Attributes>,
    ) -> io::Result<Self> {
        // Opened the ordinary way, so that it gets the usual permissions and the usual errors.
        let mut options = File::options();
        options.read(true).write(true).create_new(true);
        #[cfg(unix)]
        if attributes.is_some() || existing.is_some() {
            std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
        }
        let mut names = pending_names();
        let (file, guard) = tempfile::Builder::new()
            .prefix(&(short_name(&destination) + "."))
            .suffix(".partial")
            .make_in(folder_of(&destination), |path| options.open(path))?
            .into_parts();
        let name = guard.to_path_buf();
        names.push(name.clone());
        if let (Some(permissions), None) = (existing, &attributes) {
            _ = file.set_permissions(permissions);
        }
        let calls =
            Calls { sync: File::sync_all, rename_if_free: |from, to| from.persist_noclobber(to) };
        Ok(Self { file, name, guard: Some(guard), given, destination, attributes, calls })
    }

    /// The open file, for reading and writing.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Its temporary name.
    pub fn path(&self) -> &Path {
        &self.name
    }

    /// The folder that the file is in.
    pub fn folder(&self) -> &Path {
        folder_of(&self.name)
    }

    /// Flushes the file to its disk and renames it to the destination.
    pub fn commit(self, overwrite: bool) -> io::Result<()> {
        let destination = self.destination.clone();
        self.commit_as(&destination, overwrite)
    }

    /// As [`commit`](Self::commit), to another name on the same file system.
    pub fn commit_as(mut self, path: &Path, overwrite: bool) -> io::Result<()> {
        self.settle(true).and_then(|()| self.rename(path, overwrite))
    }

    /// Flushes the file, and renames it to the first of `paths` that is free, which it returns. A link
    /// takes a name as a file does. After a failure the file is still pending.
    pub fn commit_to_free(
        &mut self,
        paths: impl IntoIterator<Item = PathBuf>,
    ) -> io::Result<PathBuf> {
        self.settle(true)?;
        for path in paths {
            match self.rename(&path, false) {
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                renamed => return renamed.map(|()| path),
            }
        }
        Err(io::Error::new(ErrorKind::AlreadyExists, "every name is taken"))
    }

    /// As [`commit`](Self::commit), for a file that is costly to make again. After a failure it
    /// stays under its temporary name, which the error gives.
    pub fn commit_or_keep(self, overwrite: bool) -> io::Result<()> {
        self.commit_or_keep_if(overwrite, || true).map(drop)
    }

    /// As [`commit_or_keep`](Self::commit_or_keep), if the file `is_still_wanted` after the flush,
    /// which may take long. Otherwise it is deleted. Returns whether it was wanted.
    pub fn commit_or_keep_if(
        mut self,
        overwrite: bool,
        is_still_wanted: impl FnOnce() -> bool,
    ) -> io::Result<bool> {
        let (destination, settled) = (self.destination.clone(), self.settle(true));
        if !is_still_wanted() {
            return Ok(false);
        }
        if let Err(error) = settled.and_then(|()| self.rename(&destination, overwrite)) {
            let message = format!("{error}; what was written is in {}", self.keep().display());
            return Err(io::Error::new(error.kind(), message));
        }
        // The new name should outlast a power cut too.
        _ = File::open(self.folder()).and_then(|folder| folder.sync_all());
        Ok(true)
    }

    /// Keeps an unfinished file, and returns its name: `DESTINATION.partial`, or a numbered name if
    /// that is taken and not `may_replace`. It goes beside a link's target if that is on another
    /// file system, and keeps its shorter temporary name if nothing else can be had.
    pub fn keep_as_partial(mut self, may_replace: impl Fn(&Path) -> bool) -> PathBuf {
        _ = self.settle(false);
        for base in [self.given.clone(), self.destination.clone()] {
            for number in 0..1000 {
                let mut name = OsString::from(&base);
                name.push(if number == 0 {
                    ".partial".into()
                } else {
                    format!(".{number}.partial")
                });
                let name = PathBuf::from(name);
                match self.rename(&name, may_replace(&name)) {
                    Ok(()) => return name,
                    Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                    Err(_) => break,
                }
            }
        }
        self.keep()
    }

    fn keep(&mut self) -> PathBuf {
        self.guard.iter_mut().for_each(|guard| guard.disable_cleanup(true));
        self.name.clone()
    }

    /// Gives the file its attributes and flushes it. A refusal to flush is no failure, but a disk
    /// that is full or faulty is.
    fn settle(&self, is_whole: bool) -> io::Result<()> {
        self.attributes.iter().for_each(|attributes| attributes.give_to(&self.file, is_whole));
        (self.calls.sync)(&self.file)
            .or_else(|error| if is_refusal(&error) { Ok(()) } else { Err(error) })
    }

    fn rename(&mut self, path: &Path, overwrite: bool) -> io::Result<()> {
        let Some(mut guard) = self.guard.take() else { return Ok(()) };
        if !overwrite {
            // This needs a special rename or a hard link. With neither, looking first has to do.
            let Err(failure) = (self.calls.rename_if_free)(guard, path) else { return Ok(()) };
            guard = failure.path;
            if failure.error.kind() == ErrorKind::AlreadyExists || path.symlink_metadata().is_ok() {
                self.guard = Some(guard);
                return Err(io::Error::new(ErrorKind::AlreadyExists, "the name is taken"));
            }
        }
        guard.persist(path).map_err(|failure| {
            self.guard = Some(failure.path);
            failure.error
        })
    }
}

impl Drop for PendingFile {
    fn drop(&mut self) {
        let mut names = pending_names();
        self.guard = None;
        names.retain(|name| *name != self.name);
    }
}

/// The start of a file's name. One that is as long as the file system allows must leave room.
fn short_name(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.char_indices().take_while(|&(at, _)| at < 96).map(|(_, letter)| letter).collect()
}

fn is_refusal(error: &io::Error) -> bool {
    // ENOTSUP has no kind of its own on Apple's systems.
    matches!(
        error.kind(),
        ErrorKind::Unsupported | ErrorKind::InvalidInput | ErrorKind::PermissionDenied
    ) || (cfg!(target_vendor = "apple") && error.raw_os_error() == Some(45))
}

/// Replaces `path` by a rename, so that a failure leaves the old file whole and a program that
/// maps it is not disturbed. A device, a pipe or a descriptor is simply written to.
pub fn write_atomically(path: &Path, contents: &[u8]) -> io::Result<()> {
    if let Some(mut special) = open_in_place(path)? {
        return special.write_all(contents);
    }
    let pending = PendingFile::create(path)?;
    pending.file().write_all(contents)?;
    pending.commit(true)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn started(path: &Path) -> PendingFile {
        let pending = PendingFile::create(path).unwrap();
        pending.file().write_all(b"new").unwrap();
        pending
    }

    #[test]
    fn the_old_file_stays_until_a_commit_that_may_replace_it() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        write_atomically(&path, b"old").unwrap();

        drop(started(&path));
        assert_eq!(started(&path).commit(false).unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&path).unwrap(), b"old");
        started(&path).commit(true).unwrap();
        assert_eq!(fs::read(&path).unwrap(), b"new");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
    }

    #[test]
    fn a_file_system_may_refuse_to_sync_and_to_rename_with_care() {
        let folder = tempfile::tempdir().unwrap();
        let (free, taken) = (folder.path().join("free"), folder.path().join("taken"));
        let on_fat = |path| {
            let mut pending = started(path);
            pending.calls = Calls {
                sync: |_| Err(ErrorKind::InvalidInput.into()),
                rename_if_free: |path, _| {
                    Err(PathPersistError { error: ErrorKind::PermissionDenied.into(), path })
                },
            };
            pending
        };
        on_fat(&free).commit(false).unwrap();
        assert_eq!(fs::read(&free).unwrap(), b"new");
        fs::write(&taken, "old").unwrap();
        assert_eq!(on_fat(&taken).commit(false).unwrap_err().kind(), ErrorKind::AlreadyExists);
        assert_eq!(fs::read(&taken).unwrap(), b"old");
        assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    }

    #[test]
    fn a_file_that_cannot_be_committed_is_kept_and_named() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("file");
        let (mut unsynced, overtaken) = (started(&path), started(&path));
        unsynced.calls.sync = |_| Err(ErrorKind::StorageFull.into());
        for pending in [unsynced, overtaken] {
            let name = pending.name.clone();
            let message = pending.commit_or_keep(false).unwrap_err().to_string();
            assert!(message.ends_with(name.to_str().unwrap()), "{message}");
            assert_eq!(fs::read(name).unwrap(), b"new");
            _ = File::create_new(&path);
        }
        assert_eq!(fs::read(&path).unwrap(), b"");
    }

    #[test]
    fn a_partial_file_always_finds_a_name() {
        let folder = tempfile::tempdir().unwrap();
        let kept = |name: &str, replace| {
            let kept = started(&folder.path().join(name)).keep_as_partial(|_| replace);
            assert_eq!(fs::read(&kept).unwrap(), b"new");
            kept.file_name().unwrap().to_str().unwrap().to_owned()
        };
        let names = [false, false, true].map(|replace| kept("a", replace));
        assert_eq!(names, ["a.partial", "a.1.partial", "a.partial"]);
        for long in ["x".repeat(255), "\u{1f600}".repeat(63)] {
            let name = kept(&long, true);
            assert!(name.starts_with(&long[..96]) && name.ends_with(".partial"), "{name}");
        }
    }

    #[cfg(target_os = "linux")]
    #[test]
    fn a_descriptor_is_added_to_and_a_dangling_link_is_followed() {
        use std::os::fd::AsRawFd;
        let folder = tempfile::tempdir().unwrap();
        let (log, link) = (folder.path().join("log"), folder.path().join("link"));
        std::os::unix::fs::symlink("log", &link).unwrap();
        write_atomically(&link, b"old ").unwrap();
        let open = File::options().append(true).open(&log).unwrap();
        write_atomically(format!("/dev/fd/{}", open.as_raw_fd()).as_ref(), b"new").unwrap();
        assert!(link.is_symlink() && fs::read(&log).unwrap() == b"old new");
    }
}
