//! Where both journeys begin and end: files, disks, pipes, and the caller.
//!
//! 1. [`input`] opens what is read. A [`medium`] can seek, and [`disk`] reads one past its bad
//!    sectors. A [`pipe`] must be waited for, and cannot be read again.
//! 2. [`progress`] tells the caller how far the work is, and lets it stop the work.
//! 3. [`output`] opens what is written, and in the end commits, keeps or discards it.

pub(crate) mod disk;
pub(crate) mod input;
pub(crate) mod medium;
pub(crate) mod output;
pub(crate) mod pipe;
pub(crate) mod progress;

use std::fs::File;
use std::io;
use std::path::Path;

use crate::error::Error;

/// Reads once into the bytes that it is given, and returns how many it filled: 0 at the end.
pub(crate) type Fill<'f> = dyn FnMut(&mut [u8]) -> Result<usize, Error> + 'f;

/// The most bytes that are read and scanned at once. They should stay in the cache.
pub(crate) const SCAN_BYTES: usize = 256 << 10;

/// A private file with no name, in `folder` or else in the system's temporary one.
pub(crate) fn temporary_file(folder: Option<&Path>) -> io::Result<File> {
    folder.map_or_else(tempfile::tempfile, tempfile::tempfile_in)
}
