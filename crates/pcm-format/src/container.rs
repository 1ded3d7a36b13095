//! The outside of an artifact: header, table of sections and checksum.

use core::fmt;

use crate::{Fault, LoadError};

/// The version of the format that this crate writes, and the newest that it reads.
pub const FORMAT_VERSION: u32 = 1;

pub(crate) const MAGIC: [u8; 8] = *b"\x89PCM\r\n\x1a\n";
pub(crate) const HEADER_BYTES: usize = 20;
pub(crate) const ENTRY_BYTES: usize = 16;
pub(crate) const CHECKSUM_BYTES: usize = 4;
/// The flag of a section that a reader must understand.
pub(crate) const REQUIRED: u32 = 1;

// Sixteen tables are five times as fast as one, and too big for a microcontroller.
#[cfg(not(target_os = "none"))]
type CrcTable = crc::Table<16>;
#[cfg(target_os = "none")]
type CrcTable = crc::NoTable;
pub(crate) static CHECKSUM: crc::Crc<u32, CrcTable> =
    crc::Crc::<u32, CrcTable>::new(&crc::CRC_32_ISO_HDLC);

pub(crate) static IDENTITY: crc::Crc<u64> = crc::Crc::<u64>::new(&crc::CRC_64_XZ);

/// The four-byte tag of a section.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Section(pub(crate) [u8; 4]);

impl Section {
    pub(crate) const SHAPE: Self = Self(*b"SHAP");
    pub(crate) const UNFROZEN: Self = Self(*b"INFO");
    pub(crate) const NODES: Self = Self(*b"NODE");
    pub(crate) const ROWS: Self = Self(*b"ROWS");
    pub(crate) const COLUMNS: Self = Self(*b"COLS");
    pub(crate) const SCHEDULE: Self = Self(*b"SCHD");
    pub(crate) const CHECKS: Self = Self(*b"CHCK");
    pub(crate) const PARITY: Self = Self(*b"PRTY");
    pub(crate) const MESSAGE_MASK: Self = Self(*b"MMSK");
    pub(crate) const MESSAGE_ORDER: Self = Self(*b"MORD");
    pub(crate) const SENT: Self = Self(*b"SENT");
    pub(crate) const DESCRIPTION: Self = Self(*b"DESC");
    pub(crate) const FOUNTAIN: Self = Self(*b"FNTN");
    pub(crate) const NO_MATRIX: Self = Self(*b"NMTX");

    const KNOWN: [Self; 14] = [
        Self::SHAPE,
        Self::UNFROZEN,
        Self::NODES,
        Self::ROWS,
        Self::COLUMNS,
        Self::SCHEDULE,
        Self::CHECKS,
        Self::PARITY,
        Self::MESSAGE_MASK,
        Self::MESSAGE_ORDER,
        Self::SENT,
        Self::DESCRIPTION,
        Self::FOUNTAIN,
        Self::NO_MATRIX,
    ];

    fn slot(self) -> Option<usize> {
        Self::KNOWN.iter().position(|&known| known == self)
    }
}

impl fmt::Display for Section {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.escape_ascii().fmt(formatter)
    }
}

impl fmt::Debug for Section {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

/// The little-endian `u32` at `offset`, or zero past the end.
pub(crate) const fn u32_at(bytes: &[u8], offset: usize) -> u32 {
    match bytes.split_at_checked(offset) {
        Some((_, [a, b, c, d, ..])) => u32::from_le_bytes([*a, *b, *c, *d]),
        _ => 0,
    }
}

/// Checks the header against the size of `bytes`, and returns the number of sections.
const fn header(bytes: &[u8]) -> Result<usize, LoadError> {
    let found = bytes.len();
    let mut i = 0;
    while i < MAGIC.len() && i < found {
        if bytes[i] != MAGIC[i] {
            return Err(LoadError::Foreign);
        }
        i += 1;
    }
    if found < HEADER_BYTES + CHECKSUM_BYTES {
        return Err(LoadError::Truncated { found, expected: HEADER_BYTES + CHECKSUM_BYTES });
    }
    let (version, expected) = (u32_at(bytes, 8), u32_at(bytes, 12) as usize);
    let sections = u32_at(bytes, 16) as usize;
    if version == 0 {
        Err(LoadError::Foreign)
    } else if version > FORMAT_VERSION {
        Err(LoadError::Newer { version })
    } else if found < expected {
        Err(LoadError::Truncated { found, expected })
    } else if found > expected {
        Err(LoadError::TrailingBytes { found, expected })
    } else if sections > (found - HEADER_BYTES - CHECKSUM_BYTES) / ENTRY_BYTES {
        Err(Fault::OutsideFile.at(Section(*b"HEAD"), sections))
    } else {
        Ok(sections)
    }
}

/// The contents of the section that says what kind of code this is: its shape, or else the whole of
/// a fountain code. Nothing but the header is validated.
pub(crate) const fn leading(bytes: &[u8], wanted: Section) -> Result<&[u8], LoadError> {
    let sections = match header(bytes) {
        Ok(sections) => sections,
        Err(error) => return Err(error),
    };
    let mut index = 0;
    while index < sections {
        let entry = Entry::read(bytes, index);
        match (&entry.section.0, &wanted.0, entry.contents(bytes)) {
            (b"SHAP", b"SHAP", Some(contents)) | (b"FNTN", b"FNTN", Some(contents)) => {
                return Ok(contents);
            }
            (b"SHAP", b"FNTN", _) => return Err(LoadError::NotAFountain),
            (b"FNTN", b"SHAP", _) => return Err(LoadError::IsAFountain),
            (b"SHAP" | b"FNTN", ..) => return Err(Fault::Size.at(wanted, 0)),
            _ => index += 1,
        }
    }
    Err(LoadError::MissingSection { section: wanted })
}

/// Whether the table has a line for `section`. The header must have been validated.
pub(crate) const fn has(bytes: &[u8], section: Section) -> bool {
    let mut left = u32_at(bytes, 16) as usize;
    while left > 0 {
        left -= 1;
        if u32_at(bytes, HEADER_BYTES + left * ENTRY_BYTES) == u32::from_le_bytes(section.0) {
            return true;
        }
    }
    false
}

/// One line of the table of sections.
struct Entry {
    section: Section,
    flags: u32,
    start: u32,
    size: u32,
}

impl Entry {
    const fn read(bytes: &[u8], index: usize) -> Self {
        let at = HEADER_BYTES + index * ENTRY_BYTES;
        Self {
            section: Section(u32_at(bytes, at).to_le_bytes()),
            flags: u32_at(bytes, at + 4),
            start: u32_at(bytes, at + 8),
            size: u32_at(bytes, at + 12),
        }
    }

    const fn contents<'a>(&self, bytes: &'a [u8]) -> Option<&'a [u8]> {
        let Some((_, rest)) = bytes.split_at_checked(self.start as usize) else { return None };
        match rest.split_at_checked(self.size as usize) {
            Some((contents, after)) if after.len() >= CHECKSUM_BYTES => Some(contents),
            _ => None,
        }
    }
}

/// Which line of the table, counted from one, holds each known section.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Directory([u32; Section::KNOWN.len()]);

impl Directory {
    pub(crate) fn read(bytes: &[u8]) -> Result<Self, LoadError> {
        let sections = header(bytes)?;
        let end = bytes.len() - CHECKSUM_BYTES;
        let (stored, computed) = (u32_at(bytes, end), CHECKSUM.checksum(&bytes[..end]));
        if stored != computed {
            return Err(LoadError::Checksum { stored, computed });
        }
        let mut lines = [0; Section::KNOWN.len()];
        for index in 0..sections {
            let entry = Entry::read(bytes, index);
            let section = entry.section;
            Fault::OutsideFile.unless(entry.contents(bytes).is_some(), section, 0)?;
            match section.slot() {
                Some(slot) if lines[slot] != 0 => return Err(Fault::Repeated.at(section, 0)),
                Some(slot) => lines[slot] = index as u32 + 1,
                None if entry.flags & REQUIRED != 0 => {
                    return Err(LoadError::UnknownSection { section });
                }
                None => {}
            }
        }
        Ok(Self(lines))
    }

    pub(crate) fn find<'a>(&self, bytes: &'a [u8], section: Section) -> Option<&'a [u8]> {
        let index = self.0[section.slot()?].checked_sub(1)?;
        Entry::read(bytes, index as usize).contents(bytes)
    }
}
