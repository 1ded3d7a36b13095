//! From a source to any of its packets.

use runtime_decoder::packets::fountain::Encoder as Borrowing;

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

/// Makes the packets of one block after another. It allocates only when it is made.
#[derive(Debug)]
pub struct Encoder(Owning);

impl Encoder {
    /// An encoder for packets of `size` bytes.
    pub fn new(code: &Code, size: usize) -> Result<Self, Error> {
        code.check_size(size)?;
        let encoder = Owning::try_new(code.clone(), |code| {
            Borrowing::new(code.fountain(), code.options, size)
        });
        encoder.map(Self).map_err(of_runtime)
    }

    /// Starts a block, and makes its planned packets. `source` has up to `k * size` bytes, and is
    /// padded with zeros.
    pub fn load(&mut self, source: &[u8]) -> Result<(), Error> {
        self.0.with_dependent_mut(|_, encoder| encoder.load(source)).map_err(of_runtime)
    }

    /// Writes the packet of any `index` into `packet`, which has `size` bytes.
    pub fn packet(&self, index: u32, packet: &mut [u8]) -> Result<(), Error> {
        self.0.borrow_dependent().packet(index, packet).map_err(of_runtime)
    }
}
