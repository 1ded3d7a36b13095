//! From any packets to their source.

use runtime_decoder::packets::fountain::Decoder as Borrowing;

use crate::error::of_runtime;
use crate::{Code, Error};

self_cell::self_cell!(
    struct Owning {
        owner: Code,
        #[covariant]
        dependent: Borrowing,
    }
    impl {Debug}
);

/// Takes a block's packets one at a time, in any order. Only top-ups may make it allocate again.
#[derive(Debug)]
pub struct Decoder(Owning);

impl Decoder {
    /// A decoder for packets of `size` bytes.
    pub fn new(code: &Code, size: usize) -> Result<Self, Error> {
        code.check_size(size)?;
        let decoder = Owning::try_new(code.clone(), |code| {
            Borrowing::new(code.fountain(), code.options, size)
        });
        decoder.map(Self).map_err(of_runtime)
    }

    /// Copies in the packet of any `index`, and returns whether the packets so far suffice.
    ///
    /// An identical duplicate does nothing. A packet of the wrong length, a duplicate that differs and
    /// a top-up past [the limit](crate::MAX_TOP_UPS) are refused. Packets beyond those that suffice
    /// make [`recover`](Self::recover) quicker.
    pub fn insert(&mut self, index: u32, packet: &[u8]) -> Result<bool, Error> {
        self.0.with_dependent_mut(|_, decoder| decoder.insert(index, packet)).map_err(of_runtime)
    }

    /// Rebuilds the lost source packets, and returns all `k * size` bytes of the source.
    pub fn recover(&mut self) -> Result<&[u8], Error> {
        self.0.with_dependent_mut(|_, decoder| decoder.recover()).map_err(of_runtime)
    }

    /// Forgets all packets, to start on another block.
    pub fn reset(&mut self) {
        self.0.with_dependent_mut(|_, decoder| decoder.reset());
    }

    /// At least this many more packets are needed. Nearly always, that many suffice.
    pub fn missing(&self) -> usize {
        self.0.borrow_dependent().missing()
    }

    /// The packet of `index`, if it has come or was rebuilt. With too few packets, this reads those
    /// of the source that there are.
    pub fn held_packet(&self, index: u32) -> Option<&[u8]> {
        self.0.borrow_dependent().held_packet(index)
    }

    /// Once the packets suffice, writes the packet of any `index`, as the encoder would.
    pub fn packet(&mut self, index: u32, packet: &mut [u8]) -> Result<(), Error> {
        self.0.with_dependent_mut(|_, decoder| decoder.packet(index, packet)).map_err(of_runtime)
    }

    /// Makes [`recover`](Self::recover) also test the packets that it did not need, at several times
    /// the cost. If they contradict each other it then fails, and forgets them all.
    pub fn check_surplus(&mut self, check: bool) {
        self.0.with_dependent_mut(|_, decoder| decoder.check_surplus(check));
    }
}
