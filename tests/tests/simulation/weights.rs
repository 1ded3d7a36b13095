//! Counts of codewords against enumeration and published counts, and how often they are wrong.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use bec_sim::estimate::{Estimate, Estimator, Listing, WeightRow};
use pcm_compiler::polar_code::{Construction, Link, RateMatching};
use polarfec_testkit::codes::{self, Compiled, build, nr, spec};
use polarfec_testkit::{exact, random};
use runtime_decoder::Artifact;

fn listed(code: Artifact<'_>, seed: u64, samples: u64) -> Estimate {
    let estimator = Estimator::new(code).seed(seed).weights(true);
    estimator.estimate(estimator.count(0..samples).unwrap(), 0.0).unwrap()
}

/// The count of each weight from 0, given those that are not zero.
fn spectrum(known: impl IntoIterator<Item = (usize, f64)>) -> Vec<f64> {
    let mut counts = vec![0.0; 129];
    known.into_iter().for_each(|(weight, count)| counts[weight] = count);
    counts
}

/// The published counts, up to weight 64.
fn reed_muller_3_7() -> (Compiled, Vec<f64>) {
    let heavier: [u64; 11] = [
        74_078_592,
        3_128_434_688,
        312_335_197_020,
        18_125_860_315_136,
        552_366_841_342_848,
        9_491_208_609_103_872,
        94_117_043_084_875_944,
        549_823_502_398_291_968,
        1_920_604_779_257_215_744,
        4_051_966_906_789_380_096,
        5_193_595_576_952_890_822,
    ];
    // The words above 64 mirror those below, and with the zero word there are 2^64.
    let below: u64 = 1 + 94_488 + heavier[..10].iter().sum::<u64>();
    assert_eq!(2 * u128::from(below) + u128::from(heavier[10]), 1 << 64);
    let heavier = (24..).step_by(4).zip(heavier.map(|count| count as f64));
    (build(&spec(128, 64, "none", "rm")), spectrum(heavier.chain([(16, 94_488.0)])))
}

/// Up to weight 38, from the published counts of its dual RM(2,7) by the MacWilliams identity.
fn reed_muller_4_7() -> (Compiled, Vec<f64>) {
    let heavier = [
        148_157_184.0,
        5_805_342_720.0,
        3.525011848e11,
        1.409034083e13,
        4.459905512e14,
        1.114873032e16,
        2.248142983e17,
        3.704888469e18,
        5.048657983e19,
        5.745021112e20,
        5.505259863e21,
        4.474863584e22,
        3.104702959e23,
        1.848689417e24,
    ];
    let counts = (12..).step_by(2).zip(heavier).chain([(8, 188_976.0)]);
    (build(&spec(128, 99, "none", "rm")), spectrum(counts))
}

fn enumerated(code: Compiled) -> (Compiled, Vec<f64>) {
    let counts = exact::weights(code.artifact());
    (code, counts)
}

/// A name, a code, and its count of each weight.
type Known = (&'static str, (Compiled, Vec<f64>));

static EVERY_KIND: LazyLock<[Known; 10]> = LazyLock::new(|| {
    let cut = |n, k, how| build(&spec(n, k, "none", "bec:0.4").rate_matching(how));
    // Its many light words give the sets' nullities a long tail.
    let poor = Construction::InfoSet((3..123).step_by(6).collect());
    [
        ("RM(3,7)", reed_muller_3_7()),
        ("RM(4,7)", reed_muller_4_7()),
        ("RM(2,5)", enumerated(build(&spec(32, 16, "none", "rm")))),
        ("CRC", enumerated(build(&spec(64, 18, "6", "bec:0.5")))),
        ("punctured", enumerated(cut(48, 16, RateMatching::Puncture))),
        ("shortened", enumerated(cut(27, 17, RateMatching::Shorten))),
        ("PAC", enumerated(build(&spec(64, 18, "none", "rm").pac("133".parse().unwrap())))),
        ("repeated", enumerated(nr(Link::Uplink, 14, 71, None))),
        ("affine", enumerated(nr(Link::Downlink, 16, 108, Some(0xbeef)))),
        ("poor", enumerated(build(&spec(128, 20, "none", "rm").construction(poor)))),
    ]
});

/// For each weight, the runs that resolve it and those of them that hold the truth.
#[derive(Default)]
struct Coverage(BTreeMap<usize, [usize; 2]>);

impl Coverage {
    fn add(&mut self, rows: &[WeightRow], truth: &[f64]) {
        for row in rows {
            assert!(truth[row.weight] > 0.0 || !row.resolved, "{row:?}");
            if row.resolved {
                let [all, right] = self.0.entry(row.weight).or_default();
                *all += 1;
                *right +=
                    usize::from((row.count_low..=row.count_high).contains(&truth[row.weight]));
            }
        }
    }

    /// A weight that few runs resolve may be wrong in two.
    fn check(&self, what: &str) {
        for (weight, &[all, right]) in &self.0 {
            assert!(all - right <= (all / 10).max(2), "{what}, weight {weight}: {right} of {all}");
        }
        let usual = self.0.iter().filter(|(_, [all, _])| *all >= 20);
        let lowest = usual.min_by_key(|(_, [all, right])| 10_000 * right / all);
        if let Some((weight, [all, right])) = lowest {
            let weights = self.0.values().filter(|[all, _]| *all >= 100).count();
            println!("{what}: {weights} weights; at worst {right} of {all}, at weight {weight}");
        }
    }
}

/// With `POLARFEC_SAMPLES` set, it takes every kind of code, twice the runs, and that many samples a run.
#[test]
fn resolved_intervals_hold_nine_times_in_ten_at_each_weight() {
    let asked = std::env::var("POLARFEC_SAMPLES").ok().map(|text| text.parse().unwrap());
    for (name, (code, truth)) in &EVERY_KIND[..if asked.is_some() { 10 } else { 3 }] {
        let (mut coverage, mut without_listing) = (Coverage::default(), Coverage::default());
        for seed in 0..if asked.is_some() { 200 } else { 100 } {
            let estimate = listed(code.artifact(), seed, asked.unwrap_or(200));
            coverage.add(&estimate.weights(), truth);
            let (estimator, tally) = (Estimator::new(code.artifact()), estimate.tally().clone());
            let stored = estimator.estimate_with(tally, Listing::default(), 0.0).unwrap();
            without_listing.add(&stored.weights(), truth);
        }
        coverage.check(name);
        without_listing.check(&format!("{name}, with no listing"));
        assert!(coverage.0.values().any(|[all, _]| *all >= 20), "{name}");
    }
}

/// Each resolved row is within twice its interval. Returns their weights.
fn compare(rows: &[WeightRow], truth: &[f64]) -> Vec<usize> {
    for row in rows {
        let WeightRow { weight, count, count_low, count_high, resolved, .. } = *row;
        let doubled = 2.0 * count_low - count..=2.0 * count_high - count;
        assert!(truth[weight] > 0.0 && (!resolved || doubled.contains(&truth[weight])), "{row:?}");
        assert!(!resolved || count_high < 2.5 * count_low, "{row:?}");
        assert!((row.log10_count - count.log10()).abs() < 1e-9);
    }
    rows.iter().filter(|row| row.resolved).map(|row| row.weight).collect()
}

#[test]
fn codes_of_every_kind_have_their_counts_past_twice_the_distance() {
    for (name, (code, truth)) in &*EVERY_KIND {
        let rows = listed(code.artifact(), 1, 4000).weights();
        let resolved = compare(&rows, truth);
        let distance = truth.iter().position(|&count| count > 0.0).unwrap();
        assert!(
            resolved.len() >= 4 && resolved.last() >= Some(&(2 * distance)),
            "{name}: {rows:?}"
        );
        if name.ends_with(",7)") {
            // The lightest three are resolved, to within 5%.
            assert!(rows[0].weight == distance && rows[..3].iter().all(|row| row.resolved));
            assert!(rows[..3].iter().all(|row| row.count_high - row.count_low < 0.1 * row.count));
        }
    }
}

#[test]
fn random_short_codes_match_their_enumeration() {
    for seed in 0..60 {
        let (code, truth) = enumerated(codes::any(&mut random(seed), 16));
        let rows = listed(code.artifact(), seed, 300).weights();
        assert!(!compare(&rows, &truth).is_empty());
        // With so few words, a set is the whole frame, and lists them all.
        if code.artifact().k() <= 10 {
            let total: f64 = rows.iter().map(|row| row.count).sum();
            assert!((total / truth.iter().sum::<f64>() - 1.0).abs() < 1e-9);
            assert!(rows.iter().all(|row| (row.count / truth[row.weight] - 1.0).abs() < 1e-9));
        }
    }
}

/// Here 256 pairs of positions each repeat a bit, so C(256, j) words have the weight 2j.
#[test]
fn sets_with_too_many_words_to_list_are_shrunk_without_bias() {
    let pairs = Construction::InfoSet((256..512).collect());
    let estimate =
        listed(build(&spec(512, 256, "none", "rm").construction(pairs)).artifact(), 0, 4000);
    let listing = serde_json::json!(estimate.listing());
    let words = listing["words"].as_array().unwrap();
    assert!(words[0][0].as_u64() < words[words.len() - 1][0].as_u64(), "all sets have one size");
    let mut truth = vec![0.0; 513];
    truth[0] = 1.0;
    (1..=256).for_each(|j| truth[2 * j] = truth[2 * j - 2] * (257 - j) as f64 / j as f64);
    assert!(compare(&estimate.weights(), &truth).starts_with(&[2, 4, 6]));
}
