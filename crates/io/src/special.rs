//! Names that stand for something other than a regular file: links, descriptors, devices and FIFOs.

use std::fs::{self, File, Metadata};
use std::io;
#[cfg(unix)]
use std::os::unix::fs::{FileTypeExt, MetadataExt};
use std::path::{Path, PathBuf};

/// As many links as Linux follows.
const MAX_LINKS: usize = 40;

pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// `path`, and then each name that its links lead to. The last need not exist.
pub(crate) fn links(path: &Path) -> impl Iterator<Item = PathBuf> {
    let follow = |link: &PathBuf| Some(folder_of(link).join(fs::read_link(link).ok()?));
    std::iter::successors(Some(path.to_owned()), follow).take(MAX_LINKS + 1)
}

/// The descriptor of this process that a name such as `/dev/stdout` or `/dev/fd/3` stands for.
fn descriptor(path: &Path) -> Option<u32> {
    let tables = ["/dev/fd", "/proc/self/fd"].map(|table| fs::canonicalize(table).ok());
    links(path).find_map(|name| {
        let number = name.file_name()?.to_str()?.parse().ok()?;
        tables.contains(&Some(fs::canonicalize(folder_of(&name)).ok()?)).then_some(number)
    })
}

#[cfg(not(windows))]
fn duplicate(stream: impl std::os::fd::AsFd) -> io::Result<File> {
    Ok(stream.as_fd().try_clone_to_owned()?.into())
}

#[cfg(windows)]
fn duplicate(stream: impl std::os::windows::io::AsHandle) -> io::Result<File> {
    Ok(stream.as_handle().try_clone_to_owned()?.into())
}

/// Standard input with no buffer, so that it can seek if it is a file.
pub fn standard_input() -> io::Result<File> {
    duplicate(io::stdin())
}

/// Standard output with no buffer.
pub fn standard_output() -> io::Result<File> {
    duplicate(io::stdout())
}

/// Opens for writing what a rename must not replace: a device, a FIFO, or a descriptor such as
/// `/dev/stdout`, whose file is added to. Returns `None` for a regular file or a free name.
pub fn open_in_place(path: &Path) -> io::Result<Option<File>> {
    let is_file = fs::metadata(path).map(|existing| existing.is_file());
    match (descriptor(path), is_file) {
        (Some(1), _) => standard_output(),
        (Some(2), _) => duplicate(io::stderr()),
        (Some(_), is_file) => File::options().write(true).append(is_file?).open(path),
        (None, Ok(false)) => File::options().write(true).open(path),
        (None, _) => return Ok(None),
    }
    .map(Some)
}

/// Whether writing to `path` would take the place of something. A FIFO, a descriptor and
/// `/dev/null` lose nothing.
pub fn would_replace(path: &Path) -> bool {
    #[cfg(unix)]
    if fs::metadata(path).is_ok_and(|existing| existing.file_type().is_fifo()) {
        return false;
    }
    path.symlink_metadata().is_ok() && descriptor(path).is_none() && path != Path::new("/dev/null")
}

/// Whether this is a device that can seek: a disk, a card or a partition.
pub fn is_disk(about: &Metadata) -> bool {
    #[cfg(unix)]
    return about.file_type().is_block_device();
    #[cfg(not(unix))]
    (about, false).1
}

/// Whether this is a regular file or a disk, which unlike a pipe can seek and be read again.
pub fn is_stored(about: &Metadata) -> bool {
    about.is_file() || is_disk(about)
}

/// Whether both are one regular file or one disk, as far as the system tells.
pub fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    #[cfg(unix)]
    return (one.is_file() && (one.dev(), one.ino()) == (other.dev(), other.ino()))
        || (is_disk(one) && is_disk(other) && one.rdev() == other.rdev());
    #[cfg(not(unix))]
    (one, other, false).2
}
