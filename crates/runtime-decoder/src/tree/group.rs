//! A group of frames on the tree, with one in each bit of a vector. No frame is handled alone.
//!
//! 1. [`ends`] slices the frames, and [`sweep`] follows their erasures down the tree.
//! 2. [`references`] numbers each frame's references. For each term, [`sweep`] sweeps, and
//!    [`equations`] sums what it breaks into a column of the sketch.
//! 3. [`system`] solves the sketches. A last sweep gives the codewords, and [`ends`] writes them.
//!
//! A group pays for its worst frame. So the few frames that need the most terms are set aside for
//! another decoder, as are those for which the sketch loses rank.

mod ends;
mod equations;
mod references;
mod sweep;
mod system;

use gf2::bits::{self, words};
use gf2::simd::{MAX_WORDS, Simd};

use self::ends::{Marks, Slices, Verdicts, Writer, raise};
use self::equations::{Checks, Equations};
use self::references::{EachTerm, References, TERMS_A_PASS};
use self::sweep::{Start, Sweeper, Tree, UNIT_STAGES};
use self::system::{SPARE_EQUATIONS, System};
use crate::common::frames::Batch;
use crate::common::maps;
use crate::common::vector::{MakeVector, as_vectors};
use crate::common::workspace::{take, take_entries};
use crate::{Artifact, Shape};

/// The longest code whose slices are worth their memory traffic.
const MAX_LENGTH: usize = 4096;

/// The most ones in the extra checks, which are listed.
const MAX_CHECK_ONES: usize = 1 << 16;

/// Whether this code's frames are decoded in groups.
pub(crate) const fn takes(shape: &Shape) -> bool {
    shape.stages() >= UNIT_STAGES
        && shape.length() <= MAX_LENGTH
        && shape.check_ones() <= MAX_CHECK_ONES
}

/// The terms that there is room for, in whole passes and with one to spare. Frames near capacity
/// have fewer.
const fn term_room(shape: &Shape) -> usize {
    let (wanted, most) = (16 + shape.length() / 12 + shape.checks() / 2, 127);
    (if wanted < most { wanted } else { most } + 1).next_multiple_of(TERMS_A_PASS)
}

/// The slices of an array over the mother code.
const fn slices(shape: &Shape) -> usize {
    64 * words(shape.length())
}

/// The slices that are taken after each such array, so that they fall in different cache sets.
const STAGGER: usize = 9;

const fn vector_count(shape: &Shape) -> usize {
    let (terms, slices) = (term_room(shape), slices(shape));
    let rows = terms + SPARE_EQUATIONS;
    9 * (slices + STAGGER) + shape.stages() * slices / 2 + (terms + 3) * rows + 3 * terms
}

/// The words of workspace that [`Prepared`] takes on the widest path.
pub(crate) const fn workspace_words(shape: &Shape) -> usize {
    let lists = Checks::entries(shape).div_ceil(4) + slices(shape) / 4;
    (1 + vector_count(shape)) * MAX_WORDS + lists + words(shape.length())
}

/// What is the same for all groups of a code, and the memory for one.
pub(crate) struct Prepared<'w> {
    code: Artifact<'w>,
    checks: Checks<'w>,
    /// The codeword bits that are not always zero.
    varying: &'w [u64],
    /// The frozen leaves, and room to list the free ones.
    frozen: &'w [u16],
    open: &'w mut [u16],
    vectors: &'w mut [u64],
}

impl<'w> Prepared<'w> {
    pub(crate) fn new(code: Artifact<'w>, mut memory: &'w mut [u64]) -> Self {
        let (shape, rest) = (code.shape(), &mut memory);
        let vectors = take(rest, vector_count(shape) * MAX_WORDS);
        let varying = take(rest, words(shape.length()));
        maps::varying(code.unfrozen(), shape.stages(), varying);
        let (frozen, open) = take_entries(rest, shape.length())
            .split_at_mut(shape.length() - code.unfrozen().weight());
        let leaves = (0..shape.length()).filter(|&leaf| !code.unfrozen().get(leaf));
        frozen.iter_mut().zip(leaves).for_each(|(entry, leaf)| *entry = leaf as u16);
        let checks = Checks::new(&code, take_entries(rest, Checks::entries(shape)));
        Self { code, checks, varying, frozen, open, vectors }
    }

    /// Decodes the frames whose numbers are `members`: at least one, and at most a vector's bits.
    /// Those that it sets `aside` get a flag there. The masks of the output must start as zero.
    #[inline(always)]
    pub(crate) fn decode<S: Simd>(
        &mut self,
        simd: S,
        members: &[u16],
        batch: &mut Batch<'_>,
        aside: &mut [u64],
    ) {
        let Self { code, checks, varying, frozen, open, vectors } = self;
        let (shape, rest) = (code.shape(), &mut as_vectors::<S>(vectors));
        let [erased, values, leaves, word, inputs, left, codeword, layer] =
            [(); 8].map(|()| &mut take(rest, slices(shape) + STAGGER)[..slices(shape)]);

        let (mother, sent) = (Slices { erased, values }, Slices { erased: word, values: inputs });
        let conflicts = ends::receive(simd, code, batch.received, members, mother, sent);
        for (at, &varying) in varying.iter().enumerate() {
            for position in bits::ones_of_word(!varying).map(|bit| 64 * at + bit) {
                // What has arrived there is still tested.
                let lost = simd.get(&erased[position]);
                values[position] = simd.get(&values[position]).without(lost).words();
                erased[position] = simd.zero().words();
            }
        }
        let selectors = take(rest, shape.stages() * slices(shape) / 2);
        let mut tree = Tree::new(simd, code, selectors, erased);
        tree.follow_erasures();
        let open = open_leaves(simd, code, tree.erased, open);
        leaves.fill(simd.zero().words());

        let none = [simd.zero(); 8];
        let mut group = Group {
            simd,
            code,
            references: References { simd, tree: &tree, open },
            equations: Equations { simd, tree: &tree, checks: *checks, frozen },
            sweeper: Sweeper { leaves, word, inputs },
            verdicts: Verdicts {
                references: none,
                nullity: none,
                inconsistent: conflicts,
                aside: none[0],
            },
        };
        let mut marks = Marks { codeword, layer };
        let ambiguous = !open.is_empty()
            && simd.enter(
                #[inline(always)]
                || group.solve(values, left, &mut marks, rest),
            );
        let Group { equations, mut sweeper, mut verdicts, .. } = group;
        verdicts.inconsistent |= equations.test(&mut sweeper, Start::Received(values));

        let Sweeper { word, inputs: staging, .. } = sweeper;
        let mut writer = Writer { simd, members, staging, verdicts };
        writer.report(batch.reports, aside);
        simd.enter(
            #[inline(always)]
            || writer.write(code, word, ambiguous.then_some(&marks), &mut batch.output),
        );
    }
}

/// Lists the free leaves that any frame has `erased`.
#[inline(always)]
fn open_leaves<'l, S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    erased: &[S::Words],
    list: &'l mut [u16],
) -> &'l [u16] {
    let mut count = 0;
    for (at, free) in code.unfrozen().words().enumerate() {
        for bit in bits::ones_of_word(free) {
            list[count] = (64 * at + bit) as u16;
            count += usize::from(simd.get(&erased[64 * at + bit]).any());
        }
    }
    &list[..count]
}

/// About how many frames with few references are decoded alone in the time of a group's sweep.
const fn frames_worth_a_sweep<S: Simd>(shape: &Shape) -> usize {
    let of_one_word = if shape.length() < 256 { 3 } else { 1 + shape.length() / 128 };
    of_one_word * (8 + S::WORDS) / 8
}

/// Alone, a frame costs that much again for about this many references.
const REFERENCES_WORTH_A_FRAME: usize = 16;

struct Group<'s, S: Simd> {
    simd: S,
    code: &'s Artifact<'s>,
    references: References<'s, S>,
    equations: Equations<'s, S>,
    sweeper: Sweeper<'s, S>,
    verdicts: Verdicts<S>,
}

impl<S: Simd> Group<'_, S> {
    /// Leaves the references of a solution in the leaves. Returns whether it wrote `marks`, because
    /// a frame has several solutions.
    #[inline(always)]
    fn solve(
        &mut self,
        values: &[S::Words],
        left: &mut [S::Words],
        marks: &mut Marks<'_, S>,
        rest: &mut &mut [S::Words],
    ) -> bool {
        let (simd, room) = (self.simd, term_room(self.code.shape()));
        let [used, solves, chosen] = [(); 3].map(|()| take(rest, room));
        let terms = self.choose_terms(used);
        if terms == 0 {
            return false;
        }
        let (used, solves, chosen) =
            (&mut used[..terms], &mut solves[..terms], &mut chosen[..=terms]);
        let rows = terms + SPARE_EQUATIONS;
        let columns = take(rest, (terms + 1) * rows);
        let scratch = take(rest, values.len() + 2 * rows);

        let mut each_term = EachTerm::new(&self.references, !self.verdicts.aside, left);
        let earliest = usize::from(self.references.open[0]);
        // The constant's column is the last, and is made first, while the leaves are zero.
        for term in 0..=terms {
            let (start, first, column) = match term {
                0 => (Start::Received(values), earliest, terms),
                _ => {
                    let first = each_term.next(self.sweeper.leaves);
                    (Start::Zero { first }, first, term - 1)
                }
            };
            let column = &mut columns[column * rows..][..rows];
            self.equations.sketch(&mut self.sweeper, start, first, column, scratch);
        }
        let system = simd.enter(
            #[inline(always)]
            || System::eliminate(simd, used, columns, solves, scratch),
        );

        for (used, solves) in used.iter_mut().zip(system.solves) {
            *used = simd.get(used).without(simd.get(solves)).words();
        }
        let ambiguous = self.mark_undetermined(&system, used, chosen, marks);
        chosen.fill(simd.zero().words());
        chosen[terms] = (!simd.zero()).words();
        system.substitute(chosen);
        self.references.place(&chosen[..terms], self.sweeper.leaves);
        ambiguous
    }

    /// Returns the number of terms that is cheapest, and sets aside the frames that have more.
    /// `used` gets the other frames that have each term.
    #[inline(always)]
    fn choose_terms(&mut self, used: &mut [S::Words]) -> usize {
        let simd = self.simd;
        let worth = frames_worth_a_sweep::<S>(self.code.shape());
        let reached = self.references.count(used, self.sweeper.leaves);
        self.references.fill(self.sweeper.leaves, simd.zero());
        let (mut terms, mut least, mut later_references) = (0, usize::MAX, 0);
        for (count, beyond) in used[..reached].iter().enumerate().rev() {
            let frames = simd.get(beyond).weight();
            later_references += frames;
            // With any term, the constant needs a sweep of its own.
            let in_frames = worth * (count + usize::from(count > 0)) + frames;
            let cost = REFERENCES_WORTH_A_FRAME * in_frames + count * frames + later_references;
            if cost <= least {
                (terms, least) = (count, cost);
            }
        }
        self.verdicts.aside = simd.get(&used[terms]);
        for (term, used) in used[..terms].iter_mut().enumerate() {
            *used = simd.get(used).without(self.verdicts.aside).words();
            raise(&mut self.verdicts.references, simd.get(used), term);
        }
        terms
    }

    /// Sweeps one null vector for each of the terms that are `free`, and marks where it is not zero.
    /// Returns whether there was any.
    #[inline(always)]
    fn mark_undetermined(
        &mut self,
        system: &System<'_, S>,
        free: &mut [S::Words],
        chosen: &mut [S::Words],
        marks: &mut Marks<'_, S>,
    ) -> bool {
        let (simd, mut round) = (self.simd, 0);
        loop {
            let mut taken = self.verdicts.aside;
            for (free, chosen) in free.iter_mut().zip(&mut *chosen) {
                let frames = simd.get(free);
                (*chosen, *free) = (frames.without(taken).words(), (frames & taken).words());
                taken |= frames;
            }
            let frames = taken.without(self.verdicts.aside);
            if frames.weight() <= frames_worth_a_sweep::<S>(self.code.shape()) / 2 {
                self.verdicts.aside |= frames;
                return round > 0;
            }
            chosen[free.len()] = simd.zero().words();
            system.substitute(chosen);
            self.references.place(&chosen[..free.len()], self.sweeper.leaves);
            let start = Start::Zero { first: self.references.open[0].into() };
            self.verdicts.aside |= self.equations.test(&mut self.sweeper, start);
            raise(&mut self.verdicts.nullity, frames, round);

            let earlier = simd.each(if round > 0 { u32::MAX } else { 0 });
            for (marks, is_layer) in [(&mut *marks.codeword, false), (&mut *marks.layer, true)] {
                if is_layer {
                    ends::to_message_layer(simd, self.code, self.sweeper.word);
                }
                for (mark, bit) in marks.iter_mut().zip(&*self.sweeper.word) {
                    *mark = (simd.get(mark) & earlier | simd.get(bit)).words();
                }
            }
            round += 1;
        }
    }
}
