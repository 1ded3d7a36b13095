//! From the indices of a file to the positions of a code.

use super::numbers::{Fault, Number};
use crate::order;

/// The size of the code, and how a file numbers its positions.
#[derive(Clone, Copy, Debug)]
pub(super) struct Numbering {
    /// Of the mother code.
    pub(super) length: usize,
    /// The positions that carry the message and the CRC.
    pub(super) data: usize,
    /// The first index.
    pub(super) base: usize,
    /// Whether an index has the bits of its position in reverse order.
    pub(super) reversed: bool,
}

impl Numbering {
    /// The position that an index from zero stands for.
    pub(super) fn natural(self, index: usize) -> usize {
        if self.reversed { order::reversed(index, self.length) } else { index }
    }

    /// Counts an index from zero, and checks that the code has it.
    pub(super) fn index(self, Number { value, place }: Number) -> Result<usize, Fault> {
        let (first, last) = (self.base, self.length - 1 + self.base);
        let hint = match value {
            _ if (first..=last).contains(&value) => return Ok(value - first),
            0 => "the file counts from zero, so leave out --one-based",
            _ if value == self.length => {
                "if the file counts from one, as MATLAB does, add --one-based"
            }
            _ => "is the file for a longer code?",
        };
        Err((place, format!("position {value} is outside {first} to {last}; {hint}")))
    }

    pub(super) fn position(self, number: Number) -> Result<usize, Fault> {
        self.index(number).map(|index| self.natural(index))
    }

    /// The positions of `numbers`, of which no two may be the same.
    pub(super) fn distinct(self, numbers: &[Number]) -> Result<Vec<usize>, Fault> {
        let mut seen = vec![None; self.length];
        let check = |&number: &Number| {
            let index = self.index(number)?;
            let Some(earlier) = seen[index].replace(number.place) else {
                return Ok(self.natural(index));
            };
            let cause = format!(
                "position {} is a duplicate of {earlier}; look for a repeated row, a second column \
                 or a decimal comma",
                number.value
            );
            Err((number.place, cause))
        };
        numbers.iter().map(check).collect()
    }
}
