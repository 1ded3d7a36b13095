//! The simulator against known rates, and its promise that counts depend on the seed alone.

mod simulation {
    mod baselines;
    pub(crate) mod common;
    mod estimates;
    mod files;
    mod fountain;
    mod linear;
    mod plots;
    mod samples;
    mod weights;
}

use std::ops::ControlFlow;

use bec_sim::results::{self, Folder};
use bec_sim::{Channel, DecoderKind, Limits, bounds, parse_erasures, plot};
use polarfec_testkit::codes::{build, spec};
use polarfec_tests::shared;
use runtime_decoder::VectorPath;

use self::simulation::common::{assert_rate, catalog, counts, run, simulation};

#[test]
fn the_reference_rates() {
    let table = [
        (256, "0.40", 0.56, 1.6e-2, 1.31, 5000),
        (256, "0.45", 0.91, 0.19, 4.8, 2000),
        (512, "0.37", 0.17, 1.1e-3, 0.24, 10_000),
        (512, "0.40", 0.42, 5.2e-3, 0.86, 5000),
        (512, "0.45", 0.90, 0.12, 5.5, 2000),
        (1024, "0.40", 0.29, 3.6e-3, 0.45, 5000),
        (1024, "0.45", 0.89, 7.3e-2, 5.6, 2000),
    ];
    for (n, erasure, bp, ml, references, frames) in table {
        let code = catalog(&format!("paper-{n}"));
        let rows = run(&simulation(code, erasure, "ml,bp", frames));
        assert_rate(rows[0].fer, ml, frames);
        assert_rate(rows[1].fer, bp, frames);
        assert!((rows[0].mean_references.unwrap() / references - 1.0).abs() < 0.08, "{rows:?}");
        let rows = run(&simulation(code, erasure, "ml,ml:random", 200));
        assert!(
            rows[0].references < rows[1].references && rows[0].frame_errors == rows[1].frame_errors
        );
    }
}

#[test]
fn the_quickest_decoder_loses_the_same_frames_and_counts_no_references() {
    for (name, erasure) in
        [("paper-512", "0.44"), ("ml-128-64", "0.42"), ("nr-uplink-400-200", "0.44")]
    {
        let rows = run(&simulation(catalog(name), erasure, "ml,ML:quickest", 5000));
        let [ml, quickest] = counts(&rows)[..] else { unreachable!() };
        assert!(ml[1] > 50 && ml[..4] == quickest[..4] && quickest[4..] == [0, 0], "{name}");
        assert_eq!((&rows[1].decoder[..], rows[1].mean_references), ("ml:quickest", None));
    }
}

#[test]
fn sc_and_guessing_match_their_closed_forms() {
    // On the (2,1) repetition code every decoder fails just if both bits are lost.
    for row in run(&simulation(
        build(&spec(2, 1, "none", "rm")).artifact(),
        "0.5",
        "ml,bp,sc,scl:4",
        20_000,
    )) {
        assert_rate(row.fer, 0.25, 20_000);
        assert_rate(row.fer_guess, 0.125, 20_000);
    }
    // On the (4,3) parity code, any two erasures are too many, and one is not. A
    // guess is right with a chance of a half for two, a quarter for three and an eighth for four.
    let code = build(&spec(4, 3, "none", "rm"));
    let [two, three, four] = [6.0 * 0.04 * 0.64, 4.0 * 0.008 * 0.8, 0.0016];
    for row in run(&simulation(code.artifact(), "0.2", "ml,ml:quickest,scl:8", 50_000)) {
        assert_rate(row.fer, two + three + four, 50_000);
        assert_rate(row.fer_guess, two / 2.0 + three * 0.75 + four * 0.875, 50_000);
    }
    // A list of one loses what SC loses, and its coin is as good as SC's.
    let rows = run(&simulation(catalog("ml-128-64"), "0.2", "sc,scl:1", 10_000));
    assert_eq!(rows[0].frame_errors, rows[1].frame_errors);
    assert_rate(rows[1].fer_guess, rows[0].fer_guess, 5_000);
}

#[test]
fn the_ml_design_is_near_the_random_coding_bound() {
    let row = &run(&simulation(catalog("ml-512-256"), "0.43", "ml:quickest", 100_000))[0];
    assert!((row.singleton_bound..1.3 * row.berlekamp_bound).contains(&row.fer), "{row:?}");
    let row = &run(&simulation(catalog("ml-512-256"), "0.43", "ml", 500))[0];
    assert!((10.0..=20.0).contains(&row.mean_references.unwrap()), "{row:?}");
}

#[test]
fn bounds_intervals_ranges_and_the_channel() {
    assert!(
        (bounds::berlekamp(512, 256, 0.43) - 1.26e-3).abs() < 1e-5
            && (bounds::singleton(512, 256, 0.43) - 6.2e-4).abs() < 1e-5
    );
    assert_eq!([0.0, 1.0].map(|erasure| bounds::singleton(65536, 100, erasure)), [0.0, 1.0]);
    let [none, some] =
        [(0, 1000), (10, 100)].map(|(errors, frames)| bounds::interval(errors, frames));
    assert!(
        none.0 == 0.0
            && (none.1 - 3.83e-3).abs() < 1e-5
            && (some.0 - 0.0552).abs() < 1e-4
            && (some.1 - 0.1744).abs() < 1e-4
    );

    let range = parse_erasures("0.30:0.01:0.45").unwrap();
    assert_eq!((range.len(), range[7], range[15]), (16, 0.37, 0.45));
    for text in
        ["1.5", "-0.1", "nan", "0.5:0.1:0.4", "0.3:0:0.4", "0:1e-12:1", "", "0.3:0.4", "0.3,x"]
    {
        assert!(parse_erasures(text).is_err(), "{text}");
    }
    assert!(
        ["scl", "scl:0", "scl:x", "viterbi"]
            .iter()
            .all(|name| name.parse::<DecoderKind>().is_err())
    );
    for erasure in [0.0, 0.001, 0.25, 0.4, 1.0] {
        let mut erased = vec![0; 20_000];
        Channel::new(erasure, 1).unwrap().erase(&mut erased);
        assert_rate(
            f64::from(erased.iter().map(|word| word.count_ones()).sum::<u32>()) / 1.28e6,
            erasure,
            1_280_000,
        );
    }
}

#[test]
fn counts_depend_on_the_seed_alone() {
    let code = build(&spec(32, 10, "6", "bec:0.5"));
    let whole = simulation(code.artifact(), "0.35,0.4", "ml,ml:quickest,sc,scl:4", 3001).seed(7);
    let expected = counts(&run(&whole.clone().threads(1)));
    assert!(expected.iter().all(|counts| counts[0] == 3001));
    for path in VectorPath::available() {
        assert_eq!(counts(&run(&whole.clone().threads(3).vector_path(path))), expected);
    }
    assert_ne!(counts(&run(&whole.clone().seed(8))), expected);

    let parts = ["0/1", "0/2", "1/2", "2/2", "0/3", "1/3", "2/3", "1/4", "2/4", "3/4"]
        .map(|text| (text, run(&whole.clone().shard(text.parse().unwrap()))));
    let shard = |text: &str| parts.iter().find(|part| part.0 == text).unwrap().1.clone();
    for shards in [&["0/3", "1/3", "2/3"][..], &["1/2", "2/2"], &["0/2", "1/4", "3/4"]] {
        assert_eq!(
            counts(&results::merge(shards.iter().flat_map(|text| shard(text))).unwrap()),
            expected
        );
    }
    for shards in [["1/3", "1/3"], ["0/2", "2/4"], ["0/1", "2/3"], ["1/2", "0/3"]] {
        assert!(
            results::merge(shards.into_iter().flat_map(shard))
                .unwrap_err()
                .to_string()
                .contains("overlapping")
        );
    }
    let other = run(&simulation(catalog("ml-128-64"), "0.35", "ml", 10));
    assert!(
        results::merge(shard("0/2").into_iter().chain(other))
            .unwrap_err()
            .to_string()
            .contains("different codes")
    );

    let until_errors = whole.limits(Limits::new().errors(40));
    let stopped = run(&until_errors.clone().threads(1));
    assert!(stopped.iter().all(|row| row.frame_errors >= 40));
    // One chunk earlier, ML had fewer.
    let chunks_before = stopped[0].frames - until_errors.chunk_frames();
    assert!(chunks_before > 0);
    assert!(until_errors.count(0.35, 0..chunks_before).unwrap()[0].frame_errors < 40);
    assert_eq!(counts(&run(&until_errors.threads(5))), counts(&stopped));
}

#[test]
fn a_run_resumes_from_its_folder_and_counts_nothing_twice() {
    let whole = simulation(catalog("paper-128"), "0.35,0.4", "ml,sc", 5000).threads(1);
    let path = tempfile::tempdir().unwrap();
    let folder = Folder::open(path.path()).unwrap();
    assert!(Folder::open(path.path()).unwrap_err().to_string().contains("another run"));
    folder.checkpoint(&run(&whole.clone().limits(Limits::new().frames(700)))).unwrap();
    for _ in 0..3 {
        folder
            .checkpoint(&whole.run(folder.rows().unwrap(), |_| ControlFlow::Break(())).unwrap())
            .unwrap();
    }
    let earlier = folder.rows().unwrap();
    assert_eq!(
        counts(&whole.run(earlier.clone(), |_| ControlFlow::Continue(())).unwrap()),
        counts(&run(&whole))
    );

    let others = [
        (simulation(catalog("ml-128-64"), "0.35", "ml,sc", 5000), "another code"),
        (whole.clone().seed(1), "another seed"),
        (whole.clone().decoders(vec![DecoderKind::Ml]), "other decoders"),
        (whole.clone().shard("1/2".parse().unwrap()), "another shard"),
        (whole.limits(Limits::new().frames(10)), "more frames"),
    ];
    for (other, cause) in others {
        assert!(other.check(&earlier).unwrap_err().to_string().contains(cause), "{cause}");
    }
}

#[test]
#[ignore = "needs POLARFEC_SHARED"]
fn sc_agrees_with_aff3ct() {
    let file = shared("peer-files/aff3ct-sc-bec-n1024-k512.txt");
    assert!(
        plot::svg(&results::read_curves(&file).unwrap(), &[plot::Metric::FerGuess])
            .unwrap()
            .contains("AFF3CT")
    );
    let text = std::fs::read_to_string(file).unwrap();
    let points: Vec<Vec<&str>> = text
        .lines()
        .filter(|line| line.starts_with(' '))
        .map(|line| line.split(['|', ' ']).filter(|cell| !cell.is_empty()).collect())
        .collect();
    assert_eq!(points.len(), 21);
    for point in points {
        let code = build(&spec(1024, 512, "none", &format!("bec:{}", point[0])).systematic(true));
        // AFF3CT's 500 errors a point use up most of the margin, so our own noise must be small.
        let limits = Limits::new().errors(20_000).frames(3_000_000);
        let row = &run(&simulation(code.artifact(), point[0], "sc", 1).limits(limits))[0];
        let ratio = row.fer_guess / point[5].parse::<f64>().unwrap();
        println!("erasure {}: {:.3e}, {ratio:.3} times AFF3CT's", point[0], row.fer_guess);
        assert!((ratio - 1.0).abs() < 0.15);
    }
}
