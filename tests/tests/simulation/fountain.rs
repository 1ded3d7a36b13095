//! The estimated overhead of fountain codes, against dense elimination.

use std::ops::ControlFlow;

use bec_sim::estimate::{Estimate, Estimator, Tally, merge};
use bec_sim::results;
use pcm_compiler::{StoredFountain, fountain_code};
use pcm_format::write::FountainContents;
use polarfec_testkit::fountain::dense::Dense;
use polarfec_testkit::random;
use rand::seq::SliceRandom;

fn run(estimator: Estimator<'_>) -> Estimate {
    estimator.run(None, |_| ControlFlow::Continue(())).unwrap()
}

/// A code that often wastes packets: three source packets, and the rest sums of two of them.
fn weak() -> StoredFountain<Vec<u8>> {
    let mut code = FountainContents::default();
    (code.k, code.n, code.top_up_terms) = (3, 4, 2);
    (code.unfrozen, code.positions) = (vec![0b1110], vec![1, 2, 3, 0]);
    code.to_artifact().unwrap()
}

/// For each `extra`, the share of all sets of K + `extra` of the first 19 packets that do not suffice.
fn exact_failures(code: &StoredFountain<Vec<u8>>) -> Vec<f64> {
    let dense = Dense::new(code.fountain().as_bytes());
    let share = |size: u32| {
        let sets = (0..1u32 << 19).filter(|set| set.count_ones() == size);
        let fails =
            |set: u32| dense.nullity(&Vec::from_iter((0..19).filter(|at| set >> at & 1 == 1))) > 0;
        let failed: Vec<bool> = sets.map(fails).collect();
        failed.iter().filter(|&&fails| fails).count() as f64 / failed.len() as f64
    };
    (3..6).map(share).collect()
}

#[test]
fn intervals_hold_the_exact_chances() {
    let code = weak();
    let (exact, mut held) = (exact_failures(&code), [0; 3]);
    assert!(exact[2] > 0.01, "{exact:?}");
    for seed in 0..100 {
        let estimate =
            run(Estimator::of_fountain(code.fountain()).samples(200).seed(seed).threads(1));
        let rows = estimate.overhead();
        for ((held, row), exact) in held.iter_mut().zip(&rows).zip(&exact) {
            *held += u32::from((row.failure_low..=row.failure_high).contains(exact));
        }
        let sum: f64 = rows.iter().map(|row| row.failure).sum();
        assert!(rows.len() == 17 && (estimate.mean_overhead().unwrap().mean - sum).abs() < 1e-9);
    }
    assert!(held.iter().all(|&held| held >= 90), "{held:?}");
}

#[test]
fn a_real_code_fails_as_often_as_under_dense_elimination() {
    const TRIALS: usize = 10_000;
    // With no parity planned, 16 later packets take part.
    for (k, n, packets) in [(40, 40, 56), (36, 72, 72)] {
        let code = fountain_code::build(k, n).unwrap();
        let (dense, mut random) = (Dense::new(code.fountain().as_bytes()), random(1));
        let mut order = Vec::from_iter(0..packets);
        let fails = |_: &usize| {
            order.shuffle(&mut random);
            dense.nullity(&order[..k]) > 0
        };
        let expected = (0..TRIALS).filter(fails).count() as f64;
        let rows = run(Estimator::of_fountain(code.fountain()).samples(TRIALS as u64)).overhead();
        let found = rows[0].failure * TRIALS as f64;
        assert!(expected > 15.0 && (found - expected).abs() < 4.0 * (found + expected).sqrt());
        // What was never seen is not called impossible.
        let last = rows[packets as usize - k];
        assert!(last.failure == 0.0 && last.failure_high > 3.0 / TRIALS as f64 && !last.resolved);
    }
}

#[test]
fn counts_depend_on_the_seed_alone() {
    let code = weak();
    let estimator = Estimator::of_fountain(code.fountain()).seed(5).samples(3000);
    let whole = run(estimator.clone().threads(3));
    let shards = ["1/2", "2/2"]
        .map(|shard| run(estimator.clone().shard(shard.parse::<bec_sim::Shard>().unwrap())));
    let begun = run(estimator.clone().samples(1000));
    let resumed = estimator.run(Some(begun), |_| ControlFlow::Continue(())).unwrap();
    let counted: Tally = estimator.count(0..3000).unwrap();
    assert_eq!([merge(shards).unwrap().tally(), resumed.tally(), &counted], [whole.tally(); 3]);
    assert_ne!(run(estimator.clone().seed(6)).tally(), whole.tally());

    assert!(whole.curve(&[0.1]).is_err() && whole.weights().is_empty());
    assert!(estimator.clone().weights(true).check(None).is_err());
    assert!(estimator.erasures(vec![0.1]).check(None).is_err());
}

#[test]
fn the_frozen_estimate_opens() {
    let path = polarfec_tests::data("frozen/v1-fountain-estimate.json");
    let estimate = results::read_contents(&path).unwrap().estimate.unwrap();
    let failures: Vec<f64> =
        estimate.overhead().iter().map(|row| (row.failure * 1e5).round()).collect();
    assert_eq!((estimate.samples(), &failures[..3]), (100_000, &[721.0, 4.0, 0.0][..]));
}
