//! A code from a matrix has the matrix's words, in its order of positions.

use gf2::bits;
use pcm_compiler::polar_code::{Error, Matrix};
use pcm_compiler::{Artifact, Code, verify};
use polarfec_testkit::matrices::{self, from_generator, from_parity_check};
use polarfec_testkit::oracle::Oracle;
use polarfec_testkit::text::{decode, decode_with, encode, random_bits, random_frame};
use polarfec_testkit::{exact, random};
use rand::RngExt;
use runtime_decoder::{BatchDecoder, Decoder, Options, Strategy};

/// Bit `i` of each is column `i`.
fn rows(matrix: &Matrix) -> Vec<u128> {
    let mut rows = vec![0; matrix.rows()];
    matrix.ones().for_each(|(row, column)| rows[row] |= 1 << column);
    rows
}

/// The word of each message with a single one.
fn basis(code: Artifact<'_>) -> Vec<u128> {
    let word = |one: usize| {
        let message: String = (0..code.k()).map(|at| if at == one { '1' } else { '0' }).collect();
        u128::from_str_radix(&String::from_iter(encode(code, &message).chars().rev()), 2).unwrap()
    };
    (0..code.k()).map(word).collect()
}

fn span(rows: &[u128]) -> Vec<u128> {
    let mut words = vec![0];
    for row in rows {
        if !words.contains(row) {
            words.extend(words.clone().into_iter().map(|word| word ^ row));
        }
    }
    words.sort_unstable();
    words
}

fn weights(code: Artifact<'_>) -> Vec<(usize, f64)> {
    (0..).zip(exact::weights(code)).filter(|(_, count)| *count > 0.0).collect()
}

/// Every decoder gives the oracle's answer, also on frames with a wrong bit.
pub(crate) fn decodes_exactly(code: Artifact<'_>, seed: u64) {
    let (oracle, random) = (Oracle::new(code), &mut random(seed));
    let capacity = 1.0 - code.k() as f64 / code.n() as f64;
    let frame = |at: usize| {
        let flip = if at.is_multiple_of(4) { 1.0 / code.n() as f64 } else { 0.0 };
        random_frame(random, code, (capacity * at as f64 / 50.0).min(1.0), flip)
    };
    let frames: Vec<String> = (0..70).map(frame).collect();
    let expected: Vec<_> = frames.iter().map(|frame| oracle.decode(frame)).collect();
    for options in [Options::new(), Options::new().strategy(Strategy::Tree), Options::quickest()] {
        let mut single = Decoder::new(code, options).unwrap();
        let mut batch = BatchDecoder::new(code, options).unwrap();
        let together = decode_with(code, &frames, |received, output, reports| {
            batch.decode(received, output, reports)
        });
        for ((frame, expected), together) in frames.iter().zip(&expected).zip(together.unwrap()) {
            assert_eq!(&decode(&mut single, code, frame).unwrap().0, expected, "{frame}");
            assert_eq!(&together.0, expected, "{frame}");
        }
    }
}

#[test]
fn any_small_matrix_gives_its_own_words() {
    let random = &mut random(1);
    for seed in 0..400 {
        // Sparse ones have zero and repeated columns, and empty ones give K = N.
        let n = random.random_range(2..=10);
        let (count, density) = (random.random_range(0..=n + 2), random.random_range(0.05..0.7));
        let matrix = matrices::dense(random, count, n, density);
        let (rows, is_generator) = (rows(&matrix), seed % 2 == 0);
        let fits = |word: &u128| rows.iter().all(|row| (row & word).count_ones().is_multiple_of(2));
        let (words, built) = match is_generator {
            true => (span(&rows), Code::from_generator(&matrix)),
            false => ((0..1 << n).filter(fits).collect(), Code::from_parity_check(&matrix)),
        };
        if count > n && span(&rows).len() == 1 << n {
            assert_eq!(built.unwrap_err(), Error::Transposed { rows: count, columns: n });
            continue;
        } else if words == [0] {
            assert_eq!(built.unwrap_err(), Error::NoWords { columns: n });
            continue;
        }
        let compiled =
            if is_generator { from_generator(&matrix) } else { from_parity_check(&matrix) };
        let (code, basis) = (compiled.artifact(), basis(compiled.artifact()));
        assert_eq!((code.n(), 1 << code.k(), span(&basis)), (n, words.len(), words.clone()));
        // A position is independent of the earlier ones if some word starts there.
        let starts = words[1..].iter().fold(0, |starts, word| starts | 1 << word.trailing_zeros());
        let units: Vec<u128> = bits::ones_of_word(starts as u64).map(|at| 1 << at).collect();
        assert_eq!(Vec::from_iter(basis.iter().map(|word| word & starts)), units);
        verify(&code).unwrap();
        decodes_exactly(code, seed);

        let other = Matrix::from_fn(basis.len(), n, |row, column| basis[row] >> column & 1 == 1);
        assert_eq!(from_generator(&other.unwrap()).artifact().identity(), code.identity());
    }
}

#[test]
fn golay_and_hamming_codes_have_their_published_weights() {
    let golay =
        [(7, 253.0), (8, 506.0), (11, 1288.0), (12, 1288.0), (15, 506.0), (16, 253.0), (23, 1.0)];
    assert_eq!(weights(from_generator(&matrices::golay(23)).artifact()), golay);
    // The extended code is its own dual.
    for build in [from_generator, from_parity_check] {
        let extended = [(8, 759.0), (12, 2576.0), (16, 759.0), (24, 1.0)];
        assert_eq!(weights(build(&matrices::golay(24)).artifact()), extended);
    }
    let hamming = |checks| weights(from_parity_check(&matrices::hamming(checks)).artifact());
    assert_eq!(hamming(3), [(3, 7.0), (4, 7.0), (7, 1.0)]);
    let counts = [35.0, 105.0, 168.0, 280.0, 435.0, 435.0, 280.0, 168.0, 105.0, 35.0];
    assert_eq!(hamming(4), Vec::from_iter((3..).zip(counts).chain([(15, 1.0)])));
}

#[test]
fn longer_codes_satisfy_their_checks_and_decode_exactly() {
    let cases = [
        (matrices::extended_bch_128_64(), 64),
        (matrices::extended_bch_128_64_in_field_order(), 64),
        (matrices::reed_muller(2, 6), 42),
        (matrices::hamming(7), 120),
        (matrices::ldpc(&mut random(2), 96), 50),
        (matrices::dense(&mut random(3), 40, 65, 0.5), 25),
    ];
    for (seed, (matrix, k)) in (0..).zip(cases) {
        let (compiled, rows) = (from_parity_check(&matrix), rows(&matrix));
        let code = compiled.artifact();
        assert_eq!((code.n(), code.k()), (matrix.columns(), k));
        let (mut starts, basis) = (0, basis(code));
        for word in &basis {
            assert!(rows.iter().all(|row| (row & word).count_ones() % 2 == 0));
            assert!(1 << word.trailing_zeros() > starts);
            starts |= 1 << word.trailing_zeros();
        }
        assert!(basis.iter().all(|word| (word & starts).count_ones() == 1));
        verify(&code).unwrap();
        decodes_exactly(code, seed);
    }
}

#[test]
fn an_ldpc_code_of_several_words_a_row() {
    let matrix = matrices::ldpc(&mut random(4), 600);
    let compiled = from_parity_check(&matrix);
    let code = compiled.artifact();
    assert_eq!(code.k(), 302);
    let (word, mut sums) = (encode(code, &random_bits(&mut random(5), 302)), [false; 300]);
    matrix.ones().for_each(|(row, column)| sums[row] ^= word.as_bytes()[column] == b'1');
    assert_eq!(sums, [false; 300]);
    verify(&code).unwrap();
    decodes_exactly(code, 6);
}

#[test]
fn frozen_inputs_are_found_as_such() {
    let code = Code::from_generator(&matrices::reed_muller(3, 7)).unwrap();
    assert!(bits::ones(code.unfrozen()).eq((0..128).filter(|u: &usize| u.count_ones() >= 4)));
    assert_eq!(code.checks(), []);
    // This one lies within RM(4,7), of dimension 99.
    let code = Code::from_parity_check(&matrices::extended_bch_128_64_in_field_order()).unwrap();
    assert!(bits::ones(code.unfrozen()).all(|input| input.count_ones() >= 3));
}

#[test]
fn a_matrix_beyond_the_limits_is_refused() {
    for (rows, columns) in [(1, 8193), (8193, 8192), (1 << 18, 4), (usize::MAX, usize::MAX)] {
        assert_eq!(
            Matrix::from_fn(rows, columns, |_, _| true),
            Err(Error::MatrixSize { rows, columns })
        );
    }
    for (row, column) in [(2, 0), (0, 5)] {
        let outside = Error::MatrixEntry { row, column, rows: 2, columns: 5 };
        assert_eq!(Matrix::from_ones(2, 5, [(row, column)]), Err(outside));
    }
}
