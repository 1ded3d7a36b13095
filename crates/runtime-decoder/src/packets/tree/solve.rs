//! Finding which equations sum to each reference.

use gf2::bits::{self, words};
use gf2::lanes::{self, LANES};
use gf2::{Echelon, dispatch};

use super::Task;
use super::sweep::{REFERENCES, Sweeps};
use crate::workspace::{take, take_indices};

/// The inverse of the references' system.
pub(super) struct Solved<'w> {
    /// As many independent equations as references: the sweep's, and after them the extra checks.
    pub(super) selected: &'w [u32],
    /// A row has a reference, and from word `width` on the selected equations that sum to it.
    echelon: Echelon<'w>,
    width: usize,
}

impl Solved<'_> {
    /// Each reference's number, and a mask of the selected equations.
    pub(super) fn sums(&self) -> impl Iterator<Item = (usize, &[u64])> {
        let rows = self.echelon.pivots().iter().enumerate();
        rows.map(|(row, &reference)| (reference as usize, &self.echelon.row(row)[self.width..]))
    }
}

/// Takes its result from the front of `memory`. It finds none if the rank is not full.
pub(super) fn solve<'w>(
    task: &Task<'_>,
    sweeps: &Sweeps<'_>,
    memory: &mut &'w mut [u64],
) -> Option<Solved<'w>> {
    let (checks, references) = (task.code.checks(), sweeps.references);
    let (total, width) =
        (sweeps.equations.len() + checks.iter().len(), words(references).next_power_of_two());
    let (values, columns) =
        (sweeps.first_step() + sweeps.steps[REFERENCES].len(), 64 * sweeps.varying_words);
    let kept = (2 * width).checked_mul(total)?.checked_add(2 * references.div_ceil(2))?;
    if total < references || memory.len().checked_sub(kept)? < values.div_ceil(2) + columns / 2 {
        return None;
    }
    let rows = take(memory, 2 * width * total);
    let [pivots, selected] = [(); 2].map(|()| take_indices(memory, references));
    let rest = &mut &mut **memory;
    let (word, lanes) = (take_indices(rest, columns), take_indices(rest, values));
    rows.fill(0);
    for first in (0..references).step_by(LANES) {
        lanes[..=references].fill(0);
        (0..LANES).zip(&mut lanes[1 + first..=references]).for_each(|(lane, own)| *own = 1 << lane);
        for (value, &[a, b]) in (sweeps.first_step()..).zip(sweeps.steps[REFERENCES]) {
            lanes[value] = lanes[a as usize] ^ lanes[b as usize];
        }
        word.iter_mut()
            .zip(sweeps.word)
            .for_each(|(word, names)| *word = lanes[names[REFERENCES] as usize]);
        let frozen = sweeps.equations.iter().map(|names| lanes[names[REFERENCES] as usize]);
        let extra = checks
            .iter()
            .map(|(mask, _)| dispatch!(task.backend, |simd| lanes::dot(simd, word, mask.words())));
        for (row, found) in rows.chunks_exact_mut(2 * width).zip(frozen.chain(extra)) {
            row[first / 64] |= u64::from(found) << (first % 64);
        }
    }

    let (mut echelon, mut equations) =
        (Echelon::new(rows, pivots, references, 2 * width), 0..total);
    while echelon.rank() < references {
        let (equation, rank) = (equations.next()?, echelon.rank());
        if echelon.row(equation).iter().any(|&word| word != 0) {
            selected[rank] = equation as u32;
            bits::set(&mut echelon.row_mut(equation)[width..], rank);
            echelon.insert(equation);
        }
    }
    Some(Solved { selected, echelon, width })
}
