//! Classical and random linear codes, as matrices.

use pcm_compiler::polar_code::Matrix;
use pcm_compiler::{Code, Pruning, compile};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::Random;
use crate::codes::Compiled;

/// Compiles the code of a valid parity-check matrix.
pub fn from_parity_check(matrix: &Matrix) -> Compiled {
    compile(&Code::from_parity_check(matrix).unwrap(), Pruning::new()).unwrap()
}

/// Compiles the code of a valid generator matrix.
pub fn from_generator(matrix: &Matrix) -> Compiled {
    compile(&Code::from_generator(matrix).unwrap(), Pruning::new()).unwrap()
}

/// The parity-check matrix of the Hamming code with so many checks: column j is the number j + 1.
pub fn hamming(checks: usize) -> Matrix {
    Matrix::from_fn(checks, (1 << checks) - 1, |row, column| (column + 1) >> row & 1 == 1).unwrap()
}

/// The generator matrix of the cyclic Golay code, of length 23, or extended to 24.
pub fn golay(length: usize) -> Matrix {
    // x^11 + x^10 + x^6 + x^5 + x^4 + x^2 + 1 has odd weight.
    Matrix::from_fn(12, length, |row, column| (0xc75 << row | 1 << 23) >> column & 1 == 1).unwrap()
}

/// The generator matrix of the Reed-Muller code RM(`order`, `variables`): a row for each monomial.
pub fn reed_muller(order: u32, variables: u32) -> Matrix {
    let monomials: Vec<usize> =
        (0..1 << variables).filter(|it: &usize| it.count_ones() <= order).collect();
    Matrix::from_fn(monomials.len(), 1 << variables, |row, point| monomials[row] & !point == 0)
        .unwrap()
}

/// The parity-check matrix of the extended BCH (128,64) code, of distance 22, as tables have it:
/// position i is alpha^i, and the last is the overall parity. Seven of its 71 rows are dependent.
pub fn extended_bch_128_64() -> Matrix {
    extended_bch(&[powers_of_alpha(), vec![0]].concat())
}

/// The same code with position i as the field element of the bits of i. In that order it is a
/// subcode of a Reed-Muller code, with many frozen inputs.
pub fn extended_bch_128_64_in_field_order() -> Matrix {
    extended_bch(&Vec::from_iter(0..128))
}

/// Those of a root of x^7 + x^3 + 1.
fn powers_of_alpha() -> Vec<usize> {
    let times_alpha = |power: &usize| Some((power << 1) ^ ((power >> 6) * 0x89));
    std::iter::successors(Some(1), times_alpha).take(127).collect()
}

/// A row of ones, and the seven bits of each odd power of the `elements` up to the 19th.
fn extended_bch(elements: &[usize]) -> Matrix {
    let powers = powers_of_alpha();
    let is_one = |row: usize, column: usize| {
        let logarithm = powers.iter().position(|&power| power == elements[column]);
        let power = logarithm.map_or(0, |logarithm| powers[logarithm * (row / 7 * 2 + 1) % 127]);
        row == 70 || power >> (row % 7) & 1 == 1
    };
    Matrix::from_fn(71, 128, is_one).unwrap()
}

/// Each entry is one with the chance `density`.
pub fn dense(random: &mut Random, rows: usize, columns: usize, density: f64) -> Matrix {
    Matrix::from_fn(rows, columns, |_, _| random.random_bool(density)).unwrap()
}

/// The parity-check matrix of one of Gallager's LDPC codes of rate about a half, with three ones in
/// each column and six in each row. The `length` is a multiple of 6.
pub fn ldpc(random: &mut Random, length: usize) -> Matrix {
    let (mut columns, mut ones) = (Vec::from_iter(0..length), Vec::new());
    for band in 0..3 {
        ones.extend((band * length..).map(|place| place / 6).zip(columns.iter().copied()));
        columns.shuffle(random);
    }
    Matrix::from_ones(length / 2, length, ones).unwrap()
}
