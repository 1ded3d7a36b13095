//! `ml-dense` is as good as it claims, and never changes.

use pcm_compiler::polar_code::RateMatching;
use pcm_compiler::{Code, verify};
use polarfec_testkit::codes::{build, spec};
use polarfec_testkit::exact::Patterns;
use polarfec_testkit::text::encode;

use super::matrices::decodes_exactly;

fn patterns(n: usize, k: usize, construction: &str) -> Patterns {
    Patterns::of(build(&spec(n, k, "none", construction)).artifact())
}

#[test]
fn a_small_code_is_never_worse_than_ml_or_the_default() {
    for (n, k) in (2..=14).flat_map(|n| (1..=n).map(move |k| (n, k))) {
        let [dense, ml, default] = ["ml-dense", "ml", "bec:0.5"].map(|name| patterns(n, k, name));
        for erasure in (1..100).map(|percent| f64::from(percent) / 100.0) {
            let least = ml.fer(erasure).min(default.fer(erasure));
            assert!(dense.fer(erasure) <= least * (1.0 + 1e-12), "({n},{k}) at {erasure}");
        }
    }
}

#[test]
fn it_matches_the_best_shortened_hamming_codes() {
    assert!(patterns(12, 8, "ml-dense").fer(0.05) < 0.00221);
    assert!(patterns(26, 21, "ml-dense").fer(0.05) < 0.0136);
}

#[test]
fn it_finds_the_golay_code_and_keeps_a_reed_muller_code() {
    let distance = |n, k| {
        let code = build(&spec(n, k, "none", "ml-dense"));
        let weight =
            |message| encode(code.artifact(), &format!("{message:0k$b}")).matches('1').count();
        (1..1 << k).map(weight).min().unwrap()
    };
    assert_eq!(
        [distance(24, 12), distance(128, 8), distance(512, 10), distance(100, 1)],
        [8, 64, 256, 100]
    );
}

/// Sizes for each way of designing: the search on either matrix, BCH checks, and polar subcodes that
/// are whole, shortened and punctured.
const SIZES: [(usize, usize); 16] = [
    (12, 8),
    (26, 21),
    (30, 9),
    (48, 24),
    (64, 64),
    (100, 3),
    (128, 64),
    (200, 100),
    (256, 244),
    (300, 100),
    (512, 256),
    (1000, 800),
    (1024, 14),
    (1024, 992),
    (4096, 512),
    (5000, 4000),
];

#[test]
fn the_ml_dense_construction_never_changes() {
    let identity = |(n, k)| {
        format!("({n},{k}) {:016x}\n", build(&spec(n, k, "none", "ml-dense")).artifact().identity())
    };
    insta::assert_snapshot!(SIZES.map(identity).concat());
}

#[test]
fn it_takes_the_other_options() {
    for (seed, (n, k)) in (0..).zip([(2, 1), (11, 3), (50, 25), (70, 1), (150, 60)]) {
        let plain = || spec(n, k, if k + 6 < n { "6" } else { "none" }, "ml-dense");
        let specs = [
            plain().rate_matching(RateMatching::Puncture).systematic(true),
            plain().rate_matching(RateMatching::Shorten).bit_reversed(true),
            plain().systematic_in_place(true),
        ];
        for compiled in specs.iter().map(build) {
            assert_eq!((compiled.artifact().n(), compiled.artifact().k()), (n, k));
            verify(&compiled.artifact()).unwrap();
            decodes_exactly(compiled.artifact(), seed);
        }
    }
    let with_pac = spec(128, 64, "none", "ml-dense").pac("133".parse().unwrap());
    assert!(Code::new(&with_pac).unwrap_err().to_string().contains("ml-dense construction"));
}
