//! A few frames of a short code at once, with one in each word of a vector.

use gf2::bits;
use gf2::simd::{MAX_WORDS, Simd};

use super::ends::Writer;
use super::matrix::{Matrix, Sizes};
use super::pivots::{Columns, Pivots, lacks};
use super::squeeze;
use crate::common::frames::Batch;
use crate::common::solution::erase_all;
use crate::common::vector::{MakeVector, as_vectors};
use crate::common::workspace::take;
use crate::{Artifact, Outcome, Output, Received, Report};

/// The words that [`decode`] works in, after the matrix: the columns, the syndrome and the leads.
pub(super) const fn scratch_words(sizes: Sizes) -> usize {
    if sizes.is_short { (2 * 64 * sizes.information + 1) * sizes.parity * MAX_WORDS } else { 0 }
}

/// Frames, less that of the zero message, in the order of the matrix. See [`Frame`](super::ends::Frame).
struct Frames<S: Simd, const WIDTH: usize> {
    known: [S::Words; WIDTH],
    lost: [S::Words; WIDTH],
    syndrome: [S::Words; WIDTH],
    open: [S::Words; WIDTH],
}

impl<S: Simd, const WIDTH: usize> Frames<S, WIDTH> {
    #[inline(always)]
    fn receive(simd: S, matrix: &Matrix<'_, WIDTH>, received: Received<'_>) -> Self {
        let [mut known, mut lost, mut parity, mut open] = [[simd.zero(); WIDTH]; 4];
        let stride = received.bits.len() / S::WORDS;
        for (at, [of_information, of_parity]) in matrix.squeezes.iter().enumerate().take(stride) {
            let [mut bits, mut erased] = [simd.zero().words(); 2];
            for lane in 0..S::WORDS {
                bits.as_mut()[lane] = received.bits[lane * stride + at];
                erased.as_mut()[lane] = received.erased[lane * stride + at];
            }
            let erased = simd.get(&erased);
            let bits = (simd.get(&bits) ^ simd.each_word(matrix.offset[at])).without(erased);
            squeeze::add(simd, of_information, bits, &mut known);
            squeeze::add(simd, of_information, erased, &mut lost);
            squeeze::add(simd, of_parity, bits, &mut parity);
            squeeze::add(simd, of_parity, !erased, &mut open);
        }
        let (known, mut syndrome) = (store(simd, known), store(simd, parity));
        for lane in 0..S::WORDS {
            let mut sum = get::<S, WIDTH>(&syndrome, lane);
            matrix.checks.add_product(&get::<S, WIDTH>(&known, lane), &mut sum);
            put::<S, WIDTH>(&mut syndrome, lane, sum);
        }
        Self { known, lost: store(simd, lost), syndrome, open: store(simd, open) }
    }
}

/// Decodes as many of the frames as fill vectors, `PIVOTS` columns at a time.
#[inline(always)]
pub(super) fn decode<S: Simd, const WIDTH: usize, const PIVOTS: usize>(
    simd: S,
    code: &Artifact<'_>,
    batch: &mut Batch<'_>,
    mut memory: &mut [u64],
) {
    let Batch { mut received, mut output, reports } =
        batch.take(code, batch.len() / S::WORDS * S::WORDS);
    let matrix = Matrix::<WIDTH>::take(Sizes::short(WIDTH), &mut memory);
    let (leads, room) = as_vectors::<S>(memory).as_chunks_mut().0.split_at_mut(64 * WIDTH);
    let mut writer = Writer { simd, matrix, product: &mut [0; WIDTH] };
    for reports in reports.chunks_exact_mut(S::WORDS) {
        let frames = Frames::receive(simd, &matrix, received.take(code, S::WORDS));
        let counts = gather::<S, WIDTH>(&matrix, &frames.lost, room);
        let count = counts.iter().sum::<usize>().next_multiple_of(PIVOTS);
        let columns = &mut room[..=count];
        columns[counts.iter().sum()..].fill([simd.zero().words(); WIDTH]);
        columns[count] = frames.syndrome;
        let open = eliminate::<S, WIDTH, PIVOTS>(simd, columns, leads, load(simd, &frames.open));

        let system = Systems { simd, lost: frames.lost, counts, leads };
        let syndrome = load(simd, &columns[count]);
        let (values, fits) = (system.parts(&syndrome), lacks(simd, &syndrome, &open).words());
        let open = store(simd, open);
        for (lane, report) in reports.iter_mut().enumerate() {
            let weight = |words| bits::weight(&get::<S, WIDTH>(words, lane)) as u32;
            let unknowns = weight(&frames.lost);
            let nullity = unknowns + weight(&open) - weight(&frames.open);
            let mut information = get::<S, WIDTH>(&frames.known, lane);
            bits::unite(&mut information, &get::<S, WIDTH>(&values, lane));
            let output = &mut output.take(code, 1);
            writer.write(&information, output);
            let outcome = if fits.as_ref()[lane] == 0 {
                erase_all(code.n(), code.k(), output);
                Outcome::Inconsistent
            } else if nullity > 0 {
                system.mark(lane, columns, &mut writer, output);
                Outcome::Ambiguous { nullity }
            } else {
                Outcome::Decoded
            };
            *report = Report { outcome, references: unknowns, ..Report::default() };
        }
    }
}

/// What elimination found, for all frames of a group.
struct Systems<'s, S: Simd, const WIDTH: usize> {
    simd: S,
    lost: [S::Words; WIDTH],
    /// The columns of each word of the information.
    counts: [usize; WIDTH],
    leads: &'s [[S::Words; WIDTH]],
}

impl<S: Simd, const WIDTH: usize> Systems<'_, S, WIDTH> {
    /// The lost bits whose leads `sum` has.
    #[inline(always)]
    fn parts(&self, sum: &Columns<S, WIDTH>) -> [S::Words; WIDTH] {
        let (simd, mut parts, mut first) = (self.simd, [self.simd.zero(); WIDTH], 0);
        for at in 0..WIDTH {
            let mut left = simd.get(&self.lost[at]);
            for lead in &self.leads[first..][..self.counts[at]] {
                let bit = left.lowest_ones();
                parts[at] |= bit.without(lacks(simd, sum, &load(simd, lead)));
                left ^= bit;
            }
            first += self.counts[at];
        }
        store(simd, parts)
    }

    /// Erases the bits that the frame in `lane` does not determine.
    #[inline(always)]
    fn mark(
        &self,
        lane: usize,
        columns: &[[S::Words; WIDTH]],
        writer: &mut Writer<'_, S, WIDTH>,
        output: &mut Output<'_>,
    ) {
        let (simd, mut first) = (self.simd, 0);
        let with_leads = self.parts(&[!simd.zero(); WIDTH]);
        for own in 0..WIDTH {
            let lost = self.lost[own].as_ref()[lane];
            for bit in bits::ones_of_word(lost & !with_leads[own].as_ref()[lane]) {
                let column = first + (lost & bits::first(bit)).count_ones() as usize;
                let parts = self.parts(&load(simd, &columns[column]));
                let mut difference = get::<S, WIDTH>(&parts, lane);
                difference[own] |= 1 << bit;
                writer.mark(&difference, output);
            }
            first += self.counts[own];
        }
    }
}

/// Returns how many columns each word of the information got. A frame that has lost fewer bits
/// there gets zeros.
#[inline(always)]
fn gather<S: Simd, const WIDTH: usize>(
    matrix: &Matrix<'_, WIDTH>,
    lost: &[S::Words; WIDTH],
    mut columns: &mut [[S::Words; WIDTH]],
) -> [usize; WIDTH] {
    let mut counts = [0; WIDTH];
    for (at, count) in counts.iter_mut().enumerate() {
        let mut left = lost[at];
        *count = left.as_ref().iter().fold(0, |most, word| most.max(word.count_ones() as usize));
        for column in take(&mut columns, *count) {
            for (lane, left) in left.as_mut().iter_mut().enumerate() {
                put::<S, WIDTH>(column, lane, matrix.checks.first_column(at, *left, 0));
                *left &= left.wrapping_sub(1);
            }
        }
    }
    counts
}

/// Finds the lead of each column but the last, and returns the rows that stay open.
#[inline(always)]
fn eliminate<S: Simd, const WIDTH: usize, const PIVOTS: usize>(
    simd: S,
    mut later: &mut [[S::Words; WIDTH]],
    mut leads: &mut [[S::Words; WIDTH]],
    mut open: Columns<S, WIDTH>,
) -> Columns<S, WIDTH> {
    while later.len() > PIVOTS {
        let (own, mut columns) = (take(&mut later, PIVOTS), [open; PIVOTS]);
        for pivot in 0..PIVOTS {
            columns[pivot] = load(simd, &own[pivot]);
        }
        let pivots = Pivots::new(simd, columns, &mut open);
        for (pivot, lead) in take(&mut leads, PIVOTS).iter_mut().enumerate() {
            (own[pivot], *lead) =
                (store(simd, pivots.columns[pivot]), store(simd, pivots.leads[pivot]));
        }
        for column in later.iter_mut() {
            *column = store(simd, pivots.apply(simd, load(simd, column)));
        }
    }
    open
}

#[inline(always)]
fn get<S: Simd, const WIDTH: usize>(columns: &[S::Words; WIDTH], lane: usize) -> [u64; WIDTH] {
    let mut column = [0; WIDTH];
    (0..WIDTH).for_each(|at| column[at] = columns[at].as_ref()[lane]);
    column
}

#[inline(always)]
fn put<S: Simd, const WIDTH: usize>(
    columns: &mut [S::Words; WIDTH],
    lane: usize,
    column: [u64; WIDTH],
) {
    (0..WIDTH).for_each(|at| columns[at].as_mut()[lane] = column[at]);
}

#[inline(always)]
fn load<S: Simd, const WIDTH: usize>(simd: S, words: &[S::Words; WIDTH]) -> Columns<S, WIDTH> {
    let mut columns = [simd.zero(); WIDTH];
    for at in 0..WIDTH {
        columns[at] = simd.get(&words[at]);
    }
    columns
}

#[inline(always)]
fn store<S: Simd, const WIDTH: usize>(simd: S, columns: Columns<S, WIDTH>) -> [S::Words; WIDTH] {
    let mut words = [simd.zero().words(); WIDTH];
    for at in 0..WIDTH {
        words[at] = columns[at].words();
    }
    words
}
