//! Plain algebra over GF(2), written for the proof alone.

use std::ops::Add;

use nalgebra::DMatrix;
use num_traits::Zero;
use pcm_format::tables::Mask;
use sprs::{CsMat, MulAcc, TriMat};

/// An entry of a sparse matrix.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bit(bool);

/// The same position of 64 vectors.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lanes(pub(super) u64);

impl Add for Bit {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self(self.0 != other.0)
    }
}

impl Add for Lanes {
    type Output = Self;

    #[allow(clippy::suspicious_arithmetic_impl, reason = "addition in GF(2)")]
    fn add(self, other: Self) -> Self {
        Self(self.0 ^ other.0)
    }
}

impl Zero for Lanes {
    fn zero() -> Self {
        Self(0)
    }

    fn is_zero(&self) -> bool {
        self.0 == 0
    }
}

impl MulAcc<Bit, Lanes> for Lanes {
    fn mul_acc(&mut self, entry: &Bit, lanes: &Lanes) {
        self.0 ^= lanes.0 * u64::from(entry.0);
    }
}

pub(super) fn sparse(
    rows: usize,
    columns: usize,
    ones: impl Iterator<Item = (usize, usize)>,
) -> CsMat<Bit> {
    let mut triplets = TriMat::new((rows, columns));
    ones.for_each(|(row, column)| triplets.add_triplet(row, column, Bit(true)));
    triplets.to_csr()
}

pub(super) fn product(matrix: &CsMat<Bit>, vectors: &[Lanes]) -> Vec<Lanes> {
    let mut sums = vec![Lanes(0); matrix.rows()];
    sprs::prod::mul_acc_mat_vec_csr(matrix.view(), vectors, &mut sums[..]);
    sums
}

/// G_N by its definition, once for each segment, where it is small enough to hold.
pub(super) fn kronecker_generator(stages: usize, length: usize) -> Option<DMatrix<u8>> {
    let segments = length >> stages;
    let kernel = DMatrix::from_row_slice(2, 2, &[1, 0, 1, 1]);
    (length <= 2048).then(|| {
        (0..stages).fold(DMatrix::identity(segments, segments), |g, _| g.kronecker(&kernel))
    })
}

/// Whether lane `i` of `vectors` is row `rows[i]` of `matrix`.
pub(super) fn are_rows(matrix: &DMatrix<u8>, rows: &[usize], vectors: &[Lanes]) -> bool {
    rows.iter().enumerate().all(|(lane, &row)| {
        matrix.row(row).iter().copied().eq(vectors.iter().map(|lanes| (lanes.0 >> lane & 1) as u8))
    })
}

/// Lane `i` is the unit vector of `positions[i]`.
pub(super) fn unit_vectors(positions: &[usize], length: usize) -> Vec<Lanes> {
    let mut vectors = vec![Lanes(0); length];
    positions.iter().enumerate().for_each(|(lane, &position)| vectors[position].0 = 1 << lane);
    vectors
}

pub(super) fn butterflies(layer: &mut [Lanes], stage: usize) {
    layer.chunks_mut(2 << stage).for_each(add_high_half);
}

fn add_high_half(segment: &mut [Lanes]) {
    let (low, high) = segment.split_at_mut(segment.len() / 2);
    low.iter_mut().zip(high).for_each(|(low, high)| *low = *low + *high);
}

pub(super) fn transform(layer: &mut [Lanes], stages: usize) {
    (0..stages).for_each(|stage| butterflies(layer, stage));
}

/// Arıkan's systematic encoder: fills in the frozen positions of a segment that starts at `start`.
pub(super) fn complete_systematic(segment: &mut [Lanes], start: usize, unfrozen: Mask<'_>) {
    let half = segment.len() / 2;
    if half == 0 {
        segment[0].0 *= u64::from(unfrozen.get(start));
        return;
    }
    complete_systematic(&mut segment[half..], start + half, unfrozen);
    add_high_half(segment);
    complete_systematic(&mut segment[..half], start, unfrozen);
    add_high_half(segment);
}

fn earlier_terms(vectors: &[Lanes], i: usize, taps: u64) -> Lanes {
    let delays = (1..=i.min(taps.max(1).ilog2() as usize)).filter(|delay| taps >> delay & 1 == 1);
    delays.fold(Lanes(0), |sum, delay| sum + vectors[i - delay])
}

pub(super) fn convolution(input: &[Lanes], taps: u64) -> Vec<Lanes> {
    (0..input.len()).map(|i| input[i] + earlier_terms(input, i, taps)).collect()
}

pub(super) fn deconvolution(output: &[Lanes], taps: u64) -> Vec<Lanes> {
    let mut input = output.to_vec();
    (0..input.len()).for_each(|i| input[i] = input[i] + earlier_terms(&input, i, taps));
    input
}

/// Long division by `x^width + poly`, with the highest power first.
pub(super) fn remainder(mut dividend: Vec<Lanes>, width: usize, poly: u64) -> Vec<Lanes> {
    let quotient_terms = dividend.len() - width;
    for lead in 0..quotient_terms {
        for power in (0..width).filter(|power| poly >> power & 1 == 1) {
            dividend[lead + width - power] = dividend[lead + width - power] + dividend[lead];
        }
    }
    dividend.split_off(quotient_terms)
}

pub(super) fn pack_lane(vectors: &[Lanes], lane: usize) -> Vec<u64> {
    let pack =
        |chunk: &[Lanes]| chunk.iter().fold(0, |word, lanes| word << 1 | lanes.0 >> lane & 1);
    vectors.chunks(64).map(pack).collect()
}

pub(super) fn rank(mut rows: Vec<Vec<u64>>) -> usize {
    let mut rank = 0;
    while let Some(pivot) = rows.pop() {
        let Some(word) = pivot.iter().position(|&word| word != 0) else { continue };
        let bit = 1 << pivot[word].trailing_zeros();
        for row in rows.iter_mut().filter(|row| row[word] & bit != 0) {
            row.iter_mut().zip(&pivot).for_each(|(target, source)| *target ^= source);
        }
        rank += 1;
    }
    rank
}
