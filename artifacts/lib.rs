//! The artifacts of `catalog.toml`, for programs that want a code without compiling one.
//!
//! ```
//! let code = polarfec_catalog::find("paper-512").unwrap();
//! assert_eq!(code.options, "-n 512 -k 256 --crc 6 --construction bec:0.45");
//! ```
#![no_std]
#![forbid(unsafe_code)]

/// A ready-made code.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Entry {
    /// Its name.
    pub name: &'static str,
    /// What it is for.
    pub about: &'static str,
    /// The options of `pcm-compiler build` that make it.
    pub options: &'static str,
    /// Its artifact.
    pub bytes: &'static [u8],
}

/// All the binary codes, whose bytes are each an `Artifact`.
pub static CODES: &[Entry] = include!(concat!(env!("OUT_DIR"), "/codes.rs"));

/// All the fountain codes, whose bytes are each a `Fountain`.
pub static FOUNTAINS: &[Entry] = include!(concat!(env!("OUT_DIR"), "/fountains.rs"));

/// The code of this name, of either kind.
pub fn find(name: &str) -> Option<&'static Entry> {
    CODES.iter().chain(FOUNTAINS).find(|entry| entry.name == name)
}
