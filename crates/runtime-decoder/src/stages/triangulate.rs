//! Stage 2: choose reference variables and extend the diagonal until no unknown is left.
//!
//! Nothing is permuted. The order in which rows are peeled is the paper's triangle H(1,3).
//!
//! [`choose`] names a reference and [`peel`] solves the rows that then have one unknown, in turns.
//! The parallel variant also has [`eliminate`] clear the other rows.

mod choose;
mod eliminate;
mod peel;

use core::num::NonZeroU32;

use gf2::simd::{Portable, Simd};
use gf2::{bits, lanes};
use pcm_format::by_width;
use pcm_format::tables::Index;

pub(crate) use self::choose::AtRandom;
use self::choose::Chooser;
pub(crate) use self::eliminate::Eliminated;
use self::peel::Peeler;
pub(crate) use self::peel::Step;
use super::memory::Peeling;
use super::propagate::Residue;
use crate::{Artifact, Report};

/// The choices that the paper leaves open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Rules {
    /// Without it, a reference comes from a check with the fewest unknowns.
    pub(crate) at_random: Option<AtRandom>,
    pub(crate) parallel: Option<Parallel>,
}

/// The paper's parallel variant. It holds its function, so that only a program that asks for the
/// variant links it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Parallel {
    /// n'_r.
    references_per_step: NonZeroU32,
    triangulate:
        for<'w> fn(&Artifact<'_>, &Rules, Residue<'w>, Peeling<'w>, &mut [u64]) -> Triangle<'w>,
}

impl Parallel {
    /// It is a model of hardware, so one vector path is enough.
    pub(crate) const fn new(references_per_step: NonZeroU32) -> Self {
        Self {
            references_per_step,
            triangulate: |code, rules, residue, peeling, states| {
                run::<_, true>(Portable::<1>, code, rules, residue, peeling, states)
            },
        }
    }
}

impl Rules {
    pub(crate) const SEQUENTIAL: Self = Self { at_random: None, parallel: None };

    pub(crate) const fn is_parallel(&self) -> bool {
        self.parallel.is_some()
    }
}

/// The reference variables r, in the order of their terms: first those that are `listed`.
pub(crate) struct References<'w> {
    /// Room for the columns of the first ones, where their order matters.
    listed: &'w mut [u32],
    /// A mask of the other columns.
    pub(crate) others: &'w mut [u64],
    /// n_r.
    pub(crate) count: usize,
}

impl References<'_> {
    #[inline(always)]
    fn push(&mut self, column: usize) {
        match self.listed.get_mut(self.count) {
            Some(place) => *place = column as u32,
            None => bits::set(self.others, column),
        }
        self.count += 1;
    }

    /// Visits each one's term, from 1 on, and its column.
    #[inline(always)]
    pub(crate) fn for_each(&self, mut visit: impl FnMut(usize, usize)) {
        let mut term = 0;
        for &column in &self.listed[..self.count.min(self.listed.len())] {
            term += 1;
            visit(term, column as usize);
        }
        for (at, &word) in self.others.iter().enumerate() {
            for bit in bits::ones_of_word(word) {
                term += 1;
                visit(term, 64 * at + bit);
            }
        }
    }
}

/// The matrix of the paper's final figure.
///
/// Invariant: each unknown of the residue is a reference, or is given by one row of the diagonal.
/// That row's other unknowns are references, or are given by earlier rows.
pub(crate) struct Triangle<'w> {
    pub(super) residue: Residue<'w>,
    pub(crate) references: References<'w>,
    /// The rows of the diagonal, each with its unknown. The second part is the pendants.
    pub(crate) diagonal: [&'w [Step]; 2],
    /// The rows below the diagonal.
    pub(crate) equations: &'w [Step],
    /// For each column, its value if it is known, and else zero.
    pub(crate) lanes: &'w mut [u32],
    /// Under the parallel strategy, the rows for the first bundle of terms.
    pub(super) eliminated: Option<Eliminated<'w>>,
    steps: u32,
}

impl<'w> Triangle<'w> {
    /// The whole diagonal, in order.
    pub(crate) fn steps(&self) -> impl DoubleEndedIterator<Item = &'w Step> + use<'w> {
        self.diagonal.into_iter().flatten()
    }

    /// n_r, n_e and the steps.
    #[inline(always)]
    pub(super) fn counts(&self, code: &Artifact<'_>) -> Report {
        let (references, equations) = (self.references.count, self.equations.len());
        let equations = if references > 0 { equations + code.shape().checks() } else { 0 };
        let (references, equations) = (references as u32, equations as u32);
        Report { references, equations, steps: self.steps, ..Report::default() }
    }

    /// Whether the invariant holds. It marks columns in `lanes`, and leaves them as they were.
    fn is_triangular(&mut self, code: &Artifact<'_>) -> bool {
        const WAITING: u32 = 2;
        let mut sound = true;
        self.steps().for_each(|step| self.lanes[step.column()] ^= WAITING);
        for step in self.steps() {
            sound &= self.lanes[step.column()] == WAITING;
            self.lanes[step.column()] = 0;
            sound &= by_width!(code.matrix(), |matrix| {
                matrix.rows.entries(step.row()).all(|column| self.lanes[column] < WAITING)
            });
        }
        sound && self.steps().count() + self.references.count == bits::weight(self.residue.unknown)
    }
}

/// Triangulates the residue. It need not be a fixed point of stage 1: whatever peels without a
/// reference is peeled first, so the references depend on the erasures alone.
#[inline(always)]
pub(crate) fn triangulate<'w, S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    rules: &Rules,
    residue: Residue<'w>,
    peeling: Peeling<'w>,
    states: &mut [u64],
) -> Triangle<'w> {
    match rules.parallel {
        None => run::<S, false>(simd, code, rules, residue, peeling, states),
        Some(parallel) => (parallel.triangulate)(code, rules, residue, peeling, states),
    }
}

#[inline(never)]
fn run<'w, S: Simd, const PARALLEL: bool>(
    simd: S,
    code: &Artifact<'_>,
    rules: &Rules,
    residue: Residue<'w>,
    Peeling { lanes, references, queue, eliminated }: Peeling<'w>,
    states: &mut [u64],
) -> Triangle<'w> {
    let queue: &mut [Step] = zerocopy::transmute_mut!(queue);
    let (rows, listed) = eliminated.split_at_mut(eliminated.len().min(code.shape().rows()));
    references.fill(0);
    let mut references = References { listed, others: references, count: 0 };
    let mut eliminated = PARALLEL.then(|| Eliminated::new(rows));
    // The random rule may choose any codeword bit, pendants too.
    let pendants_aside = rules.at_random.is_none();
    let (ends, steps) = by_width!(code.matrix(), |matrix| simd.enter(
        #[inline(always)]
        || {
            lanes::spread(simd, residue.values, lanes);
            let mut run = Run {
                peeler: Peeler::new(
                    simd,
                    matrix.columns,
                    residue.unknown,
                    pendants_aside,
                    states,
                    lanes,
                    queue,
                ),
                chooser: Chooser::new(matrix.rows, rules.at_random, code.shape().length()),
                references: &mut references,
            };
            let steps = match (PARALLEL, rules.parallel, &mut eliminated) {
                (true, Some(parallel), Some(rows)) => {
                    run.in_parallel(code, parallel.references_per_step, rows)
                }
                _ => run.sequentially(),
            };
            (run.peeler.ends, steps)
        },
    ));
    let mut triangle = Triangle {
        residue,
        references,
        diagonal: [&queue[..ends.diagonal], &queue[ends.before_pendants..]],
        equations: &queue[ends.diagonal..ends.equations],
        lanes,
        eliminated,
        steps,
    };
    debug_assert!(triangle.is_triangular(code));
    triangle
}

struct Run<'a, 'r, 'w, S, I> {
    peeler: Peeler<'a, 'r, S, I>,
    chooser: Chooser<'a, I>,
    references: &'r mut References<'w>,
}

impl<S: Simd, I: Index> Run<'_, '_, '_, S, I> {
    #[inline(always)]
    fn has_unknowns(&self) -> bool {
        self.peeler.ends.diagonal + self.references.count < self.peeler.core
    }

    #[inline(always)]
    fn choose_reference(&mut self) -> Option<usize> {
        let column = self.chooser.choose(&mut self.peeler)?;
        self.peeler.remove(column);
        self.references.push(column);
        Some(column)
    }

    /// One reference at a time, each followed by as many diagonal extensions as there can be.
    /// It counts no steps.
    #[inline(always)]
    fn sequentially(&mut self) -> u32 {
        self.peeler.extend_diagonal::<true>();
        // That was the end of stage 1, whose spare checks say nothing about any reference.
        self.peeler.drop_equations();
        while self.has_unknowns() {
            self.choose_reference();
            self.peeler.extend_diagonal::<true>();
        }
        0
    }

    /// The paper's last section: `count` references at a time, and row elimination after each
    /// diagonal extension. Returns the steps.
    #[inline(never)]
    fn in_parallel(
        &mut self,
        code: &Artifact<'_>,
        count: NonZeroU32,
        rows: &mut Eliminated<'_>,
    ) -> u32 {
        rows.start_with_syndromes(code, self.peeler.lanes);
        self.extend_and_eliminate(code, rows, false);
        self.peeler.drop_equations();
        let mut steps = 0;
        while self.has_unknowns() {
            let mut pendant_is_ready = false;
            for _ in 0..count.get() {
                let Some(column) = self.choose_reference() else { break };
                let term = 1u32.checked_shl(self.references.count as u32).unwrap_or(0);
                let visit = &mut |row| pendant_is_ready |= self.peeler.has_only_its_pendant(row);
                rows.add(code, column, term, visit);
            }
            steps += 1 + self.extend_and_eliminate(code, rows, pendant_is_ready);
        }
        steps
    }

    /// Takes diagonal extension steps until no row has a single unknown, and counts them.
    ///
    /// A pendant that was set aside belongs to the step after its row's other unknowns. It is in no
    /// other row, so it has nothing to be eliminated from.
    fn extend_and_eliminate(
        &mut self,
        code: &Artifact<'_>,
        rows: &mut Eliminated<'_>,
        mut pendant_is_ready: bool,
    ) -> u32 {
        let (peeler, mut steps) = (&mut self.peeler, 0);
        loop {
            let before = peeler.ends.diagonal;
            peeler.extend_diagonal::<false>();
            let extension = &peeler.queue[before..peeler.ends.diagonal];
            if extension.is_empty() && !pendant_is_ready {
                return steps;
            }
            (steps, pendant_is_ready) = (steps + 1, false);
            for &step in extension {
                rows.pivot(code, step, &mut |row| {
                    pendant_is_ready |= peeler.has_only_its_pendant(row)
                });
            }
        }
    }
}
