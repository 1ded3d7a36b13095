//! The binary equations in the references, and their elimination.
//!
//! A sweep with every packet at zero gives each erased position as a *form*: a sum of references.
//! The equations are the frozen inputs that are not erased, then the checks, then the top-ups: the
//! cheapest first, and no more than it takes.
//!
//! Each reference has a *column*, and the last that the sweep meets has the first, which keeps the
//! rows sparse. An equation is reduced until its lowest column has no row, and becomes that column's
//! row. Its bits below that say which rows it was reduced by, and those above are what is left.

use gf2::bits::{self, words};
use pcm_format::PacketSizes;
use pcm_format::fountain::TopUp;
use zerocopy::{FromBytes, IntoBytes};

use super::code::Code;
use super::pattern::Pattern;
use super::sweep::{self, Values};
use crate::common::workspace::{NoRoom, take, take_indices};

/// The row of a column that has none.
const NO_ROW: u32 = u32::MAX;

/// Where an equation comes from.
#[derive(Clone, Copy)]
pub(super) enum Equation {
    Frozen { input: usize },
    Check { number: usize },
    TopUp { number: usize },
}

impl Equation {
    /// Labels ascend in the order in which equations are tried.
    fn label(self) -> u64 {
        match self {
            Self::Frozen { input } => input as u64,
            Self::Check { number } => 1 << 32 | number as u64,
            Self::TopUp { number } => 2 << 32 | number as u64,
        }
    }

    fn of_label(label: u64) -> Self {
        match (label >> 32, label as u32 as usize) {
            (0, input) => Self::Frozen { input },
            (1, number) => Self::Check { number },
            (_, number) => Self::TopUp { number },
        }
    }
}

pub(super) struct System<'w> {
    /// For each column, its row.
    row_of: &'w mut [u32],
    /// The forms of the guards' sums. Once the rows leave columns free, these are reduced by them all.
    sums: &'w mut [u64],
    /// Each row has a form, and then its equation's label.
    rows: &'w mut [u64],
    /// Words in a form.
    width: usize,
}

impl<'w> System<'w> {
    /// The equations beyond the rank that the least workspace holds at a time.
    const SPARE_ROWS: usize = 64;

    pub(super) const fn words(sizes: &PacketSizes, references: usize) -> usize {
        let rows = references + Self::SPARE_ROWS + sizes.sums;
        rows.saturating_mul(words(references) + 1).saturating_add(references.div_ceil(2))
    }

    pub(super) fn take(
        sizes: &PacketSizes,
        references: usize,
        rows: usize,
        memory: &mut &'w mut [u64],
    ) -> Self {
        let width = words(references);
        Self {
            row_of: take_indices(memory, references),
            sums: take(memory, sizes.sums * width),
            rows: take(memory, rows * (width + 1)),
            width,
        }
    }

    /// The result takes the front of `memory`, and the rest is used meanwhile.
    pub(super) fn solve(
        code: Code<'_>,
        pattern: &mut Pattern<'_>,
        references: usize,
        memory: &'w mut [u64],
    ) -> Result<Self, NoRoom> {
        let (sizes, width, no_room) = (code.sizes(), words(references), NoRoom { references });
        // Wide lanes take fewer sweeps, if there is room for them.
        let places = sweep::places(sizes.length);
        let is_wide =
            width > 1 && memory.len().saturating_sub(4 * places) >= Self::words(&sizes, references);
        let end =
            memory.len().checked_sub(if is_wide { 4 * places } else { places }).ok_or(no_room)?;
        let (mut memory, lanes) = memory.split_at_mut(end);
        let for_rows =
            end.checked_sub(references.div_ceil(2) + sizes.sums * width).ok_or(no_room)?;
        let mut system = Self::take(&sizes, references, for_rows / (width + 1), &mut memory);
        system.row_of.fill(NO_ROW);

        let (stride, mut rank, mut from) = (width + 1, 0, 0);
        while rank < references {
            let room = system.rows.len() / stride - rank;
            let mut batch =
                Batch { rows: &mut system.rows[rank * stride..], stride, from, count: 0 };
            match is_wide {
                true => batch.fill::<4>(code, pattern, references, system.sums, lanes),
                false => batch.fill::<1>(code, pattern, references, system.sums, lanes),
            }
            let (count, first) = (batch.count, rank);
            if room == 0 {
                return Err(no_room);
            }
            for row in first..first + count {
                from = system.rows[row * stride + width] + 1;
                rank += usize::from(rank < references && system.insert(row, rank));
            }
            if count < room {
                break;
            }
        }
        let Self { row_of, sums, rows, .. } = system;
        let mut system = Self { row_of, sums, rows: &mut rows[..rank * stride], width };
        if rank < references {
            system.reduce_sums();
        }
        Ok(system)
    }

    /// Makes the equation in `row` row number `rank`, if it is independent of those before.
    fn insert(&mut self, row: usize, rank: usize) -> bool {
        let stride = self.width + 1;
        let (solved, rest) = self.rows.split_at_mut(row * stride);
        let Some(column) = reduce(&mut rest[..self.width], self.row_of, solved) else {
            return false;
        };
        self.rows.copy_within(row * stride..(row + 1) * stride, rank * stride);
        self.row_of[column] = rank as u32;
        true
    }

    /// One row after another is added to all the sums that have its column, with no branch on that.
    fn reduce_sums(&mut self) {
        for (column, &row) in self.row_of.iter().enumerate().filter(|(_, row)| **row != NO_ROW) {
            let (word, bit) = (column / 64, column % 64);
            let row = &self.rows[row as usize * (self.width + 1)..][word..self.width];
            for sum in self.sums.chunks_exact_mut(self.width) {
                let has = (sum[word] >> bit & 1).wrapping_neg();
                sum[word] ^= row[0] & has & !1 << bit;
                sum[word + 1..].iter_mut().zip(&row[1..]).for_each(|(sum, row)| *sum ^= row & has);
            }
        }
    }

    pub(super) fn references(&self) -> usize {
        self.row_of.len()
    }

    pub(super) fn rank(&self) -> usize {
        self.rows.len() / (self.width + 1)
    }

    /// The form of a column's row, and its equation. A *free* column has none.
    #[inline]
    pub(super) fn row(&self, column: usize) -> Option<(&[u64], Equation)> {
        let row = Some(self.row_of[column]).filter(|&row| row != NO_ROW)? as usize;
        let (&label, form) = self.rows[row * (self.width + 1)..][..=self.width].split_last()?;
        Some((form, Equation::of_label(label)))
    }

    /// The reduced form of a sum. Its bits say which rows to add to it, and which free columns it has.
    #[inline]
    pub(super) fn sum(&self, number: usize) -> &[u64] {
        &self.sums[number * self.width..][..self.width]
    }

    pub(super) fn free_columns(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.references()).filter(|&column| self.row_of[column] == NO_ROW)
    }

    pub(super) fn equations(&self) -> impl Iterator<Item = Equation> {
        self.rows.chunks_exact(self.width + 1).map(|row| Equation::of_label(row[self.width]))
    }

    /// The numbers of the top-ups that became rows.
    pub(super) fn top_ups(&self) -> impl Iterator<Item = usize> {
        self.equations().filter_map(|equation| match equation {
            Equation::TopUp { number } => Some(number),
            _ => None,
        })
    }

    /// Visits the solution of each free column, 64 at a time, as a word for each position.
    pub(super) fn null_space(
        &self,
        code: Code<'_>,
        pattern: &mut Pattern<'_>,
        memory: &mut [u64],
        visit: &mut dyn FnMut(&[[u64; 1]]),
    ) -> Result<(), NoRoom> {
        let (references, length) = (self.references(), code.sizes().length);
        let memory =
            memory.get_mut(..references + sweep::places(length)).ok_or(NoRoom { references })?;
        let (columns, lanes) = memory.split_at_mut(references);
        let mut free = self.free_columns().peekable();
        while free.peek().is_some() {
            columns.fill(0);
            (0..64).zip(&mut free).for_each(|(lane, column)| columns[column] = 1 << lane);
            for column in (0..references).rev() {
                if let Some((form, _)) = self.row(column) {
                    let later = bits::ones(form).skip_while(|&other| other <= column);
                    columns[column] = later.fold(0, |sum, other| sum ^ columns[other]);
                }
            }
            let of_reference = &|number: usize| [columns[references - 1 - number]];
            let mut lanes = Lanes::new(lanes, length, of_reference, None);
            pattern.sweep(code, &mut lanes);
            visit(&lanes.values[..length]);
        }
        Ok(())
    }
}

/// Reduces `form` by the rows, up to the first column that has none, which it returns.
#[inline]
fn reduce(form: &mut [u64], row_of: &[u32], rows: &[u64]) -> Option<usize> {
    let width = form.len();
    for word in 0..width {
        let (head, later) = form.split_at_mut(word + 1);
        let (mut own, mut left) = (head[word], head[word]);
        while left != 0 {
            let (column, above) =
                (64 * word + left.trailing_zeros() as usize, left ^ left.wrapping_neg());
            if row_of[column] == NO_ROW {
                head[word] = own;
                return Some(column);
            }
            let row = &rows[row_of[column] as usize * (width + 1)..][word..width];
            own ^= row[0] & above;
            bits::add_vector(later, &row[1..]);
            left = own & above;
        }
        head[word] = own;
    }
    None
}

/// The next equations, as many as there is room for.
struct Batch<'b> {
    rows: &'b mut [u64],
    stride: usize,
    /// The least label that has not been tried.
    from: u64,
    count: usize,
}

impl Batch<'_> {
    /// Each sweep gives `N` words of every form, and of the `sums`.
    fn fill<const N: usize>(
        &mut self,
        code: Code<'_>,
        pattern: &mut Pattern<'_>,
        references: usize,
        sums: &mut [u64],
        memory: &mut [u64],
    ) {
        let width = self.stride - 1;
        for word in (0..width).step_by(N) {
            let used = N.min(width - word);
            self.count = 0;
            let mut offer = |equation: Equation, form: [u64; N]| {
                let (start, label) = (self.count * self.stride, equation.label());
                if let Some(row) =
                    self.rows.get_mut(start..start + self.stride).filter(|_| label >= self.from)
                {
                    row[word..word + used].copy_from_slice(&form[..used]);
                    (row[width], self.count) = (label, self.count + 1);
                }
            };
            let of_reference = &|number: usize| {
                let column = references - 1 - number;
                core::array::from_fn(|at| u64::from(column / 64 == word + at) << (column % 64))
            };
            let mut lanes = Lanes::new(memory, code.sizes().length, of_reference, Some(&mut offer));
            pattern.sweep(code, &mut lanes);

            let (values, erased) = (&*lanes.values, &*pattern.erased);
            let under = |mask: pcm_format::tables::Mask<'_>| {
                let open = bits::ones_of(mask.words().zip(erased).map(|(a, b)| a & b));
                open.fold([0; N], |sum, position| added(sum, values[position]))
            };
            for (number, (check, _)) in code.checks().iter().enumerate() {
                offer(Equation::Check { number }, under(check));
            }
            for (number, top_up) in pattern.top_ups.iter().enumerate() {
                if let Some(TopUp::Sum(terms)) =
                    code.fountain().map(|code| code.shape().top_up(top_up.index))
                {
                    let positions = terms.filter_map(|term| code.position(term));
                    offer(
                        Equation::TopUp { number },
                        positions.fold([0; N], |sum, at| added(sum, values[at])),
                    );
                }
            }
            for (form, sum) in sums.chunks_mut(width).zip(code.sums()) {
                form[word..word + used].copy_from_slice(&under(sum)[..used]);
            }
        }
    }
}

#[inline(always)]
fn added<const N: usize>(a: [u64; N], b: [u64; N]) -> [u64; N] {
    core::array::from_fn(|at| a[at] ^ b[at])
}

/// `64 N` sweeps side by side, with every packet at zero.
struct Lanes<'v, 'l, const N: usize> {
    values: &'v mut [[u64; N]],
    of_reference: &'l dyn Fn(usize) -> [u64; N],
    equations: Option<&'l mut dyn FnMut(Equation, [u64; N])>,
}

impl<'v, 'l, const N: usize> Lanes<'v, 'l, N> {
    fn new(
        memory: &'v mut [u64],
        length: usize,
        of_reference: &'l dyn Fn(usize) -> [u64; N],
        equations: Option<&'l mut dyn FnMut(Equation, [u64; N])>,
    ) -> Self {
        let values = <[[u64; N]]>::mut_from_bytes(memory.as_mut_bytes()).unwrap_or_default();
        values[..length].fill([0; N]);
        Self { values, of_reference, equations }
    }
}

impl<const N: usize> Values for Lanes<'_, '_, N> {
    #[inline(always)]
    fn add(&mut self, target: usize, a: usize, b: usize) {
        self.values[target] = added(self.values[a], self.values[b]);
    }

    fn copy(&mut self, target: usize, source: usize) {
        self.values[target] = self.values[source];
    }

    fn clear(&mut self, place: usize) {
        self.values[place] = [0; N];
    }

    fn refer(&mut self, place: usize, number: usize) {
        self.values[place] = (self.of_reference)(number);
    }

    fn equate(&mut self, place: usize, input: usize) {
        if let Some(offer) = &mut self.equations {
            offer(Equation::Frozen { input }, self.values[place]);
        }
    }

    fn wants_equations(&self, _input: usize) -> bool {
        self.equations.is_some()
    }
}
