//! The sizes of a code, and the memory that decoding it takes.

use gf2::bits::words;
use gf2::simd::MAX_WORDS;

use crate::container::{self, u32_at};
use crate::tables::FILLERS;
use crate::{Fault, LoadError, Section};

/// The most bits in a mother code, and in a sent frame.
pub const MAX_LENGTH: usize = 65536;

/// The most that the extra checks times the mother length may be: 32 MiB of masks.
pub const MAX_CHECK_BITS: usize = 1 << 28;

const SHAPE_BYTES: usize = 56;

/// Where the message is read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum MessageLayer {
    /// Before the transform and the convolution.
    #[default]
    Input,
    /// After the transform: the code is systematic.
    Codeword,
}

/// The sizes of a code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape {
    pub(crate) n: u32,
    pub(crate) k: u32,
    pub(crate) stages: u32,
    pub(crate) length: u32,
    pub(crate) rows: u32,
    pub(crate) columns: u32,
    pub(crate) checks: u32,
    pub(crate) parity_rules: u32,
    pub(crate) index_bytes: u32,
    pub(crate) message_layer: MessageLayer,
    pub(crate) convolution: u64,
    pub(crate) ones: u32,
    pub(crate) check_ones: u32,
    has_matrix: bool,
}

impl Shape {
    /// Reads the shape alone, also at compile time, so that it can size a static buffer.
    /// The rest of the artifact is not validated.
    pub const fn of(artifact: &[u8]) -> Result<Self, LoadError> {
        match container::leading(artifact, Section::SHAPE) {
            Ok(bytes) if bytes.len() == SHAPE_BYTES => {
                Self::read(bytes, !container::has(artifact, Section::NO_MATRIX))
            }
            Ok(_) => Err(Fault::Size.at(Section::SHAPE, 0)),
            Err(error) => Err(error),
        }
    }

    const fn read(bytes: &[u8], has_matrix: bool) -> Result<Self, LoadError> {
        let layer = u32_at(bytes, 36);
        let shape = Self {
            n: u32_at(bytes, 0),
            k: u32_at(bytes, 4),
            stages: u32_at(bytes, 8),
            length: u32_at(bytes, 12),
            rows: u32_at(bytes, 16),
            columns: u32_at(bytes, 20),
            checks: u32_at(bytes, 24),
            parity_rules: u32_at(bytes, 28),
            index_bytes: u32_at(bytes, 32),
            message_layer: if layer == 0 { MessageLayer::Input } else { MessageLayer::Codeword },
            convolution: u32_at(bytes, 40) as u64 | (u32_at(bytes, 44) as u64) << 32,
            ones: u32_at(bytes, 48),
            check_ones: u32_at(bytes, 52),
            has_matrix,
        };
        let Self { n, k, stages, length, rows, columns, checks, parity_rules, .. } = shape;
        let (most, indexed) = (MAX_LENGTH as u32, if has_matrix { columns } else { length });
        // Each test may rely on those before it.
        let field = if n == 0 || n > most {
            0
        } else if k == 0 || k > n {
            1
        } else if stages == 0 || stages > 16 {
            2
        } else if length < k || length > most || !length.is_multiple_of(1 << stages) {
            3
        } else if columns < length || columns > length * (stages + 1) {
            5
        } else if rows > columns - k || columns - rows > length {
            4
        } else if checks != columns - rows - k || checks > MAX_CHECK_BITS as u32 / length {
            6
        } else if parity_rules > checks {
            7
        } else if shape.index_bytes != 4 && (shape.index_bytes != 2 || indexed > 65000) {
            8
        } else if layer > 1 {
            9
        } else if shape.convolution & 1 == 0 || (layer == 1 && shape.convolution != 1) {
            10
        } else if shape.ones > 3 * length * stages {
            12
        } else if shape.check_ones > checks * length {
            13
        } else {
            return Ok(shape);
        };
        Err(Fault::OutOfRange.at(Section::SHAPE, field))
    }

    /// Bits sent a frame.
    pub const fn n(&self) -> usize {
        self.n as usize
    }

    /// Message bits a frame, without the CRC.
    pub const fn k(&self) -> usize {
        self.k as usize
    }

    /// Stages of the polar transform, which works on segments of `2^stages` bits.
    pub const fn stages(&self) -> usize {
        self.stages as usize
    }

    /// Bits of the mother code: one segment, or two for a segmented 5G code.
    pub const fn length(&self) -> usize {
        self.length as usize
    }

    /// Whether the artifact holds the pruned matrix, which only the paper's stages read. Without it,
    /// [`rows`](Self::rows), [`columns`](Self::columns) and [`ones`](Self::ones) are those of the
    /// matrix that was left out.
    pub const fn has_matrix(&self) -> bool {
        self.has_matrix
    }

    /// Rows of the pruned matrix, without the extra checks.
    pub const fn rows(&self) -> usize {
        self.rows as usize
    }

    /// Columns of the pruned matrix: the mother codeword's bits, then the hidden variables.
    pub const fn columns(&self) -> usize {
        self.columns as usize
    }

    /// Extra checks: CRC rows, parity-check bits and dynamic frozen bits.
    pub const fn checks(&self) -> usize {
        self.checks as usize
    }

    /// Ones in the pruned matrix.
    pub const fn ones(&self) -> usize {
        self.ones as usize
    }

    /// Ones in the extra checks.
    pub const fn check_ones(&self) -> usize {
        self.check_ones as usize
    }

    /// Where the message is read.
    pub const fn message_layer(&self) -> MessageLayer {
        self.message_layer
    }

    /// The polynomial that multiplies the input before the transform, with D^j at bit `j`.
    /// It is 1 for all but PAC codes.
    pub const fn convolution(&self) -> u64 {
        self.convolution
    }

    /// The `u64` words of workspace with which either decoder, the paper's or the tree, solves every
    /// frame for which it needs at most `references` reference variables. `usize::MAX` asks for
    /// enough for every erasure pattern.
    ///
    /// The size is the same on every platform and vector path, and no later release needs more.
    /// It saturates at `usize::MAX`.
    pub const fn either_decoder_words(&self, references: usize) -> usize {
        let stages = if self.has_matrix { self.decoder_words(references) } else { 0 };
        max(stages, self.tree_words(references))
    }

    /// [The same](Self::either_decoder_words) for the tree alone, which is the quickest strategy of
    /// a microcontroller.
    pub const fn tree_words(&self, references: usize) -> usize {
        let references = min(references, self.k() + self.checks());
        // A unit is 32 positions, and a branch is 8 units, or 8 stages.
        let units = 2 * words(self.length());
        let (branches, one_tree) = (units.div_ceil(8), 1 << self.stages().saturating_sub(8));
        // A vector has a lane of 32 bits for each term: the references, and the constant.
        let bundles = references / (2 * MAX_WORDS) + 1;
        // A bundle's codewords, its equations and its sums.
        let each = 8 * branches + units + self.checks().div_ceil(32) + references / 32 + 1;
        // Seven masks, and the erasures at each of 16 stages.
        let masks = (7 + 16) * words(self.length()).next_multiple_of(MAX_WORDS);
        // Alignment, and the inputs of a sweep, come first.
        (1 + 8 * (one_tree + branches) + bundles * each) * MAX_WORDS + masks
    }

    /// [The same](Self::either_decoder_words) for the paper's decoder alone. The tree may need more.
    pub const fn decoder_words(&self, references: usize) -> usize {
        let (rows, columns) = (self.rows() + FILLERS, words(self.columns() + FILLERS));
        let frame = words(self.length()).next_multiple_of(MAX_WORDS);
        // Alignment, four vectors, three masks, 32 bits for each column and a word for each row.
        let own = MAX_WORDS + 4 * frame + (3 + 32) * columns + rows;
        // The graph of stage 1, the rows of stage 2 and the system of stage 4 take turns.
        let graph = 2 * frame * (self.stages() + 1);
        own.saturating_add(max(max(graph, rows + FILLERS), self.system_words(references)))
    }

    const fn system_words(&self, references: usize) -> usize {
        let references = min(references, self.columns());
        let equations = min(references + 32, self.rows() + self.checks());
        // The rows with their right-hand sides, their pivots, and a flag for each reference.
        let width = words(references + 2);
        equations.saturating_mul(width).saturating_add(equations.div_ceil(2) + width)
    }

    /// The further words that an encoder or a decoder needs in order to take and give bytes.
    pub const fn byte_words(&self) -> usize {
        MAX_WORDS + 4 * words(self.n()) + 2 * words(self.k())
    }

    /// The `u64` words of workspace that an encoder needs.
    pub const fn encoder_words(&self) -> usize {
        MAX_WORDS + 3 * words(self.length())
    }
}

pub(crate) const fn min(a: usize, b: usize) -> usize {
    if a < b { a } else { b }
}

pub(crate) const fn max(a: usize, b: usize) -> usize {
    if a > b { a } else { b }
}
