//! Decoding and encoding packets where they lie.

use runtime_decoder::packets::fountain::Solver as Borrowing;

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

/// Makes any packets of a block from any others, in the caller's own buffers and with no copy of them.
///
/// ```
/// use polarfec_fountain::{Code, Solver};
///
/// let mut solver = Solver::new(&Code::new(3, 2)?)?;
/// let (source, mut repair) = ([*b"one", *b"two", *b"six"], [[0; 3]; 2]);
/// solver.plan(&[0, 1, 2], &[3, 70_000])?;
/// solver.run(&source, &mut repair)?;
///
/// let mut lost = [[0; 3]; 2];
/// solver.plan(&[70_000, 1, 3], &[0, 2])?;
/// solver.run(&[repair[1], source[1], repair[0]], &mut lost)?;
/// assert_eq!(lost, [*b"one", *b"six"]);
/// # Ok::<(), polarfec_fountain::Error>(())
/// ```
#[derive(Debug)]
pub struct Solver(Owning);

impl Solver {
    /// A solver for packets of any size. Its workspace is about 500 bytes for each planned packet.
    pub fn new(code: &Code) -> Result<Self, Error> {
        let solver =
            Owning::try_new(code.clone(), |code| Borrowing::new(code.fountain(), code.options));
        solver.map(Self).map_err(of_runtime)
    }

    /// Plans to make the packets with the `wanted` indices from those with the `held` ones, which must
    /// determine the block. A plan serves any number of blocks. After an error, it does nothing.
    pub fn plan(&mut self, held: &[u32], wanted: &[u32]) -> Result<(), Error> {
        self.0.with_dependent_mut(|_, solver| solver.plan(held, wanted)).map_err(of_runtime)
    }

    /// Writes the `wanted` packets. Both lists are in the order of the plan's indices, and all packets
    /// have one size.
    pub fn run(
        &mut self,
        held: &[impl AsRef<[u8]>],
        wanted: &mut [impl AsMut<[u8]>],
    ) -> Result<(), Error> {
        self.0.with_dependent_mut(|_, solver| solver.run(held, wanted)).map_err(of_runtime)
    }

    /// How many more packets than the `held` ones are needed, at least. It drops the plan.
    pub fn missing(&mut self, held: &[u32]) -> Result<usize, Error> {
        self.0.with_dependent_mut(|_, solver| solver.missing(held)).map_err(of_runtime)
    }

    /// Makes the plans from now on also test the packets that they did not need, at several times the
    /// cost. A run then fails if those contradict each other.
    pub fn check_surplus(&mut self, check: bool) {
        self.0.with_dependent_mut(|_, solver| solver.check_surplus(check));
    }
}
