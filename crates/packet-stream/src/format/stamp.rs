//! What a sender on a link puts in the five bytes of the header that are its own.

/// Tells a receiver who sent a packet, and how many were sent before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stamp {
    /// Drawn when the sender starts, from 1 to `MAX_RUN`.
    pub run: u16,
    /// The sender's packets before this one, of all its streams. Only the low `COUNT_BITS` are sent.
    pub count: u32,
    /// Whether another round of this block will be sent.
    pub is_repeated: bool,
}

impl Stamp {
    pub const MAX_RUN: u16 = 0x7fff;
    pub const COUNT_BITS: u32 = 24;

    pub(super) fn to_bytes(self) -> [u8; 5] {
        let [low, middle, high, _] = self.count.to_le_bytes();
        let [run_low, run_high] = (self.run | u16::from(self.is_repeated) << 15).to_le_bytes();
        [low, middle, high, run_low, run_high]
    }

    pub(super) fn from_bytes([low, middle, high, run @ ..]: [u8; 5]) -> Option<Self> {
        let (count, run) = (u32::from_le_bytes([low, middle, high, 0]), u16::from_le_bytes(run));
        let (is_repeated, run) = (run > Self::MAX_RUN, run & Self::MAX_RUN);
        (run != 0).then_some(Self { run, count, is_repeated })
    }
}
