//! Result files: ours as they were written or saved again, the first release's, and AFF3CT's.

use std::fs;
use std::ops::ControlFlow;

use bec_sim::Row;
use bec_sim::plot::{self, Metric};
use bec_sim::results::{self, Folder};
use polarfec_testkit::codes::{build, spec};
use polarfec_tests::data;

use super::common::{catalog, counts, run, simulation};

fn in_a_file<T>(
    text: &str,
    read: fn(&std::path::Path) -> Result<T, bec_sim::Error>,
) -> Result<T, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, text).unwrap();
    read(file.path()).map_err(|error| error.to_string())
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
    let text = |name| fs::read_to_string(path.path().join(name)).unwrap();
    assert!(text("results.csv").contains(",'=<b>"));
    assert_eq!(rows[0].options, catalog("paper-128").description().unwrap().options);
    assert!(
        ["results.json", "results.csv", "fer.svg"]
            .map(text)
            .iter()
            .all(|text| text.contains("-k 64 --crc "))
    );
    let spoilt = path.path().join("spoilt.csv");
    fs::write(&spoilt, text("results.csv").replacen("\n0.", "\n#REF!,0.", 1)).unwrap();
    assert!(results::read(&spoilt).unwrap_err().to_string().contains("csv:2: the first cell"));
    for svg in ["fer.svg", "ber.svg", "references.svg", "equations.svg"].map(text) {
        assert!(
            svg.contains("=&lt;b&gt;&amp;")
                && !svg.contains(['\u{7}'])
                && svg.matches("</desc>").count() == 1
        );
    }
    assert!(text("fer.svg").contains("Berlekamp") && plot::svg(&[], &Metric::FIGURE).is_ok());
    fs::write(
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
                .map(|row| (row.frames, row.frame_errors, row.guess_errors, row.bit_errors))
                .collect::<Vec<_>>()
        };
        assert_eq!(errors(&results::read(&data(name)).unwrap()), errors(&again));
    }
    let longer = simulation(catalog("paper-128"), "0.3,0.4", "ml,bp,sc,scl:4", 1500).seed(3);
    let old = results::read(&data("frozen/v1-results.json")).unwrap();
    assert!(!old.iter().any(Row::may_be_wrong));
    let resumed = longer.run(old.clone(), |_| ControlFlow::Continue(())).unwrap();
    assert_eq!(counts(&resumed), counts(&run(&longer)));
    let merged = results::merge(old.into_iter().chain(run(&longer.seed(4)))).unwrap();
    assert_eq!((merged[2].frames, &merged[2].options), (2500, &resumed[2].options));
}

/// The first release wrote this file, with its wrong counts for SC and SCL.
#[test]
fn old_counts_on_a_shortened_code_open_but_are_never_added_to() {
    let path = data("frozen/v1-shortened-results.json");
    let (old, code) = (results::read(&path).unwrap(), build(&spec(24, 12, "none", "bec:0.5")));
    let doubts: Vec<bool> = old[..4].iter().map(Row::may_be_wrong).collect();
    assert_eq!((old[2].fer, doubts), (1.0, vec![false, false, true, true]));
    let curves = results::read_curves(&path).unwrap();
    assert!(curves[1].caveat().is_none() && curves[2].caveat().is_some());
    assert!(plot::svg(&curves, &[Metric::Fer]).unwrap().contains("SC (wrong if shortened)"));

    let again = simulation(code.artifact(), "0.1,0.2", "ml,bp,sc,scl:4", 1024).seed(3);
    let new = run(&again);
    assert_eq!(counts(&new[..2]), counts(&old[..2]));
    assert!(!new.iter().any(Row::may_be_wrong) && again.check(&new).is_ok());
    assert!(new[2].includes(&old[2]) && !old[2].includes(&new[2]));

    let other_seed = run(&again.clone().seed(4));
    let merge = |old: &[Row], new: &[Row]| results::merge([old, new].concat());
    let refusals = [
        again.check(&old).err(),
        merge(&old, &other_seed).err(),
        merge(&other_seed[7..], &old[2..3]).err(),
    ];
    for refusal in refusals {
        assert!(refusal.unwrap().to_string().contains("shortened codes are wrong"));
    }
    assert_eq!(merge(&old[..2], &other_seed).unwrap()[1].frames, 2048);
}

/// The cells of a run's CSV file, and the rows that they hold.
fn sheet() -> (Vec<Vec<String>>, Vec<Row>) {
    let whole = simulation(catalog("paper-128"), "0.375,0.4", "ml,scl:4", 4100).seed(u64::MAX - 7);
    let rows = run(&whole.shard("2/3".parse().unwrap()).labels("code", "command"));
    let folder = tempfile::tempdir().unwrap();
    Folder::open(folder.path()).unwrap().save(&rows).unwrap();
    let text = fs::read_to_string(folder.path().join("results.csv")).unwrap();
    (text.lines().map(|line| line.split(',').map(String::from).collect()).collect(), rows)
}

fn joined(cells: &[Vec<String>], separator: &str, edit: impl Fn(&str, &str) -> String) -> String {
    let line = |row: &Vec<String>| {
        let edited: Vec<String> =
            cells[0].iter().zip(row).map(|(name, cell)| edit(name, cell)).collect();
        edited.join(separator) + "\r\n"
    };
    cells.iter().map(line).collect()
}

#[test]
fn a_csv_file_that_a_spreadsheet_saved_reads_as_the_clean_one() {
    let (cells, rows) = sheet();
    let rounded = |name: &str, cell: &str| match cell.parse::<f64>() {
        Ok(number) if name == "seed" || cell.contains('.') => format!("{number:.2E}"),
        Ok(number) if number >= 1000.0 => {
            format!("{}~{}", &cell[..cell.len() - 3], &cell[cell.len() - 3..])
        }
        _ => cell.into(),
    };
    let variants = [
        format!(
            "\u{feff}sep=;\r\n{};;;\r\n",
            joined(&cells, ";", |_, cell| cell.replace('.', ","))
        ),
        joined(&cells, ",", |_, cell| format!("\"{}\"", cell.replace('.', ","))),
        joined(&cells, "\t", |_, cell| cell.to_uppercase()).replace('\n', "\n\t\t\n\n"),
        format!(
            "Run 7;;\n\n{}",
            joined(&cells, ";", |name, cell| rounded(name, cell)
                .replace('.', ",")
                .replace('~', "."))
        ),
        joined(
            &cells,
            ",",
            |name, cell| if name == cell { cell.replace('_', " ") } else { cell.into() },
        ),
        [
            joined(&cells[..3], ",", |_, cell| cell.into()),
            joined(&[&cells[..1], &cells[3..]].concat(), ",", |_, cell| cell.into()),
        ]
        .concat(),
    ];
    let essence = |rows: &[Row]| -> Vec<_> {
        let names = |row: &Row| [&row.decoder, &row.code_identity, &row.spans].map(String::clone);
        let rates = |row: &Row| [row.erasure, row.fer, row.fer_high, row.ber, row.berlekamp_bound];
        rows.iter().map(|row| (names(row), rates(row), row.seed, row.mean_references)).collect()
    };
    for text in variants {
        let read = in_a_file(&text, results::read).unwrap();
        assert_eq!((counts(&read), essence(&read)), (counts(&rows), essence(&rows)), "{text}");
    }
}

#[test]
fn a_damaged_value_is_named() {
    let (cells, _) = sheet();
    let damage = [
        ("erasure", "03. Jul"),
        ("erasure", "0.38"),
        ("erasure", "375"),
        ("decoder", "ml."),
        ("frames", "15360"),
        ("frame_errors", "1"),
        ("frame_errors", ""),
        ("guess_errors", "9999"),
        ("bit_errors", "1.23E+11"),
        ("references", "#VALUE!"),
        ("fer", "0.9"),
        ("code_identity", "1.23457E+15"),
        ("spans", "03:00:00"),
        ("seed", "5"),
        ("n", "0"),
    ];
    for (name, value) in damage {
        let mut cells = cells.clone();
        let column = cells[0].iter().position(|known| known == name).unwrap();
        cells[3][column] = value.into();
        let error =
            in_a_file(&joined(&cells, ";", |_, cell| cell.into()), results::read).unwrap_err();
        assert!([":4: ", name, value].iter().all(|part| error.contains(part)), "{name}: {error}");
    }
    let without = joined(&cells, ",", |_, cell| cell.replace("spans", "notes"));
    assert!(in_a_file(&without, results::read).unwrap_err().contains("column spans is missing"));
}

#[test]
fn a_curve_of_aff3ct_is_plotted_only_as_what_it_is() {
    let table =
        "#  EP ||  FRA |  BE |  FE |  BER |  FER\n 0.40 || 1000 | 640 | 100 | 1e-2 | 1e-1\n";
    let header = |channel| {
        format!(
            "# * Encoder --\n#  ** Type = BEC\n# * Channel --\n#  ** Type   = {channel}\n# * Terminal --\n#  ** Type = STD\n"
        )
    };
    let read = |before: &str| in_a_file(&format!("{before}{table}"), results::read_curves);
    let flips = [
        header("BSC"),
        "command=aff3ct --chn-type \"BSC\"\n".into(),
        header("BEC") + table + &header("bsc"),
    ];
    for before in flips {
        assert!(read(&before).unwrap_err().contains("binary symmetric channel"), "{before}");
    }
    assert!(read(&header("AWGN")).unwrap_err().contains(":4: the curve is for the channel AWGN"));

    let unnamed = read("").unwrap();
    assert!(unnamed[0].caveat().is_some());
    assert!(plot::svg(&unnamed, &[Metric::FerGuess]).unwrap().contains("channel not named"));

    // A terminal's colours change nothing.
    let coloured = |channel| {
        let text = (header(channel) + table).replace("Type", "\x1b[1mType\x1b(B\x1b[m");
        let text = text.replace('#', "\x1b[1;32m#").replace("FER", "FER\x1b[0m");
        in_a_file(&text.replace("1e-1", "\x1b[33m1e-1\x1b[0m"), results::read_curves)
    };
    let drawn = |curves: Vec<plot::Curve>| plot::svg(&curves, &[Metric::FerGuess]).unwrap();
    assert_eq!(drawn(coloured("BEC").unwrap()), drawn(read(&header("BEC")).unwrap()));
    assert!(coloured("BSC").unwrap_err().contains("binary symmetric channel"));

    let ours = plot::curves(&run(&simulation(catalog("paper-128"), "0.4", "sc", 100)));
    let both = [read(&header("BEC")).unwrap(), ours.clone()].concat();
    let labels = ["(ties guessed)", "(wrongly guessed bits", "SC (undetermined bits)", "not named"];
    let found =
        |curves, metric| labels.map(|label| plot::svg(curves, &[metric]).unwrap().contains(label));
    assert_eq!(found(&both, Metric::Fer), [true, false, false, false]);
    assert_eq!(found(&both, Metric::Ber), [false, true, true, false]);
    assert_eq!([found(&both, Metric::FerGuess), found(&ours, Metric::Ber)], [[false; 4]; 2]);
}
