//! Bits that may be unknown.

/// One node in 64 frames. Where it is not known, its value is zero.
#[derive(Clone, Copy, Default)]
pub(super) struct Trits {
    pub(super) known: u64,
    pub(super) value: u64,
}

impl Trits {
    pub(super) const ZERO: Self = Self { known: u64::MAX, value: 0 };

    pub(super) fn certain(value: u64) -> Self {
        Self { known: u64::MAX, value }
    }

    /// The sum, where both are known.
    pub(super) fn plus(self, other: Self) -> Self {
        let known = self.known & other.known;
        Self { known, value: (self.value ^ other.value) & known }
    }

    /// This node, and where it is unknown the other.
    pub(super) fn or(self, other: Self) -> Self {
        Self { known: self.known | other.known, value: self.value | other.value & !self.known }
    }
}

/// One stage of the transform.
pub(super) fn add_high_half(nodes: &mut [Trits]) {
    let (low, high) = nodes.split_at_mut(nodes.len() / 2);
    low.iter_mut().zip(high).for_each(|(low, high)| *low = low.plus(*high));
}
