//! The steps of a decode, written down in order.
//!
//! A tape is a list of *runs* of cells. Each run ends with a cell that has its [`Kind`] and its
//! length, so that it can be read from the end. A value's *name* is the number of the cell that will
//! hold its slot.

use core::hint::select_unpredictable;

/// The name of zero, and its slot.
pub(super) const ZERO: u32 = 0;

/// The slot of a value that no later step reads.
pub(super) const DEAD: u32 = u32::MAX;

/// What a run does, and the cells that it has.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Pairs of a value and the place of the packet that it is.
    Loads,
    /// Triples of a value and the two that add up to it.
    Pairs,
    /// A value, and all that add up to it.
    Sum,
    /// A value, and pairs of a term and its factor in GF(256).
    Products,
    /// Values that must add up to zero.
    Check,
    /// Pairs of a value and the place of the packet that it goes to.
    Stores,
}

impl Kind {
    const LENGTH_BITS: u32 = 29;

    /// The cell for a run of this kind.
    #[inline(always)]
    pub(super) fn mark(self, cells: usize) -> u32 {
        (self as u32) << Self::LENGTH_BITS | cells as u32
    }

    #[inline(always)]
    pub(super) fn of_mark(mark: u32) -> (Self, usize) {
        let kind = match mark >> Self::LENGTH_BITS {
            0 => Self::Loads,
            1 => Self::Pairs,
            2 => Self::Sum,
            3 => Self::Products,
            4 => Self::Check,
            _ => Self::Stores,
        };
        (kind, (mark & !(u32::MAX << Self::LENGTH_BITS)) as usize)
    }
}

/// What does not fit is only counted, so no step needs to ask.
pub(super) struct Tape<'t> {
    cells: &'t mut [u32],
    length: usize,
}

/// Where a finished tape lies: it starts this many cells before the end of the workspace.
pub(super) struct Written {
    pub(super) room: usize,
    pub(super) length: usize,
}

impl<'t> Tape<'t> {
    pub(super) fn new(memory: &'t mut [u64]) -> Self {
        let cells: &mut [u32] = zerocopy::transmute_mut!(memory);
        let unused = cells.len().saturating_sub(1 << Kind::LENGTH_BITS);
        let mut tape = Self { cells: &mut cells[unused..], length: 0 };
        tape.write([ZERO], true);
        tape
    }

    pub(super) fn finish(self) -> Option<Written> {
        // A step that was not kept may still have been written.
        (self.length + 3 <= self.cells.len())
            .then_some(Written { room: self.cells.len(), length: self.length })
    }

    /// Whether a step is due is a coin toss, so no branch depends on it.
    #[inline(always)]
    fn write<const COUNT: usize>(&mut self, step: [u32; COUNT], is_due: bool) -> u32 {
        let at = self.length;
        if let Some(cells) = self.cells.get_mut(at..at + COUNT) {
            cells.copy_from_slice(&step);
        }
        self.length += COUNT * usize::from(is_due);
        at as u32
    }

    /// Makes a run of the steps that `write` adds.
    #[inline(always)]
    pub(super) fn run(&mut self, kind: Kind, write: impl FnOnce(&mut Tape<'_>)) {
        // A copy stays in registers.
        let mut copy = Tape { cells: &mut *self.cells, length: self.length };
        write(&mut copy);
        let cells = copy.length - self.length;
        copy.write([kind.mark(cells)], cells > 0);
        self.length = copy.length;
    }

    /// Within a run of [`Kind::Loads`].
    #[inline(always)]
    pub(super) fn load(&mut self, place: u32) -> u32 {
        self.write([DEAD, place], true)
    }

    /// Within a run of [`Kind::Stores`].
    #[inline(always)]
    pub(super) fn store(&mut self, value: u32, place: u32) {
        self.write([value, place], true);
    }

    /// Within a run of [`Kind::Pairs`]. Adding zero takes no step.
    #[inline(always)]
    pub(super) fn pair(&mut self, a: u32, b: u32) -> u32 {
        let is_step = a.min(b) != ZERO;
        select_unpredictable(is_step, self.write([DEAD, a, b], is_step), a | b)
    }

    #[inline(always)]
    pub(super) fn sum(&mut self, terms: impl Iterator<Item = u32>) -> u32 {
        let (start, mut any) = (self.length, ZERO);
        self.run(Kind::Sum, |tape| {
            tape.write([DEAD], true);
            terms.for_each(|term| {
                tape.write([term], term != ZERO);
                any |= term;
            });
        });
        // The sum of one term is that term.
        if self.length - start <= 3 {
            self.length = start;
            return any;
        }
        start as u32
    }

    pub(super) fn products(&mut self, terms: impl Iterator<Item = (u32, u8)>) -> u32 {
        let start = self.length;
        self.run(Kind::Products, |tape| {
            tape.write([DEAD], true);
            terms.for_each(|(term, factor)| {
                _ = tape.write([term, factor.into()], term != ZERO && factor != 0)
            });
        });
        start as u32
    }

    pub(super) fn check(&mut self, terms: impl Iterator<Item = u32>) {
        self.run(Kind::Check, |tape| terms.for_each(|term| _ = tape.write([term], term != ZERO)));
    }
}
