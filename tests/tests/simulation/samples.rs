//! An estimate's counts: they depend on the seed alone, and are stored, resumed and merged.

use std::fs;
use std::ops::ControlFlow;
use std::time::Duration;

use bec_sim::estimate::{self, Estimate, Estimator, Listing, Tally};
use bec_sim::plot::{self, Metric};
use bec_sim::results::{self, Folder};
use bec_sim::{Error, Shard};
use polarfec_testkit::codes::{build, spec};
use polarfec_tests::data;
use runtime_decoder::VectorPath;

use super::common::{catalog, run, simulation};

fn estimator(samples: impl Into<Option<u64>>) -> Estimator<'static> {
    Estimator::new(catalog("paper-128")).samples(samples).threads(1)
}

fn resume(estimator: &Estimator<'_>, earlier: Option<&Estimate>) -> Estimate {
    estimator.run(earlier.cloned(), |_| ControlFlow::Continue(())).unwrap()
}

fn finish(estimator: &Estimator<'_>) -> Estimate {
    resume(estimator, None)
}

fn tables(estimate: &Estimate) -> (&Tally, &Listing) {
    (estimate.tally(), estimate.listing())
}

fn shard(text: &str) -> Shard {
    text.parse().unwrap()
}

#[track_caller]
fn assert_refused<T: std::fmt::Debug>(result: Result<T, Error>, cause: &str) {
    let error = result.unwrap_err().to_string();
    assert!(error.contains(cause), "{error}");
}

#[test]
fn counts_depend_on_the_seed_alone() {
    let whole = estimator(5003).seed(7).weights(true);
    let expected = finish(&whole);
    assert_eq!(expected.listing().sets(), 5003);
    assert_eq!((expected.samples(), expected.tally().samples()), (5003, 5003));
    let mut tally = whole.count(4200..5003).unwrap();
    tally += &whole.count(0..4200).unwrap();
    let mut listing = whole.list(4200..5003).unwrap();
    listing += &whole.list(0..4200).unwrap();
    assert_eq!((&tally, &listing), tables(&expected));

    // That was more than a batch of samples. The rest needs fewer.
    let whole = whole.samples(703);
    let expected = finish(&whole);
    for path in VectorPath::available() {
        assert_eq!(tables(&finish(&whole.clone().threads(3).vector_path(path))), tables(&expected));
    }
    let other = finish(&whole.clone().seed(8));
    assert!(other.tally() != expected.tally() && other.listing() != expected.listing());
    let merge = |shards: &[&str]| {
        estimate::merge(shards.iter().map(|text| finish(&whole.clone().shard(shard(text)))))
    };
    for shards in [&["1/3", "2/3", "3/3"][..], &["0/2", "1/4", "3/4"]] {
        assert_eq!(tables(&merge(shards).unwrap()), tables(&expected));
    }
    for shards in [["1/3", "1/3"], ["0/2", "2/4"], ["1/2", "0/3"]] {
        assert_refused(merge(&shards), "overlapping");
    }
    let other = finish(&Estimator::new(catalog("ml-128-64")).samples(1));
    assert!(!expected.includes(&other));
    assert_refused(estimate::merge([expected, other]), "different codes");
}

/// This file must never be replaced: resuming it relies on the words that the search finds.
#[test]
fn a_long_run_knows_the_same_words_however_it_is_drawn() {
    let shard_of = |name| Estimator::new(catalog(name)).samples(3 << 20).shard(shard("7/1500"));
    let stored = results::read_contents(&data("frozen/v1-long-estimate.json")).unwrap();
    let expected = stored.estimate.unwrap();
    assert!(serde_json::to_string(expected.tally()).unwrap().contains(",4096]"));
    assert_eq!(finish(&shard_of("ml-128-64").threads(1)).tally(), expected.tally());

    // Another code in between makes it search again.
    finish(&shard_of("paper-128"));
    let other = shard_of("ml-128-64").threads(3).vector_path(VectorPath::Portable);
    let mut resumed = other.run(None, |_| ControlFlow::Break(())).unwrap();
    while resumed.samples() < expected.samples() {
        let mut calls = 0..4;
        let watch = |_: &Estimate| {
            calls.next().map_or(ControlFlow::Break(()), |_| ControlFlow::Continue(()))
        };
        resumed = other.run(Some(resumed), watch).unwrap();
    }
    assert_eq!(resumed.tally(), expected.tally());
}

#[test]
fn a_run_resumes_and_counts_nothing_twice() {
    let path = tempfile::tempdir().unwrap();
    let (folder, whole) = (Folder::open(path.path()).unwrap(), estimator(900).seed(2));
    for _ in 0..3 {
        let part = whole.run(folder.estimate().unwrap(), |_| ControlFlow::Break(())).unwrap();
        folder.checkpoint_estimate(&part).unwrap();
    }
    let earlier = folder.estimate().unwrap().unwrap();
    let finished = resume(&whole, Some(&earlier));
    assert_eq!((earlier.samples(), tables(&finished)), (3, tables(&finish(&whole))));
    assert!(finished.includes(&earlier) && !earlier.includes(&finished));

    // Without a limit, or with one that is met, it only reads.
    let spent = estimator(None).seed(2).time(Duration::from_secs_f64(finished.seconds() / 2.0));
    for reader in [estimator(None), whole.clone(), spent] {
        assert_eq!(resume(&reader, Some(&finished)), finished);
    }
    let others = [
        (Estimator::new(catalog("ml-128-64")), "another code"),
        (estimator(900), "another seed"),
        (estimator(None).seed(3), "another seed"),
        (whole.clone().shard(shard("1/2")), "another shard"),
        (whole.clone().samples(899), "more samples"),
        (whole.clone().samples(0), "above zero"),
        (whole.clone().threads(0), "threads"),
        (whole.clone().erasures(vec![1.5]), "from 0 to 1"),
    ];
    others.iter().for_each(|(other, cause)| assert_refused(other.check(Some(&finished)), cause));

    // Shards that leave no gap resume as one run.
    let shards =
        ["0/3", "1/3", "2/3"].map(|text| finish(&whole.clone().samples(500).shard(shard(text))));
    let (all, some) =
        (estimate::merge(shards.clone()).unwrap(), estimate::merge(shards[1..].to_vec()).unwrap());
    assert_eq!(tables(&resume(&whole, Some(&all))), tables(&finished));
    assert!(all.includes(&some) && some.includes(&shards[1]) && !some.includes(&shards[0]));
    assert_refused(whole.check(Some(&some)), "merged");
    assert_eq!(resume(&estimator(None), Some(&some)).samples(), 333);
}

#[test]
fn a_run_with_no_limit_is_finished_by_the_same_command() {
    let limits =
        ["paper-128", "paper-1024"].map(|name| Estimator::new(catalog(name)).sample_limit());
    assert_eq!(limits, [1_000_000, 250_000]);
    let code = build(&spec(4097, 4096, "none", "rm"));
    let unlimited = Estimator::new(code.artifact()).threads(1);
    let started = unlimited.run(None, |_| ControlFlow::Break(())).unwrap();
    assert_eq!((started.samples(), resume(&unlimited, Some(&started)).samples()), (1, 3906));
}

#[test]
fn a_shard_with_no_samples_claims_nothing() {
    let empty = finish(&estimator(2).shard(shard("3/4")));
    let row = empty.curve(&[0.3]).unwrap()[0];
    assert_eq!((row.samples, row.fer_low, row.fer_high, row.resolved), (0, 0.0, 1.0, false));
    assert!(
        empty.weights().is_empty() && empty.overhead().iter().all(|row| row.failure_high == 1.0)
    );
    assert!(plot::svg(&[(&empty).into()], &Metric::FIGURE).is_ok());
}

/// This file must never be replaced. A later release must also draw the same samples, or a resumed
/// run would mix two streams.
#[test]
fn version_1_counts_still_open_and_repeat() {
    let path = data("frozen/v1-estimate.json");
    let stored = results::read_contents(&path).unwrap().estimate.unwrap();
    let again =
        Estimator::new(catalog("nr-downlink-216-40")).seed(3).shard(shard("1/2")).samples(1000);
    assert_eq!((stored.samples(), stored.erasures()), (500, vec![0.6, 0.7]));
    assert!(stored.tally() == finish(&again).tally() && again.check(Some(&stored)).is_ok());
    assert_refused(results::read(&path), "not a simulation");

    let (text, file) = (fs::read_to_string(path).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let damage = [
        ("\"version\": 1", "\"version\": 2", "newer polarfec"),
        ("\"samples\": 500", "\"samples\": 501", "add up to 500"),
        ("3:1/2:1000", "3:1/2:2000", "the spans to 1000"),
        ("3:1/2:1000", "all", "SEED:I/N:END"),
        ("[[", "[[178,9,1],[", "within 178 erasures"),
        ("[[", "[[9,10,1],[", "weight 10"),
        ("\"k\": 40", "\"k\": 400", "no code has"),
        ("0.7]", "7]", "from 0 to 1"),
        ("]]", "]", "not a result file"),
    ];
    for (old, new, cause) in damage {
        fs::write(&file, text.replace(old, new)).unwrap();
        assert_refused(results::read_contents(file.path()), cause);
    }
}

#[test]
fn a_run_for_the_curve_lists_few_sets_and_counts_the_same() {
    let curve = Estimator::new(catalog("paper-256")).samples(4000).threads(1);
    let [few, all] = [false, true].map(|weights| finish(&curve.clone().weights(weights)));
    assert_eq!((few.listing().sets(), all.listing().sets()), (1024, 4000));
    assert_eq!(few.tally(), all.tally());
    assert_eq!(tables(&curve.estimate(few.tally().clone(), 0.0).unwrap()), tables(&few));
    assert_eq!(curve.list(1024..u64::MAX).unwrap(), Listing::default());
}

#[test]
fn counts_without_a_listing_gain_one_when_resumed_or_merged() {
    let stored =
        results::read_contents(&data("frozen/v1-estimate.json")).unwrap().estimate.unwrap();
    assert_eq!(stored.listing().sets(), 0);
    assert!(stored.weights().len() > 1 && stored.weights()[1..].iter().all(|row| !row.resolved));
    let run = Estimator::new(catalog("nr-downlink-216-40")).seed(3).weights(true);
    let resumed = resume(&run.clone().shard(shard("1/2")).samples(1600), Some(&stored));
    let merged = estimate::merge([stored, finish(&run.shard(shard("2/2")).samples(600))]).unwrap();
    for estimate in [resumed, merged] {
        assert_eq!((estimate.samples(), estimate.listing().sets()), (800, 300));
        assert!(estimate.weights().iter().filter(|row| row.resolved).count() > 3);
    }
}

/// This file must never be replaced either.
#[test]
fn a_stored_listing_still_opens_and_repeats() {
    let path = data("frozen/v1-listed-estimate.json");
    let stored = results::read_contents(&path).unwrap().estimate.unwrap();
    let again = Estimator::new(catalog("paper-256")).weights(true).seed(3).samples(400);
    assert_eq!(tables(&stored), tables(&finish(&again)));

    let (text, file) = (fs::read_to_string(path).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let entries = [
        "257,9,1,1,1,1,1",
        "9,10,1,1,1,1,1",
        "9,0,1,1,1,1,1",
        "9,3,1,2,5,8,2",
        "9,3,401,401,401,401,1",
    ];
    for entry in entries {
        fs::write(&file, text.replace("\"words\":[", &format!("\"words\":[[{entry}],"))).unwrap();
        assert_refused(results::read_contents(file.path()), "cannot come from 400 sets");
    }
    fs::write(&file, text.replace("\"sets\":400", "\"sets\":401")).unwrap();
    assert_refused(results::read_contents(file.path()), "401 sets, of 400 samples");
}

#[test]
fn a_plot_has_the_band_the_doubt_and_the_floor_limit_beside_simulated_points() {
    let (path, code) = (tempfile::tempdir().unwrap(), catalog("ml-128-64"));
    let folder = Folder::open(path.path()).unwrap();
    let estimate = finish(&Estimator::new(code).samples(2000).erasures(vec![0.1, 0.5]));
    folder.save_estimate(&estimate).unwrap();
    folder.save(&run(&simulation(code, "0.45", "ml", 500))).unwrap();
    let svg = plot::svg(&results::read_curves(path.path()).unwrap(), &[Metric::Fer]).unwrap();
    for part in [
        "ML, estimated",
        "not resolved",
        "floor limit",
        "Berlekamp",
        "Singleton",
        "<polygon",
        "<circle",
    ] {
        assert!(svg.contains(part), "{part}");
    }
    assert_refused(results::read_curves(&path.path().join("estimate.csv")), "its estimate.json");

    // With no erasure probabilities given, it shows from the last doubt to near certain failure.
    let unasked = estimate::merge([finish(&Estimator::new(code).samples(2000))]).unwrap();
    let rows = unasked.curve(&unasked.erasures()).unwrap();
    let [first, middle @ .., last] = &rows[..] else { unreachable!() };
    assert!(!first.resolved && last.fer > 0.99 && middle.len() > 20);
    assert!(middle.iter().all(|row| row.resolved && row.fer <= 0.99));
}
