//! Cutting any length from the next power of two.

use std::ops::Range;

use crate::Error;

/// The code that a code of any length is cut from.
pub(crate) struct Mother {
    pub(crate) length: usize,
    /// The codeword bits that are sent. Only the inputs of the same numbers may be unfrozen.
    pub(crate) sent: Range<usize>,
}

impl Mother {
    pub(crate) fn is_punctured(&self) -> bool {
        self.sent.start > 0
    }

    pub(crate) fn stages(&self) -> usize {
        self.length.ilog2() as usize
    }

    pub(crate) fn check_usable(&self, position: usize) -> Result<(), Error> {
        if position >= self.length {
            Err(Error::Position { position, length: self.length })
        } else if !self.sent.contains(&position) {
            let how = if self.is_punctured() { "punctured" } else { "shortened" };
            Err(Error::Barred { position, how, n: self.sent.len() })
        } else {
            Ok(())
        }
    }
}
