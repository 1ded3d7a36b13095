//! The memory that receiving a firmware update takes, in `u64` words.
//!
//! As [for packets](crate::packet_words), these sizes are promises, and are here so that the compiler
//! can state them. They depend on neither the size of a packet nor the flash.

use gf2::bits::words;

use crate::shape::{max, min};
use crate::{FountainShape, PacketSizes};

/// With more, a row's number would not fit 16 bits. The matrix alone would take 100 MB.
const MOST_REFERENCES: usize = 30_000;

/// The parts of a receiver's workspace.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct UpdateSizes {
    /// The most top-ups that are held, the planned ones too.
    pub top_ups: usize,
    /// Places for them in flash. A reset may waste one.
    pub slots: usize,
    /// The most references that a plan takes.
    pub references: usize,
    /// The bytes of the longest column. It has a bit for each equation, and for each sum.
    pub column_bytes: usize,
    pub matrix_bytes: usize,
    /// The most references that equations over GF(256) can settle.
    pub most_free: usize,
    /// For the erasures of each node on a path down the tree.
    pub flag_words: usize,
}

impl UpdateSizes {
    /// Those for `top_ups` packets beyond the planned ones.
    pub const fn new(shape: &FountainShape, top_ups: usize) -> Self {
        let (top_ups, usual) = (shape.most_top_ups(top_ups), shape.references());
        // Encoding is one sample of the references that `k` packets take, and a loss is another.
        // The standard deviation of each is under half their root.
        let margin = 5 * usual.isqrt() / 2;
        // A top-up stands for one more lost packet. That adds a reference or, at least one time in
        // four while there are any, takes away the equation of a frozen input.
        let frozen = usual.saturating_sub(shape.checks() + shape.guards());
        let likely = usual + margin + top_ups - min(frozen, top_ups) / 4;
        let lost = min(shape.length() - shape.k() + top_ups, shape.length());
        let references = min(min(likely, lost), MOST_REFERENCES);

        let binary = max(references.saturating_sub(shape.guards()), shape.checks() + top_ups + 1);
        let column_bytes = (shape.sums() + binary).div_ceil(8);
        let (mut flag_words, mut node) = (1, shape.length());
        while node > 1 {
            (flag_words, node) = (flag_words + words(node), node.div_ceil(2));
        }
        Self {
            top_ups,
            slots: if top_ups == 0 { 0 } else { top_ups + top_ups / 4 + 8 },
            references,
            // Surplus packets make for fewer columns, and longer ones.
            column_bytes: column_bytes + column_bytes / 2,
            matrix_bytes: max(references * column_bytes, 256),
            most_free: PacketSizes::of_fountain(shape).most_free,
            flag_words,
        }
    }

    /// Room to round the matrix up to the widest write.
    pub const fn padded_matrix_bytes(&self) -> usize {
        self.matrix_bytes + 32
    }

    /// A byte for each row, and for each column that no row settles.
    pub const fn row_bytes(&self) -> usize {
        8 * self.column_bytes + self.most_free
    }

    /// The system over GF(256), with room for one more equation.
    pub const fn weighted_bytes(&self) -> usize {
        (self.most_free + 1) * (self.most_free + 1)
    }
}

impl FountainShape {
    /// The words of a receiver of updates that takes up to `top_ups` packets beyond the planned ones.
    pub const fn update_words(&self, top_ups: usize) -> usize {
        let sizes = UpdateSizes::new(self, top_ups);
        let held = words(self.length()) + sizes.slots.div_ceil(2);
        let columns = sizes.references.div_ceil(4) + sizes.most_free;
        let bytes = self.length() + sizes.padded_matrix_bytes() + 2 * sizes.column_bytes;
        let bytes = bytes + sizes.row_bytes() + sizes.weighted_bytes();
        held + sizes.flag_words + columns + bytes.div_ceil(8)
    }

    /// The packets beyond the planned ones that a receiver of updates takes, with a workspace of
    /// `words`. It is zero too if that is too small for any receiver.
    pub const fn update_top_ups(&self, words: usize) -> usize {
        let (mut low, mut high) = (0, self.most_top_ups(usize::MAX) - self.most_top_ups(0));
        while low < high {
            let middle = (low + high).div_ceil(2);
            (low, high) = match self.update_words(middle) <= words {
                true => (middle, high),
                false => (low, middle - 1),
            };
        }
        low
    }

    /// The top-ups that suffice, 999 times in 1000, if each packet is lost as often as the planned
    /// parity allows for. It is three standard deviations of the number lost, and four more.
    pub const fn usual_update_top_ups(&self) -> usize {
        let (n, k) = (self.n() as u64, self.k() as u64);
        (9 * k * (n - k) / n).isqrt() as usize + 4
    }
}
