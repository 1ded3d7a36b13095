//! Why bytes are not an artifact.

use crate::{FORMAT_VERSION, Section};

/// Why an artifact was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants and their fields")]
pub enum LoadError {
    #[error("not a polarfec artifact: it does not start with the PCM magic bytes")]
    Foreign,
    #[error(
        "the artifact has format version {version}, but this reader knows version \
         {FORMAT_VERSION}; use a newer polarfec"
    )]
    Newer { version: u32 },
    #[error("the artifact is truncated: {found} bytes, but it needs {expected}")]
    Truncated { found: usize, expected: usize },
    #[error("the artifact was altered: {found} bytes, but its header says {expected}")]
    TrailingBytes { found: usize, expected: usize },
    #[error("the artifact was altered: its checksum is {computed:08x}, but it stores {stored:08x}")]
    Checksum { stored: u32, computed: u32 },
    #[error("the artifact needs section {section}, which this reader lacks; use a newer polarfec")]
    UnknownSection { section: Section },
    #[error(
        "the code has {columns} columns and four-byte indices, which a microcontroller cannot read"
    )]
    TooLarge { columns: usize },
    #[error("the artifact has no section {section}")]
    MissingSection { section: Section },
    #[error("the artifact is malformed: section {section}, entry {entry}: {fault}")]
    Malformed { section: Section, entry: usize, fault: Fault },
    #[error(
        "this is a fountain code, which carries packets of bytes: it has no frames of bits, and no \
         binary matrix"
    )]
    IsAFountain,
    #[error("this is a binary code: build a fountain code with `--construction fountain`")]
    NotAFountain,
    #[error("the artifact has no matrix: build it again, and leave out `--without-matrix`")]
    WithoutMatrix,
}

/// What is wrong inside a section.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the variants")]
pub enum Fault {
    #[error("it lies outside the file")]
    OutsideFile,
    #[error("it appears twice")]
    Repeated,
    #[error("its size does not fit the code's shape")]
    Size,
    #[error("a value is out of range")]
    OutOfRange,
    #[error("its indices do not ascend within their range")]
    Unordered,
    #[error("its number of ones does not fit the code's shape")]
    Weight,
    #[error("the matrix by rows and the matrix by columns differ")]
    Disagreement,
    #[error("it cannot be decoded")]
    Encoding,
}

impl Fault {
    pub(crate) const fn at(self, section: Section, entry: usize) -> LoadError {
        LoadError::Malformed { section, entry, fault: self }
    }

    /// This fault, unless `sound`.
    pub(crate) fn unless(
        self,
        sound: bool,
        section: Section,
        entry: usize,
    ) -> Result<(), LoadError> {
        if sound { Ok(()) } else { Err(self.at(section, entry)) }
    }
}
