//! An artifact that owns its bytes.

use core::fmt;

use crate::container::Directory;
use crate::{Artifact, Fountain, LoadError, Shape};

/// An artifact that owns its bytes, such as a `Vec<u8>`, and validates them only once.
#[derive(Clone)]
pub struct Stored<B> {
    bytes: B,
    directory: Directory,
}

impl<B: AsRef<[u8]>> Stored<B> {
    /// Validates `bytes` and keeps them. They must read the same each time they are borrowed.
    pub fn new(bytes: B) -> Result<Self, LoadError> {
        let directory = Directory::read(bytes.as_ref())?;
        crate::validate::contents(&Artifact::unvalidated(bytes.as_ref(), &directory)?)?;
        Ok(Self { bytes, directory })
    }

    /// Borrows the artifact, in constant time.
    pub fn artifact(&self) -> Artifact<'_> {
        Artifact::unvalidated(self.bytes.as_ref(), &self.directory)
            .expect("the bytes were validated and do not change")
    }
}

impl<B: AsRef<[u8]>> fmt::Debug for Stored<B> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("Stored").field(&self.artifact()).finish()
    }
}

/// A fountain code that owns its bytes, and validates them only once.
#[derive(Clone)]
pub struct StoredFountain<B>(B);

impl<B: AsRef<[u8]>> StoredFountain<B> {
    /// Validates `bytes` and keeps them. They must read the same each time they are borrowed.
    pub fn new(bytes: B) -> Result<Self, LoadError> {
        Fountain::from_bytes(bytes.as_ref())?;
        Ok(Self(bytes))
    }

    /// Borrows the code, without validating it again.
    pub fn fountain(&self) -> Fountain<'_> {
        Fountain::unvalidated(self.0.as_ref()).expect("the bytes were validated and do not change")
    }
}

impl<B: AsRef<[u8]>> fmt::Debug for StoredFountain<B> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_tuple("StoredFountain").field(&self.fountain()).finish()
    }
}

/// An artifact of either kind, for a program that takes both.
#[derive(Clone)]
#[allow(clippy::large_enum_variant, reason = "this crate has no heap")]
pub enum StoredCode<B> {
    /// A code over bits.
    Binary(Stored<B>),
    /// A fountain code.
    Fountain(StoredFountain<B>),
}

impl<B: AsRef<[u8]>> StoredCode<B> {
    /// Validates `bytes` as the kind that they claim to be, and keeps them.
    pub fn new(bytes: B) -> Result<Self, LoadError> {
        match Shape::of(bytes.as_ref()) {
            Err(LoadError::IsAFountain) => StoredFountain::new(bytes).map(Self::Fountain),
            _ => Stored::new(bytes).map(Self::Binary),
        }
    }
}
