//! The sizes of a fountain code.

use crate::container::{self, u32_at};
use crate::{Fault, LoadError, MAX_LENGTH, Section};

/// The bytes that they take at the start of the section.
pub(super) const BYTES: usize = 40;

/// The sizes of a fountain code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FountainShape {
    k: u32,
    n: u32,
    length: u32,
    checks: u32,
    sums: u32,
    guards: u32,
    top_up_terms: u32,
    references: u32,
    check_ones: u32,
    sum_ones: u32,
}

impl FountainShape {
    /// Reads the shape alone, also at compile time, so that it can size a static buffer.
    /// The rest of the artifact is not validated.
    pub const fn of(artifact: &[u8]) -> Result<Self, LoadError> {
        let bytes = match container::leading(artifact, Section::FOUNTAIN) {
            Ok(bytes) if bytes.len() >= BYTES => bytes,
            Ok(_) => return Err(Fault::Size.at(Section::FOUNTAIN, 0)),
            Err(error) => return Err(error),
        };
        let shape = Self {
            k: u32_at(bytes, 0),
            n: u32_at(bytes, 4),
            length: u32_at(bytes, 8),
            checks: u32_at(bytes, 12),
            sums: u32_at(bytes, 16),
            guards: u32_at(bytes, 20),
            top_up_terms: u32_at(bytes, 24),
            references: u32_at(bytes, 28),
            check_ones: u32_at(bytes, 32),
            sum_ones: u32_at(bytes, 36),
        };
        let Self { k, n, length, checks, sums, guards, .. } = shape;
        let most = MAX_LENGTH as u32;
        // Each test may rely on those before it.
        let field = if k == 0 || k > most {
            0
        } else if n < k || n > most {
            1
        } else if length < k || length > most {
            2
        } else if checks > 64 {
            3
        } else if sums > 64 {
            4
        } else if guards > sums || k + checks + guards > length {
            5
        } else if shape.top_up_terms > 255 || (shape.top_up_terms == 0 && (sums < k || length > k))
        {
            6
        } else if shape.references > length - k {
            7
        } else if shape.check_ones > checks * length {
            8
        } else if shape.sum_ones > sums * length {
            9
        } else {
            return Ok(shape);
        };
        Err(Fault::OutOfRange.at(Section::FOUNTAIN, field))
    }

    /// Source packets.
    pub const fn k(&self) -> usize {
        self.k as usize
    }

    /// Packets that are planned for.
    pub const fn n(&self) -> usize {
        self.n as usize
    }

    /// Positions of the polar code. Packets from this index on are top-ups.
    pub const fn length(&self) -> usize {
        self.length as usize
    }

    /// Binary checks, beside the polar code's own.
    pub const fn checks(&self) -> usize {
        self.checks as usize
    }

    /// Sums that the guards weigh.
    pub const fn sums(&self) -> usize {
        self.sums as usize
    }

    /// Checks over GF(256).
    pub const fn guards(&self) -> usize {
        self.guards as usize
    }

    /// The packets that a top-up sums, or zero if top-ups are [weighted](super::TopUp::Weighted).
    pub const fn top_up_terms(&self) -> usize {
        self.top_up_terms as usize
    }

    /// The references that encoding takes. Decoding takes about as many, so this sizes workspaces.
    pub const fn references(&self) -> usize {
        self.references as usize
    }

    /// Ones in the masks of the checks.
    pub const fn check_ones(&self) -> usize {
        self.check_ones as usize
    }

    /// Ones in the masks of the sums.
    pub const fn sum_ones(&self) -> usize {
        self.sum_ones as usize
    }
}
