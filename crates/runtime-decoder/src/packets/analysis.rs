//! The four stages on an erasure pattern alone, with no values.

use gf2::bits::{self, words};
use gf2::simd::Simd;

use crate::Artifact;
use crate::stages::memory::{Peeling, column_words};
use crate::stages::propagate::Residue;
use crate::stages::solve::Reduced;
use crate::stages::substitute::{System, back_substitute};
use crate::stages::triangulate::{Rules, Triangle, triangulate};
use crate::workspace::{NoRoom, take, take_indices};

/// A pattern after stage 2.
pub(super) struct Peeled<'w> {
    pub(super) triangle: Triangle<'w>,
    /// For each extra check, the column that it gave before any peeling, or `u32::MAX`.
    pub(super) first: &'w [u32],
}

/// A pattern after stage 4.
pub(super) struct Analysis<'a, 'w, S> {
    pub(super) system: System<'a, 'w, S>,
    /// The extra words of a row say which of the selected equations it is the sum of.
    pub(super) reduced: Reduced<'w>,
    /// The equation that became each reduced row.
    pub(super) selected: &'w [u32],
}

impl<'w> Peeled<'w> {
    /// `held` is a mask of packets. The result takes the front of `memory`.
    #[inline(always)]
    pub(super) fn new<S: Simd>(
        simd: S,
        code: &Artifact<'_>,
        held: &[u64],
        memory: &mut &'w mut [u64],
    ) -> Self {
        let shape = code.shape();
        let peeling = Peeling::take(memory, shape, false);
        let [unknown, values] = [(); 2].map(|()| take(memory, column_words(shape)));
        values.fill(0);
        unknown.fill(0);
        unknown[..words(shape.columns())].fill(u64::MAX);
        bits::trim(unknown, shape.columns());
        sent_columns(code)
            .for_each(|(packet, column)| bits::add(unknown, column, bits::get(held, packet)));

        // An extra check that lacks one packet gives it at once. For the `ml` construction's encoder
        // that is every check, which then needs no reference.
        let first = take_indices(memory, shape.checks());
        for (first, (mask, _)) in first.iter_mut().zip(code.checks().iter()) {
            let mut open =
                bits::ones_of(mask.words().zip(&*unknown).map(|(mask, unknown)| mask & unknown));
            let only = open.next().filter(|_| open.next().is_none());
            drop(open);
            *first = only
                .inspect(|&column| bits::add(unknown, column, true))
                .map_or(u32::MAX, |column| column as u32);
        }

        // Stage 1 is the peeling that stage 2 starts with: its order is part of the plan.
        let residue = Residue::new(code, unknown, values);
        Self {
            triangle: triangulate(simd, code, &Rules::SEQUENTIAL, residue, peeling, memory),
            first,
        }
    }
}

impl<'a, 'w, S: Simd> Analysis<'a, 'w, S> {
    /// The result takes the front of `memory`.
    #[inline(always)]
    pub(super) fn new(
        simd: S,
        code: &'a Artifact<'a>,
        triangle: Triangle<'w>,
        memory: &mut &'w mut [u64],
    ) -> Result<Self, NoRoom> {
        let references = triangle.references.count;
        let mut system = back_substitute(simd, code, triangle);
        let mut reduced = Reduced::new(&system, words(references), memory)?;
        if memory.len() < (references + 1).div_ceil(2) {
            return Err(NoRoom { references });
        }
        let selected = take_indices(memory, references + 1);
        reduced.eliminate(&mut system, |sources, equation, rank| {
            sources.fill(0);
            selected[rank] = equation as u32;
            if rank < references {
                bits::set(sources, rank);
            }
        });
        let selected = &selected[..reduced.echelon.rank()];
        Ok(Self { system, reduced, selected })
    }
}

/// Each packet, with its column.
#[inline(always)]
pub(super) fn sent_columns<'c>(
    code: &'c Artifact<'_>,
) -> impl Iterator<Item = (usize, usize)> + 'c {
    (0..code.n()).map(|packet| (packet, code.sent_bit(packet).unwrap_or(0)))
}
