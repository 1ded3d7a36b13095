//! Taking a binary file apart, within its bounds and within a limit on what it inflates to.

use miniz_oxide::inflate::{self, TINFLStatus};

use super::Sought;

/// What is wrong with a file, as the end of a sentence about it.
pub(crate) type Damage = &'static str;

pub(super) const CUT_SHORT: Damage = "is cut short or damaged; copy or save it again";

/// What is left of a file or of a part of one.
#[derive(Clone, Copy)]
pub(super) struct Bytes<'b> {
    pub(super) rest: &'b [u8],
    pub(super) big_endian: bool,
}

impl<'b> Bytes<'b> {
    pub(super) fn little_endian(rest: &'b [u8]) -> Self {
        Self { rest, big_endian: false }
    }

    pub(super) fn take(&mut self, count: usize) -> Result<&'b [u8], Damage> {
        self.rest.split_off(..count).ok_or(CUT_SHORT)
    }

    /// An unsigned integer of so many bytes, up to four.
    pub(super) fn number(&mut self, bytes: usize) -> Result<usize, Damage> {
        Ok(unsigned(self.take(bytes)?, self.big_endian) as usize)
    }
}

/// The value of up to sixteen bytes.
pub(super) fn unsigned(bytes: &[u8], big_endian: bool) -> u128 {
    let append = |value: u128, byte: &u8| value << 8 | u128::from(*byte);
    if big_endian { bytes.iter().fold(0, append) } else { bytes.iter().rfold(0, append) }
}

/// Inflates the parts of one file.
pub(super) struct Inflater {
    /// The function for zlib's framing, or for none.
    inflate: fn(&[u8], usize) -> Result<Vec<u8>, inflate::DecompressError>,
    left: usize,
    too_large: Damage,
}

impl Inflater {
    /// Enough for an array's header, which says whether the rest is worth inflating.
    const START: usize = 1024;

    pub(super) fn zlib(Sought { most_inflated, too_large, .. }: Sought) -> Self {
        Self { inflate: inflate::decompress_to_vec_zlib_with_limit, left: most_inflated, too_large }
    }

    pub(super) fn raw(Sought { most_inflated, too_large, .. }: Sought) -> Self {
        Self { inflate: inflate::decompress_to_vec_with_limit, left: most_inflated, too_large }
    }

    pub(super) fn start(&mut self, packed: &[u8]) -> Result<Vec<u8>, Damage> {
        // Each part counts as much as its start, which bounds the number of parts too.
        self.left = self.left.checked_sub(Self::START).ok_or(self.too_large)?;
        match (self.inflate)(packed, Self::START) {
            Ok(all) => Ok(all),
            Err(error) if error.status == TINFLStatus::HasMoreOutput => Ok(error.output),
            Err(_) => Err(CUT_SHORT),
        }
    }

    /// All of a part that is said to have `size` bytes. One that is too large is refused unread.
    pub(super) fn all(&mut self, packed: &[u8], size: usize) -> Result<Vec<u8>, Damage> {
        self.left = self.left.checked_sub(size).ok_or(self.too_large)?;
        // The spare bytes are for padding, and let the end of the stream be seen.
        (self.inflate)(packed, size + 8).map_err(|_| CUT_SHORT)
    }
}
