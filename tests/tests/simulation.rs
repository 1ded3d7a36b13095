//! The simulator against known rates, and its promise that counts depend on the seed alone.

use std::ops::ControlFlow;

use bec_sim::results::{self, Folder};
use bec_sim::{Channel, DecoderKind, Limits, Row, Simulation, bounds, parse_erasures, plot};
use polarfec_tests::codes::{self, build, spec};
use polarfec_tests::{data, random, shared};
use runtime_decoder::{Artifact, VectorPath};

fn catalog(name: &str) -> Artifact<'static> {
    Artifact::from_bytes(polarfec_catalog::find(name).unwrap().bytes).unwrap()
}

fn simulation<'a>(
    code: Artifact<'a>,
    erasures: &str,
    decoders: &str,
    frames: u64,
) -> Simulation<'a> {
    let decoders = decoders.split(',').map(|name| name.parse().unwrap()).collect();
    Simulation::new(code, parse_erasures(erasures).unwrap())
        .decoders(decoders)
        .limits(Limits::new().frames(frames))
}

fn run(simulation: &Simulation<'_>) -> Vec<Row> {
    simulation.run(Vec::new(), |_| ControlFlow::Continue(())).unwrap()
}

fn counts(rows: &[Row]) -> Vec<[u64; 6]> {
    rows.iter()
        .map(|row| {
            [
                row.frames,
                row.frame_errors,
                row.guess_errors,
                row.bit_errors,
                row.references,
                row.equations,
            ]
        })
        .collect()
}

/// Within four standard errors, and 3% for a reference of two digits.
fn assert_rate(found: f64, expected: f64, frames: u64) {
    let slack = 4.0 * (expected * (1.0 - expected) / frames as f64).sqrt() + 0.03 * expected;
    assert!((found - expected).abs() <= slack, "{found} is not {expected}");
}

#[test]
fn the_reference_rates() {
    let table = [
        (256, "0.40", 0.56, 1.6e-2, 1.31),
        (256, "0.45", 0.91, 0.19, 4.8),
        (512, "0.37", 0.17, 1.1e-3, 0.24),
        (512, "0.40", 0.42, 5.2e-3, 0.86),
        (512, "0.45", 0.90, 0.12, 5.5),
        (1024, "0.40", 0.29, 3.6e-3, 0.45),
        (1024, "0.45", 0.89, 7.3e-2, 5.6),
    ];
    for (n, erasure, bp, ml, references) in table {
        let rows =
            run(&simulation(catalog(&format!("paper-{n}")), erasure, "ml,bp,ml:random", 10_000));
        assert_rate(rows[0].fer, ml, 10_000);
        assert_rate(rows[1].fer, bp, 10_000);
        assert!(
            (rows[0].mean_references.unwrap() / references - 1.0).abs() < 0.08,
            "{:?}",
            rows[0]
        );
        assert!(
            rows[0].references < rows[2].references && rows[0].frame_errors == rows[2].frame_errors
        );
    }
}

#[test]
fn ml_is_never_worse_on_the_same_frame_and_a_long_list_equals_it() {
    for seed in 0..40 {
        let code = codes::any(&mut random(seed), 64);
        let (code, erasure) = (
            code.artifact(),
            0.8 * (1.0 - code.artifact().k() as f64 / code.artifact().n() as f64),
        );
        let simulation = simulation(code, "0", "ml,bp,sc,scl:1,scl:3,scl:200", 1).seed(seed);
        for frame in 0..20 {
            let [ml, others @ ..] = &simulation.count(erasure, frame..frame + 1).unwrap()[..]
            else {
                unreachable!()
            };
            assert!(
                others.iter().all(|other| other.frame_errors >= ml.frame_errors
                    && other.bit_errors >= ml.bit_errors)
            );
            assert!(others.iter().all(|other| other.guess_errors <= other.frame_errors));
            assert!(code.k() > 7 || others[4].frame_errors == ml.frame_errors);
        }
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
    // SC on the (4,3) code needs u_1, which is erased with probability (1 - (1 - e)^2)^2.
    let rows =
        run(&simulation(build(&spec(4, 3, "none", "rm")).artifact(), "0.2", "sc,scl:1,ml", 50_000));
    let first = (1.0 - 0.8f64.powi(2)).powi(2);
    assert!(rows[0].fer >= first && rows[0].frame_errors == rows[1].frame_errors);
    assert_rate(rows[2].fer, bounds::singleton(4, 3, 0.2), 50_000);
}

#[test]
fn the_ml_design_is_near_the_random_coding_bound() {
    let row = &run(&simulation(catalog("ml-512-256"), "0.43", "ml", 100_000))[0];
    assert!(row.fer < 1.3 * row.berlekamp_bound && row.mean_references.unwrap() <= 20.0, "{row:?}");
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
    let whole = simulation(catalog("paper-128"), "0.35,0.4", "ml,sc,scl:4", 3001).seed(7);
    let expected = counts(&run(&whole.clone().threads(1)));
    assert!(expected.iter().all(|counts| counts[0] == 3001));
    for path in VectorPath::available() {
        assert_eq!(counts(&run(&whole.clone().threads(3).vector_path(path))), expected);
    }
    assert_ne!(counts(&run(&whole.clone().seed(8))), expected);

    let shard = |text: &str| run(&whole.clone().shard(text.parse().unwrap()));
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
        whole.clone().seed(1),
        whole.clone().decoders(vec![DecoderKind::Ml]),
        whole.clone().shard("1/2".parse().unwrap()),
        whole.limits(Limits::new().frames(10)),
    ];
    assert!(others.iter().all(|other| other.check(&earlier).is_err()));
}

#[test]
fn result_files_read_back_and_keep_text_as_text() {
    let rows = run(&simulation(catalog("paper-128"), "0,0.4", "ml,bp", 600)
        .labels("=<b>&\u{7}", "polarfec \"a,b\" </desc>"));
    let path = tempfile::tempdir().unwrap();
    Folder::open(path.path()).unwrap().save(&rows).unwrap();
    for name in ["", "results.json", "results.csv"] {
        assert_eq!(results::read(&path.path().join(name)).unwrap(), rows);
    }
    let text = |name| std::fs::read_to_string(path.path().join(name)).unwrap();
    assert!(text("results.csv").contains(",'=<b>"));
    let spoilt = path.path().join("spoilt.csv");
    std::fs::write(&spoilt, text("results.csv").replacen("\n0.", "\n#REF!,0.", 1)).unwrap();
    assert!(results::read(&spoilt).unwrap_err().to_string().contains("csv:2: the first cell"));
    for svg in ["fer.svg", "ber.svg", "references.svg", "equations.svg"].map(text) {
        assert!(
            svg.contains("=&lt;b&gt;&amp;")
                && !svg.contains(['\u{7}'])
                && svg.matches("</desc>").count() == 1
        );
    }
    assert!(text("fer.svg").contains("Berlekamp") && plot::svg(&[], &plot::Metric::FIGURE).is_ok());
    std::fs::write(
        path.path().join("results.json"),
        text("results.json").replace("\"version\": 1", "\"version\": 2"),
    )
    .unwrap();
    assert!(results::read(path.path()).unwrap_err().to_string().contains("newer polarfec"));
}

/// These files were written by the first release, and must never be replaced. A later release must
/// also draw the same frames, or a resumed run would mix two streams.
#[test]
fn version_1_results_still_open_and_repeat() {
    let again = run(&simulation(catalog("paper-128"), "0.3,0.4", "ml,bp,sc,scl:4", 1000).seed(3));
    for name in ["frozen/v1-results.json", "frozen/v1-results.csv"] {
        let errors = |rows: &[Row]| {
            rows.iter()
                .map(|row| (row.frames, row.frame_errors, row.bit_errors))
                .collect::<Vec<_>>()
        };
        assert_eq!(errors(&results::read(&data(name)).unwrap()), errors(&again));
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
