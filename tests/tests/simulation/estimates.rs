//! Estimates against enumeration, published counts and the simulator, and how often they are wrong.

use std::collections::{HashMap, HashSet};

use bec_sim::estimate::{self, Estimate, Estimator, FerRow, Listing, Tally};
use pcm_compiler::polar_code::{Constraint, Construction, Link, RateMatching};
use polarfec_testkit::codes::{self, Compiled, build, nr, spec};
use polarfec_testkit::exact::{self, Patterns};
use polarfec_testkit::random;
use polarfec_testkit::text::encode;
use rand::RngExt;
use runtime_decoder::Artifact;

use super::common::{catalog, run, simulation};

fn sampled(code: Artifact<'_>, seed: u64, samples: u64) -> Estimate {
    let estimator = Estimator::new(code).seed(seed);
    unlisted(&estimator, estimator.count(0..samples).unwrap())
}

fn unlisted(estimator: &Estimator<'_>, tally: Tally) -> Estimate {
    estimator.estimate_with(tally, Listing::default(), 0.0).unwrap()
}

/// The truth is within twice the interval, which is about four standard errors, and the interval
/// is within `narrow` of the value.
#[track_caller]
fn assert_holds([value, low, high]: [f64; 3], truth: f64, narrow: f64) {
    let doubled = (2.0 * low - value) * (1.0 - 1e-9)..=(2.0 * high - value) * (1.0 + 1e-9);
    assert!(doubled.contains(&truth), "{truth} is not {value}, from {low} to {high}");
    assert!(low <= value && value <= high && high - low <= 2.0 * narrow * value, "{low} to {high}");
}

fn fer(row: &FerRow) -> [f64; 3] {
    [row.fer, row.fer_low, row.fer_high]
}

/// The samples' own words, with no listing. Returns how many weights were resolved.
fn compare_weights(code: Artifact<'_>, estimate: &Estimate) -> usize {
    let (rows, counts) = (estimate.weights(), exact::weights(code));
    let distance = counts.iter().position(|&count| count > 0.0).unwrap();
    assert_eq!(rows[0].weight, distance);
    assert!(rows.iter().all(|row| row.weight < 2 * distance && counts[row.weight] > 0.0));
    for row in rows.iter().filter(|row| row.resolved) {
        assert_holds([row.count, row.count_low, row.count_high], counts[row.weight], 0.4);
        assert!((row.log10_count - row.count.log10()).abs() < 1e-9);
    }
    rows.iter().filter(|row| row.resolved).count()
}

#[test]
fn short_codes_of_every_kind_match_their_enumeration() {
    let longest = [
        build(&spec(20, 10, "none", "ml").systematic(true)),
        build(&spec(20, 6, "6", "bec:0.5").rate_matching(RateMatching::Puncture)),
        build(&spec(19, 9, "none", "rm").pac("0o13".parse().unwrap()).bit_reversed(true)),
        nr(Link::Uplink, 12, 21, None),
    ];
    let mut resolved = 0;
    let mixed = (0..60).map(|seed| codes::any(&mut random(seed), 16));
    for (seed, code) in (0..).zip(mixed.chain(longest)) {
        let code = code.artifact();
        let (patterns, estimate) = (Patterns::of(code), sampled(code, seed, 3000));
        for row in estimate.curve(&[0.0, 1e-6, 0.05, 0.3, 0.6, 0.9, 1.0]).unwrap() {
            assert!(row.resolved && row.samples == 3000, "{row:?}");
            assert_holds(fer(&row), patterns.fer(row.erasure), 0.25);
        }
        let rows = estimate.overhead();
        assert!(rows.iter().map(|row| row.extra).eq(0..=code.n() - code.k()));
        for row in rows {
            let truth = patterns.failure(code.n() - code.k() - row.extra);
            assert_eq!(row.resolved, truth > 0.0, "{row:?}");
            assert_holds([row.failure, row.failure_low, row.failure_high], truth, 0.4);
        }
        resolved += compare_weights(code, &estimate);
    }
    assert!(resolved > 55, "{resolved}");
}

#[test]
fn a_reed_muller_code_has_its_published_weights() {
    let estimate = sampled(build(&spec(128, 64, "none", "rm")).artifact(), 0, 40_000);
    let rows = estimate.weights();
    let found = rows.iter().map(|row| (row.weight, row.resolved));
    assert!(found.eq([(16, true), (24, false), (28, false)]));
    for (row, (count, narrow)) in rows.iter().zip([(94_488.0, 0.06), (74_078_592.0, 0.2)]) {
        assert_holds([row.count, row.count_low, row.count_high], count, narrow);
    }
    // The lightest words decide the rate, also where no float can hold it.
    let rows = estimate.curve(&[0.02, 1e-30]).unwrap();
    assert_holds(fer(&rows[0]), 94_488.0 * 0.02f64.powi(16), 0.06);
    assert!(rows[1].resolved && rows[1].fer == 0.0 && rows[1].fer_high > 0.0);
    assert!((rows[1].log10_fer.unwrap() - (94_488f64.log10() - 480.0)).abs() < 0.03);
}

#[test]
fn the_longest_codes_do_not_underflow() {
    // A repetition code fails only if all is erased, and every sample says so.
    let code = build(&spec(65536, 1, "none", "rm"));
    let tally = sampled(code.artifact(), 0, 2).tally().clone();
    assert_eq!(serde_json::to_string(&tally).unwrap(), "[[65536,65536,2]]");
    let repetition = Estimator::new(code.artifact()).estimate(tally, 0.0).unwrap();
    assert!((repetition.weights()[0].count - 1.0).abs() < 1e-9);
    for row in repetition.curve(&[0.5, 0.995]).unwrap() {
        assert!((row.log10_fer.unwrap() - 65536.0 * row.erasure.log10()).abs() < 1e-6, "{row:?}");
    }
}

#[test]
fn it_agrees_with_the_simulator() {
    let (repeated, segmented) =
        (nr(Link::Uplink, 20, 290, None), nr(Link::Uplink, 361, 1089, None));
    assert!(
        repeated.artifact().shape().length() < 290 && segmented.artifact().sent_bit(1088).is_none()
    );
    let cases = [
        (catalog("paper-256"), "0.42", 5000),
        (catalog("pac-128-64"), "0.44", 5000),
        (repeated.artifact(), "0.9", 3000),
        (segmented.artifact(), "0.65", 400),
    ];
    for (code, erasure, count) in cases {
        let simulated = &run(&simulation(code, erasure, "ml:quickest", 2 * count))[0];
        let row = sampled(code, 0, count).curve(&[simulated.erasure]).unwrap()[0];
        let slack = row.fer_high - row.fer_low + simulated.fer_high - simulated.fer_low;
        assert!(
            (row.fer - simulated.fer).abs() < slack && slack < 0.5 * row.fer,
            "{row:?} {simulated:?}"
        );
        assert_eq!(
            (row.singleton_bound, row.berlekamp_bound),
            (simulated.singleton_bound, simulated.berlekamp_bound)
        );
    }
}

/// Each run's row at one erasure probability.
fn rows_at(runs: &[Estimate], erasure: f64) -> Vec<FerRow> {
    runs.iter().map(|run| run.curve(&[erasure]).unwrap()[0]).collect()
}

/// How many rows are resolved, and how many of those hold the truth.
fn coverage(rows: &[FerRow], holds: impl Fn(&FerRow) -> bool) -> (usize, usize) {
    let resolved = rows.iter().filter(|row| row.resolved);
    (resolved.clone().count(), resolved.filter(|row| holds(row)).count())
}

#[test]
fn intervals_hold_the_exact_rate_19_times_in_20() {
    let code = build(&spec(20, 10, "none", "ml"));
    let patterns = Patterns::of(code.artifact());
    let runs: Vec<Estimate> = (0..300).map(|seed| sampled(code.artifact(), seed, 600)).collect();
    for erasure in [0.1, 0.2, 0.35, 0.5] {
        let truth = patterns.fer(erasure);
        let (all, right) =
            coverage(&rows_at(&runs, erasure), |row| (row.fer_low..row.fer_high).contains(&truth));
        // Intervals that always held would be too wide.
        assert!(
            all >= 200 && 100 * right >= 92 * all && right < all,
            "{erasure}: {right} of {all}"
        );
    }
}

/// A random subcode of length 128, but for one input, whose row alone is a codeword.
fn planted(input: usize) -> Compiled {
    let (mut random, heavy) = (random(1), |u: &usize| u.count_ones() >= 4);
    let data: Vec<usize> = (0..128).filter(heavy).collect();
    let constraints = (64..128).filter(|u| !heavy(u)).map(|u| {
        Constraint::new(
            u,
            data.iter().copied().filter(|&v| v < u && random.random()).collect(),
            false,
        )
    });
    let spec = spec(128, 65, "none", "rm").constraints(constraints.collect());
    build(&spec.construction(Construction::InfoSet([&[input], &data[..]].concat())))
}

#[test]
fn a_planted_light_word_is_within_the_interval_or_under_the_floor_limit() {
    // The samples of a run meet a word of weight 4 dozens of times, and one of 8 about once.
    for (input, weight) in [(3, 4), (7, 8)] {
        let code = planted(input);
        let runs: Vec<Estimate> =
            (0..200).map(|seed| sampled(code.artifact(), seed, 400)).collect();
        let escaped = runs.iter().filter(|run| run.weights()[0].weight > weight).count();
        assert!(if weight == 4 { escaped == 0 } else { (30..100).contains(&escaped) }, "{escaped}");

        // All runs together stand for the truth, and find the word.
        let all = estimate::merge(runs.clone()).unwrap();
        let row = all.weights()[0];
        assert_eq!(row.weight, weight);
        assert_holds([row.count, row.count_low, row.count_high], 1.0, 0.3);
        assert_holds(fer(&all.curve(&[0.1]).unwrap()[0]), 0.1f64.powi(weight as i32), 0.3);

        let (mut resolved, mut right) = (0, 0);
        for truth in all.curve(&[0.05, 0.15, 0.25, 0.3, 0.33, 0.36, 0.4, 0.45, 0.5]).unwrap() {
            let allowance = |row: &FerRow| if weight == 4 { 0.0 } else { row.floor_limit };
            let holds =
                |row: &FerRow| (row.fer_low..row.fer_high + allowance(row)).contains(&truth.fer);
            let rows = rows_at(&runs, truth.erasure);
            let counts = coverage(&rows, holds);
            (resolved, right) = (resolved + counts.0, right + counts.1);
            assert!(rows.into_iter().filter(holds).count() >= 180, "{truth:?}");
        }
        assert!(resolved > 500 && 100 * right >= 94 * resolved, "{right} of {resolved}");
    }
}

/// The codewords of weight 6 or less, by weight: two sets of three positions with one syndrome.
fn light_weights(code: Artifact<'_>) -> [f64; 7] {
    let (n, k) = (code.n(), code.k());
    let unit = |at: usize| "0".repeat(at) + "1" + &"0".repeat(k - 1 - at);
    let parity = |at| u32::from_str_radix(&encode(code, &unit(at))[k..], 2).unwrap();
    // The last stands for no position.
    let columns: Vec<u32> =
        (0..k).map(parity).chain((0..n - k).rev().map(|bit| 1 << bit)).chain([0]).collect();
    let (mut sets, mut words) = (HashMap::<u32, Vec<u128>>::new(), HashSet::new());
    for (a, b, c) in
        (0..=n).flat_map(|a| (0..=a).flat_map(move |b| (0..=b).map(move |c| (a, b, c))))
    {
        let set = [a, b, c].iter().filter(|&&at| at < n).fold(0, |set, at| set ^ 1 << at);
        let same = sets.entry(columns[a] ^ columns[b] ^ columns[c]).or_default();
        if !same.contains(&set) {
            words.extend(same.iter().map(|other| other ^ set));
            same.push(set);
        }
    }
    std::array::from_fn(|w| {
        words.iter().filter(|word| word.count_ones() == w as u32).count() as f64
    })
}

#[test]
fn words_that_the_search_knows_are_counted_once() {
    let code = build(&spec(100, 78, "none", "ml").systematic(true));
    let (estimator, counts) = (Estimator::new(code.artifact()), light_weights(code.artifact()));
    let tally = estimator.count(2 << 20..(2 << 20) + 300_000).unwrap();
    let json = serde_json::to_string(&tally).unwrap();
    assert!(json.contains(",0]") && json.contains(",4096]"));
    assert_eq!(serde_json::from_str::<Tally>(&json).unwrap(), tally);

    // A ninth of the heavier words are known.
    let estimate = unlisted(&estimator, tally);
    let rows = estimate.weights();
    assert!(rows.iter().map(|row| (row.weight, row.resolved)).eq([(4, true), (6, false)]));
    for (row, narrow) in rows.iter().zip([0.13, 0.025]) {
        assert_holds([row.count, row.count_low, row.count_high], counts[row.weight], narrow);
    }
    assert_eq!((estimate.samples(), counts[6]), (300_000, 580.0));
}

#[test]
fn planted_samples_alone_resolve_nothing() {
    let estimate = |json: &str| {
        let tally = serde_json::from_str(json).unwrap();
        unlisted(&Estimator::new(catalog("ml-128-64")), tally)
    };
    let within = |weight: i32, erased: i32| -> f64 {
        (0..weight).map(|at| f64::from(erased - at) / f64::from(128 - at)).product()
    };
    // Two words of weight 14 are planted, and no sample meets one.
    let unmet = estimate("[[64,14,200,64],[64,30,6400]]");
    let (row, lost) = (unmet.weights()[0], unmet.overhead()[44]);
    assert!(!row.resolved && (row.count - 2.0).abs() < 1e-9);
    assert!(row.count_high > 2.0 + 1.0 / (6400.0 * within(14, 64)));
    assert!(!lost.resolved && (lost.failure / within(14, 20) - 2.0).abs() < 1e-9);
    // Where the other samples resolve the rest, the known words add to it.
    let rows = [&unmet, &estimate("[[64,30,6400]]")].map(|all| all.curve(&[0.01]).unwrap()[0]);
    assert!(rows[0].resolved && (rows[0].fer - rows[1].fer) / 0.01f64.powi(14) > 1.999);
    // Samples that met known words vouch for them too.
    assert!(estimate("[[64,14,200,64],[64,14,100,0],[64,30,6300]]").weights()[0].resolved);
    // One such sample casts no doubt on the rest, but one that met an unknown word does.
    let rate = |once: &str| {
        estimate(&format!("[[64,14,200,64],{once},[64,30,6400]]")).curve(&[0.01]).unwrap()[0]
    };
    assert!(rate("[64,14,1,0]").resolved && !rate("[64,20,1]").resolved);
}

#[test]
fn the_floor_limit_is_as_defined_and_heavy_tails_are_not_resolved() {
    let code = catalog("ml-128-64");
    let estimate = sampled(code, 0, 10_000);
    let entries: Vec<[f64; 3]> =
        serde_json::from_value(serde_json::json!(estimate.tally())).unwrap();
    let within = |light: usize, erased: f64| -> f64 {
        (0..light).map(|i| (erased - i as f64) / (128 - i) as f64).product()
    };
    let meetings = |light| -> f64 {
        entries.iter().map(|[t, w, count]| count * within(light, *t) * w / (w + light as f64)).sum()
    };
    let weight = (1..).find(|&light| meetings(light) < 3.0).unwrap();
    assert_eq!((estimate.escaping_weight(), weight), (Some(11), 11));
    let rows = estimate.curve(&[0.05, 0.4]).unwrap();
    assert!(rows.iter().all(|row| (row.floor_limit / row.erasure.powi(11) - 1.0).abs() < 1e-9));
    assert!(!rows[0].resolved && rows[0].fer_high > rows[0].floor_limit && rows[1].resolved);
    assert!((estimate.overhead()[4].floor_limit / within(11, 60.0) - 1.0).abs() < 1e-9);

    // Every word of a short code is met, so nothing can have escaped.
    let short = sampled(build(&spec(8, 4, "none", "rm")).artifact(), 0, 10_000);
    assert_eq!((short.escaping_weight(), short.curve(&[0.3]).unwrap()[0].floor_limit), (None, 0.0));
}
