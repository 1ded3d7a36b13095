//! Which packets of a block have been met.

use gf2::bits::{self, words};

/// With the count, as many as fit in the room of a mask's address.
const FEW: usize = 10;

/// A mask is kept only while it is worth its memory, so that neither a flood of forged blocks nor
/// a long run of whole ones needs much.
#[derive(Debug)]
pub(crate) enum Indices {
    Few { indices: [u16; FEW], count: u16 },
    Many { mask: Box<[u64]>, count: u16 },
    All { count: u16 },
}

impl Default for Indices {
    fn default() -> Self {
        Self::Few { indices: [0; FEW], count: 0 }
    }
}

impl Indices {
    /// Adds an index below `n`, and returns whether it is new.
    pub(crate) fn insert(&mut self, index: usize, n: u16) -> bool {
        match self {
            Self::Few { indices, count }
                if !indices[..usize::from(*count)].contains(&(index as u16)) =>
            {
                match indices.get_mut(usize::from(*count)) {
                    Some(free) => (*free, *count) = (index as u16, *count + 1),
                    None => {
                        let mut mask = vec![0; words(n.into())].into_boxed_slice();
                        indices.iter().for_each(|&index| bits::set(&mut mask, index.into()));
                        bits::set(&mut mask, index);
                        *self = Self::Many { mask, count: *count + 1 };
                    }
                }
            }
            Self::Many { mask, count } if !bits::get(mask, index) => {
                bits::set(mask, index);
                *count += 1;
            }
            _ => return false,
        }
        if self.count() == usize::from(n) {
            *self = Self::All { count: n };
        }
        true
    }

    pub(crate) fn count(&self) -> usize {
        let (Self::Few { count, .. } | Self::Many { count, .. } | Self::All { count }) = self;
        usize::from(*count)
    }

    /// The bytes of its mask.
    pub(crate) fn memory(&self) -> usize {
        if let Self::Many { mask, .. } = self { size_of_val(&**mask) } else { 0 }
    }
}
