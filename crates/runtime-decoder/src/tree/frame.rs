//! One frame on the tree, with a term in each lane of a vector.
//!
//! 1. [`erasures`] follows the erasures, and finds the references.
//! 2. [`terms`] has [`sweep`] sweep as many terms at a time as there are lanes. [`mod@unit`] is the
//!    part of the tree that lies within a lane.
//! 3. [`system`] solves for the sum of terms that fits the frame.

mod erasures;
mod sweep;
mod system;
mod terms;
mod unit;

use gf2::bits::words;
use gf2::simd::{Backend, MAX_WORDS, Simd, VectorPath};

use self::erasures::{LAYERS, follow_erasures};
use self::sweep::BRANCH;
use self::system::{Extent, System};
use self::terms::{Terms, branches, tree_branches};
use crate::common::maps;
use crate::common::solution::{Solution, Vectors, meets_checks};
use crate::common::vector::{as_vectors, lanes};
use crate::common::workspace::{NoRoom, padded_words, take};
use crate::{Artifact, Output, Received, Report, Shape};

/// Whether the tree can decode this code. It cannot keep apart several transforms within one
/// branch, which the format allows but no construction makes.
pub(crate) const fn takes(shape: &Shape) -> bool {
    1 << shape.stages() >= 32 * BRANCH || shape.length() == 1 << shape.stages()
}

/// The path that is quickest for this code, given the widest that may be used. A short code with
/// few extra checks has too few terms for the lanes of AVX-512, whose loads wait longer for stores.
pub(crate) fn backend(shape: &Shape, widest: Backend) -> Backend {
    let is_small = shape.length() <= 128 && shape.checks() <= 16;
    match widest.words() == MAX_WORDS && is_small {
        true => Backend::new(VectorPath::Avx2).unwrap_or(widest),
        false => widest,
    }
}

/// These and the vectors that [`decode_any`] takes are within [`Shape::tree_words`].
const fn fixed_words(shape: &Shape) -> usize {
    (7 + LAYERS) * padded_words(shape)
}

/// What a frame may take.
pub(crate) struct Room<'w> {
    pub(crate) memory: &'w mut [u64],
    pub(crate) most_references: usize,
}

/// A frame on the mother code.
#[derive(Clone, Copy)]
struct Heard<'w> {
    erased: &'w [u64],
    /// Zero where they are erased.
    values: &'w [u64],
}

/// Decodes a frame, unless its references are too many for the `room`.
#[inline(always)]
pub(crate) fn decode<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    received: Received<'_>,
    output: &mut Output<'_>,
    room: Room<'_>,
) -> Result<Report, NoRoom> {
    // For a word or two, setting up loops costs as much as running them. So there are
    // copies of the same code in which the length is a constant, on the paths that short codes use.
    if const { matches!(S::WORDS, 2 | 4) } {
        if let Some(code) = code.if_of_stages(6) {
            return decode_any(simd, &code, received, output, room);
        }
        if let Some(code) = code.if_of_stages(7) {
            return decode_any(simd, &code, received, output, room);
        }
    }
    decode_any(simd, code, received, output, room)
}

#[inline(always)]
fn decode_any<S: Simd>(
    simd: S,
    code: &Artifact<'_>,
    received: Received<'_>,
    output: &mut Output<'_>,
    Room { memory, most_references }: Room<'_>,
) -> Result<Report, NoRoom> {
    let (shape, used) = (code.shape(), words(code.shape().length()));
    let (mut fixed, rest) =
        memory.split_at_mut_checked(fixed_words(shape)).ok_or(NoRoom { references: 0 })?;
    let mut vectors = Vectors::take(&mut fixed, shape);
    let erased = take(&mut fixed, padded_words(shape));
    let values = take(&mut fixed, padded_words(shape));
    let flags = take(&mut fixed, padded_words(shape));
    // A short code's branch is padded with zeros.
    values[..BRANCH / 2].fill(0);
    let agree = maps::receive(code, received, &mut erased[..used], &mut values[..used]);
    if maps::is_shortened(code) {
        maps::varying(code.unfrozen(), shape.stages(), &mut flags[..used]);
        erased.iter_mut().zip(&*flags).for_each(|(erased, varying)| *erased &= varying);
    }
    let erasures = follow_erasures(simd, code, erased, flags, fixed);

    let (references, mut space) = (erasures.count, as_vectors::<S>(rest));
    let (bundles, inputs) = (references / lanes::<S>() + 1, tree_branches(shape) + branches(shape));
    let swept = BRANCH * (inputs + bundles * branches(shape));
    if references > most_references
        || space.len() < swept + bundles * Extent::whole(shape, references).height()
    {
        return Err(NoRoom { references });
    }
    let (inputs, words) = take(&mut space, swept).as_chunks_mut().0.split_at_mut(inputs);
    let positions = erasures.trace_back(simd, code, flags);
    let terms = Terms::sweep(simd, code, &erasures, positions, values, inputs, words);
    let heard = Heard { erased: &erased[..used], values: &values[..used] };
    let nullity = if references == 0 {
        terms.constant(vectors.codeword);
        0
    } else {
        solve(code, &terms, heard, space, &mut vectors)
    };

    let fits = agree && differs(&vectors.codeword[..used], heard) == 0;
    let outcome = Solution { vectors, fits, nullity }.write(simd, code, output);
    Ok(Report { outcome, references: references as u32, ..Report::default() })
}

#[inline(always)]
fn differs(word: &[u64], Heard { erased, values }: Heard<'_>) -> u64 {
    let mut any = 0;
    for ((word, erased), value) in word.iter().zip(erased).zip(values) {
        any |= (word ^ value) & !erased;
    }
    any
}

/// Writes a solution if there is one, and marks where solutions differ. Returns the nullity.
#[inline(always)]
fn solve<S: Simd>(
    code: &Artifact<'_>,
    terms: &Terms<'_, S>,
    heard: Heard<'_>,
    space: &mut [S::Words],
    vectors: &mut Vectors<'_>,
) -> u32 {
    let (shape, references) = (code.shape(), terms.count - 1);
    let mut extent = Extent::sketch(shape, references);
    // The usual sizes get a copy of the code, except on the path of microcontrollers.
    if const { S::WORDS > 1 }
        && let Some(usual) = extent.if_usual()
    {
        let system = System::new(code, terms, heard, usual, space);
        match solve_with(system, code, heard.erased, vectors) {
            Some(nullity) => return nullity,
            None => extent = Extent::whole(shape, references),
        }
    }
    loop {
        let system = System::new(code, terms, heard, extent, space);
        match solve_with(system, code, heard.erased, vectors) {
            Some(nullity) => return nullity,
            // With all the equations, no rank is lost.
            None => extent = Extent::whole(shape, references),
        }
    }
}

/// The same, unless the system is a sketch that has lost rank.
#[inline(always)]
fn solve_with<S: Simd>(
    mut system: System<'_, S>,
    code: &Artifact<'_>,
    erased: &[u64],
    vectors: &mut Vectors<'_>,
) -> Option<u32> {
    let (simd, references, used) = (system.terms.simd, system.terms.count - 1, erased.len());
    let nullity = system.eliminate();
    if nullity > 0 {
        vectors.mark_nothing(code.shape());
        for term in 0..references {
            if !system.stays(term) {
                continue;
            }
            let difference = &mut vectors.input[..used];
            system.word(term, difference);
            if difference.iter().zip(erased).any(|(word, erased)| word & !erased != 0)
                || !meets_checks(code, difference, false)
            {
                return None;
            }
            vectors.mark_input(simd, code);
        }
    }
    system.word(references, &mut vectors.codeword[..used]);
    Some(nullity as u32)
}
