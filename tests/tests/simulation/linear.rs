//! The simulator and the estimator on codes from matrices, and on `ml-dense`.

use bec_sim::estimate::{Estimator, Listing};
use polarfec_testkit::codes::{build, spec};
use polarfec_testkit::exact::Patterns;
use polarfec_testkit::matrices::{self, from_generator, from_parity_check};

use super::common::{assert_rate, catalog, run, simulation};

#[test]
fn the_golay_code_has_its_exact_rate() {
    let code = from_generator(&matrices::golay(23));
    let exact = Patterns::of(code.artifact()).fer(0.35);
    let rows = run(&simulation(code.artifact(), "0.35", "ml,ml:quickest,scl:4096,sc", 1000));
    assert_rate(rows[0].fer, exact, 1000);
    // A list with room for every message is ML.
    assert_eq!([rows[1].frame_errors, rows[2].frame_errors], [rows[0].frame_errors; 2]);
    assert!(rows[3].frame_errors > rows[0].frame_errors);

    let estimator = Estimator::new(code.artifact());
    let estimate = estimator.estimate(estimator.count(0..20_000).unwrap(), 0.0).unwrap();
    assert_rate(estimate.curve(&[0.35]).unwrap()[0].fer, exact, 20_000);
}

#[test]
fn belief_propagation_is_refused() {
    let code = from_parity_check(&matrices::hamming(3));
    let refusal = simulation(code.artifact(), "0.1", "ml,bp", 1).check(&[]).unwrap_err();
    assert!(refusal.to_string().contains("no Tanner graph"), "{refusal}");
}

#[test]
fn successive_cancellation_is_that_of_the_polar_code_with_the_same_words() {
    let polar = build(&spec(32, 16, "none", "rm").systematic_in_place(true));
    let [polar, imported] = [polar, from_generator(&matrices::reed_muller(2, 5))]
        .map(|code| run(&simulation(code.artifact(), "0.3", "sc", 20_000))[0].fer);
    assert_rate(imported, polar, 10_000);
}

/// The counts are those of Desaki, Fujiwara and Kasami: sequence A140792 of the OEIS.
#[test]
fn the_extended_bch_code_has_its_published_weights() {
    let published: [u64; 9] = [
        243_840,
        6_855_968,
        107_988_608,
        1_479_751_168,
        16_581_217_536,
        161_471_882_796,
        1_292_241_296_640,
        9_106_516_329_984,
        53_383_279_307_904,
    ];
    for matrix in [matrices::extended_bch_128_64(), matrices::extended_bch_128_64_in_field_order()]
    {
        let code = from_parity_check(&matrix);
        let estimator = Estimator::new(code.artifact()).weights(true);
        let rows = estimator.estimate(estimator.count(0..8000).unwrap(), 0.0).unwrap().weights();
        for (row, (weight, count)) in rows[..9].iter().zip((22..).step_by(2).zip(published)) {
            let ratio = 10f64.powf(row.log10_count) / count as f64;
            assert!(row.weight == weight && (0.94..1.06).contains(&ratio), "{row:?}");
        }
    }
}

#[test]
fn ml_dense_follows_the_berlekamp_bound() {
    let others =
        [(256, 128), (300, 100), (1000, 800)].map(|(n, k)| build(&spec(n, k, "none", "ml-dense")));
    let codes =
        [catalog("ml-dense-512-256")].into_iter().chain(others.iter().map(|it| it.artifact()));
    // The bound is about 1e-3 at the first rate, and from 1e-14 to 1e-9 at the second.
    for (code, erasures) in codes.zip([[0.43, 0.33], [0.4, 0.31], [0.57, 0.48], [0.16, 0.12]]) {
        let estimator = Estimator::new(code);
        let tally = estimator.count(0..4000).unwrap();
        let estimate = estimator.estimate_with(tally, Listing::default(), 0.0).unwrap();
        for row in estimate.curve(&erasures).unwrap() {
            assert!(row.resolved && row.fer < 1.15 * row.berlekamp_bound, "{row:?}");
        }
    }
}
