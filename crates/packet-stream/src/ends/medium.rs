//! An input that can seek, and what the system can do for one that is a file or a disk.

use std::fs::{File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom};
use std::sync::Arc;

use super::pipe::read_once;

/// The sizes that a disk's sectors may have.
pub(crate) const SECTOR: u64 = 512;
const LARGEST_SECTOR: usize = 64 << 10;

pub(crate) trait ReadSeek: Read + Seek {}

impl<T: Read + Seek> ReadSeek for T {}

pub(crate) struct Medium<'a> {
    pub(crate) reader: Box<dyn ReadSeek + 'a>,
    /// The same as a file or a disk, unless it is a reader of the caller's.
    file: Option<Arc<File>>,
    /// It is opened for the first bad sector, if it can be.
    direct: Option<Option<Direct>>,
}

impl<'a> Medium<'a> {
    pub(crate) fn of_reader(reader: impl Read + Seek + 'a) -> Self {
        Self { reader: Box::new(reader), file: None, direct: None }
    }

    pub(crate) fn of_file(file: File) -> Self {
        let file = Arc::new(file);
        Self { file: Some(file.clone()), ..Self::of_reader(file) }
    }

    /// What the system says of it now, if it is a regular file.
    pub(crate) fn about(&self) -> Option<Metadata> {
        self.file.as_ref()?.metadata().ok().filter(Metadata::is_file)
    }

    /// Reads once. Copying from the system's cache is quicker on two cores.
    pub(crate) fn read_on_two_cores(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        if let Some(file) = &mut self.file
            && bytes.len() >= 2 * crate::support::threads::WORTH_A_THREAD
        {
            use std::os::unix::fs::FileExt;
            let (start, half) = (file.stream_position()?, bytes.len() / 2);
            let (front, back) = bytes.split_at_mut(half);
            let (back, front) = crate::support::threads::beside(
                || file.read_at(back, start + half as u64),
                || polarfec_io::until_ready(|| file.read_at(front, start)),
            );
            // An error in the back half comes again with the next read.
            let front = front?;
            let read = front + if front == half { back.unwrap_or(0) } else { 0 };
            return file.seek(SeekFrom::Start(start + read as u64)).map(|_| read);
        }
        read_once(&mut self.reader, bytes)
    }

    /// Reads within one sector, past the system's cache, which fails a page or more at a time.
    /// Returns `None` if there is no such way.
    pub(crate) fn read_direct(&mut self, at: u64, bytes: &mut [u8]) -> Option<io::Result<usize>> {
        let open = || open_direct(self.file.as_ref()?).map(Direct::new);
        self.direct.get_or_insert_with(open).as_mut()?.read(at, bytes)
    }
}

/// Opens the file anew, since the flags of standard input are shared with the parent.
#[cfg(target_os = "linux")]
fn open_direct(file: &File) -> Option<File> {
    use std::os::fd::AsRawFd;
    use std::os::unix::fs::OpenOptionsExt;
    let (name, flag) = (format!("/proc/self/fd/{}", file.as_raw_fd()), rustix::fs::OFlags::DIRECT);
    File::options().read(true).custom_flags(flag.bits() as i32).open(name).ok()
}

#[cfg(not(target_os = "linux"))]
fn open_direct(_: &File) -> Option<File> {
    None
}

/// Direct I/O takes whole sectors, into memory that is aligned as they are.
struct Direct {
    file: Box<dyn ReadSeek>,
    /// It doubles until the system accepts it.
    sector: usize,
    room: Vec<u8>,
    /// The start of the latest sector, and its length or error. Each try of a bad one takes long.
    latest: Option<(u64, io::Result<usize>)>,
}

impl Direct {
    fn new(file: impl ReadSeek + 'static) -> Self {
        let room = vec![0; 2 * LARGEST_SECTOR];
        Self { file: Box::new(file), sector: SECTOR as usize, room, latest: None }
    }

    fn read(&mut self, position: u64, bytes: &mut [u8]) -> Option<io::Result<usize>> {
        let aligned = self.room.as_ptr().addr().wrapping_neg() % LARGEST_SECTOR;
        while self.sector <= LARGEST_SECTOR {
            let skipped = (position % self.sector as u64) as usize;
            let (start, room) =
                (position - skipped as u64, &mut self.room[aligned..][..self.sector]);
            let read = match self.latest.take() {
                Some((latest, read)) if latest == start => read,
                _ => self
                    .file
                    .seek(SeekFrom::Start(start))
                    .and_then(|_| read_once(&mut self.file, room)),
            };
            let result = match &read {
                Err(error) if error.kind() == ErrorKind::InvalidInput => {
                    self.sector *= 2;
                    continue;
                }
                Err(error) => Err(io::Error::new(error.kind(), error.to_string())),
                Ok(read) => room.get(skipped..*read).unwrap_or_default().read(bytes),
            };
            self.latest = Some((start, read));
            return Some(result);
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use std::io::{Cursor, Write};
    use std::ops::Range;

    use super::super::disk::Disk;
    use super::*;

    /// Fails any read that touches a `unit` with a bad byte. If it is `direct`, it takes only whole
    /// units.
    struct Device {
        bytes: Cursor<Vec<u8>>,
        bad: Range<u64>,
        unit: u64,
        is_direct: bool,
    }

    impl Read for Device {
        fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
            let (start, length) = (self.bytes.position(), bytes.len() as u64);
            if self.is_direct
                && !(start | length | bytes.as_ptr().addr() as u64).is_multiple_of(self.unit)
            {
                return Err(ErrorKind::InvalidInput.into());
            }
            let end = (start + length).next_multiple_of(self.unit);
            match start / self.unit * self.unit < self.bad.end && self.bad.start < end {
                true => Err(io::Error::other("bad sector")),
                false => self.bytes.read(bytes),
            }
        }
    }

    impl Seek for Device {
        fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
            self.bytes.seek(to)
        }
    }

    fn contents() -> Vec<u8> {
        (0..600_100u32).map(|i| (i % 251) as u8 + 1).collect()
    }

    #[test]
    fn a_bad_sector_costs_only_itself() {
        // The last system has no direct I/O that works, so its cache sets the cost.
        let cases =
            [(512, 200_192..200_704), (4096, 196_608..200_704), (1 << 20, 131_072..262_144)];
        for ((sector, lost), step) in cases.iter().flat_map(|case| [(case, 300), (case, 1 << 18)]) {
            let device = |unit, is_direct| Device {
                bytes: Cursor::new(contents()),
                bad: 200_200..200_201,
                unit,
                is_direct,
            };
            let mut medium = Medium::of_reader(device(128 << 10, false));
            medium.direct = Some(Some(Direct::new(device(*sector, true))));
            let (mut disk, mut copy) = (Disk::new(&mut medium).unwrap(), Vec::new());
            let mut room = vec![0; step];
            while let read @ 1.. = disk.read(&mut medium, copy.len() as u64, &mut room) {
                copy.extend_from_slice(&room[..read]);
            }
            let mut expected = contents();
            expected[lost.start as usize..lost.end as usize].fill(0);
            assert_eq!(disk.unreadable.iter().collect::<Vec<_>>(), std::slice::from_ref(lost));
            assert!(copy == expected);
        }
    }

    #[test]
    fn a_real_file_reads_the_same_directly() {
        let (mut file, contents) = (tempfile::tempfile().unwrap(), contents());
        file.write_all(&contents).unwrap();
        let (mut stored, mut bytes) = (Medium::of_file(file), [0; 100]);
        for (position, length) in [(0, 100), (70_001, 100), (600_090, 10), (600_100, 0)] {
            let Some(read) = stored.read_direct(position as u64, &mut bytes) else {
                return eprintln!("Skipping: the temporary folder has no direct I/O.");
            };
            assert_eq!(bytes[..read.unwrap()], contents[position..][..length]);
        }
    }
}
