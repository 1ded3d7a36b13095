//! The section that says how a code was made.

use bincode::config::{self, Config};
use serde::{Deserialize, Serialize};

use crate::{Fault, LoadError, Section};

/// How a code was made. No decoder depends on it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Description<'a> {
    /// What chose the information set, such as `bec:0.45` or `nr:uplink`.
    pub construction: &'a str,
    /// The compiler's options, as on its command line. Files are not named.
    pub options: &'a str,
    /// Bits of the CRC; zero for none.
    pub crc_width: u8,
    /// The CRC polynomial without its highest power.
    pub crc_poly: u64,
    /// The PAC polynomial, with D^j at bit `j`; 1 for none.
    pub pac_poly: u64,
    /// The RNTI of a 5G downlink code.
    pub rnti: u16,
    /// The cap on the degree of a row; zero for none.
    pub max_check_degree: u32,
    /// What each of the six pruning rules removed.
    pub removed: [Removed; 6],
    /// The inputs that hold the message and then its CRC: position `i` is bit `i % 8` of byte
    /// `i / 8`.
    pub data_mask: &'a [u8],
}

/// What one pruning rule took out of the factor graph's matrix.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Removed {
    /// Rows removed.
    pub rows: u32,
    /// Columns removed.
    pub columns: u32,
}

pub(crate) fn encoding() -> impl Config {
    config::standard().with_fixed_int_encoding().with_limit::<{ 1 << 16 }>()
}

impl<'a> Description<'a> {
    /// Bytes after the known fields belong to later versions.
    pub(crate) fn decode(bytes: &'a [u8]) -> Result<Self, LoadError> {
        match bincode::serde::borrow_decode_from_slice(bytes, encoding()) {
            Ok((description, _)) => Ok(description),
            Err(_) => Err(Fault::Encoding.at(Section::DESCRIPTION, 0)),
        }
    }

    /// The positions in [`data_mask`](Self::data_mask), ascending.
    pub fn data_positions(&self) -> impl Iterator<Item = usize> + 'a {
        let mask = self.data_mask;
        (0..mask.len() * 8).filter(move |i| mask[i / 8] >> (i % 8) & 1 == 1)
    }
}
