//! Files as other tools and people write them.

use std::path::PathBuf;

use pcm_compiler::polar_code::import::{ImportError, Importer, RankingOrder};
use pcm_compiler::polar_code::{Constraint, Construction};
use pcm_compiler::{Spec, export};
use polarfec_tests::codes::{build, spec};
use polarfec_tests::shared;

fn read<T>(
    text: &str,
    import: impl FnOnce(Importer, PathBuf) -> Result<T, ImportError>,
) -> Result<T, (usize, String)> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    import(Importer::new((8, 4)), file.path().into())
        .map_err(|error| (error.line.unwrap(), error.cause))
}

fn expected() -> Result<Construction, (usize, String)> {
    Ok(Construction::InfoSet(vec![3, 5, 6, 7]))
}

fn assert_refused<T: std::fmt::Debug>(
    result: Result<T, (usize, String)>,
    line: usize,
    cause: &str,
) {
    let error = result.unwrap_err();
    assert!(
        error.0 == line && error.1.contains(cause),
        "{error:?} is not {cause:?} on line {line}"
    );
}

#[test]
fn information_sets_in_every_layout() {
    let layouts = [
        "3 5 6 7",
        "\u{feff}3\r\n5\r\n\r\n6\r\n7\r\n",
        "3.000000000000000000e+00\n5.000000000000000000e+00\n6.000000000000000000e+00\n7.000000000000000000e+00\n",
        "# written by NumPy\n[3, 5,\n 6, 7]",
        "array([3, 5, 6, 7], dtype=int64)",
        "[np.int64(3), np.int64(5), np.int64(6), np.int64(7)]",
        "[3. 5. 6. 7.]",
        "% MATLAB\ninfo = [3 5 ...\n 6 7];",
        "info =\n\n   3   5   6   7\n",
        "Information set for N = 8, K = 4\nindex\n\"3\";;\n\"5\";;\n\"6\";;\n\"7\";;\n;;\n",
        ",position\n0,3\n1,5\n2,6\n3,7\n",
        "sep=;\n3;5;6;7",
    ];
    for text in layouts {
        assert_eq!(read(text, |importer, path| importer.info_set(&path)), expected(), "{text}");
    }
    assert_eq!(
        read("4\t6\t7\t8", |importer, path| importer.one_based(true).info_set(&path)),
        expected()
    );
    assert_eq!(read("frozen\n4 2 1 0", |importer, path| importer.frozen_set(&path)), expected());
    for text in [
        "1 1 1 0 1 0 0 0",
        "11101000",
        "[ True  True  True False  True False False False]",
        "1.0e+00,1,1,0,1,0,0,0.0",
    ] {
        assert_eq!(read(text, |importer, path| importer.frozen_mask(&path)), expected(), "{text}");
    }
}

#[test]
fn mistakes_name_the_line_and_the_likely_cause() {
    let cases = [
        ("3\n5\n5\n7", 3, "duplicate of line 2"),
        ("4\n6\n7\n8", 4, "add --one-based"),
        ("3\n5\n6\n70", 4, "longer code"),
        ("3\n5\n6", 3, "3 positions, but k and the CRC need 4"),
        ("3\n5.5\n6\n7", 2, "not a whole number"),
        ("3\n-5\n6\n7", 2, "negative"),
        ("3 5 6 x", 1, "\"x\" is not a number"),
        ("3\n#N/A\n5\n6\n7", 2, "\"#N/A\" is not a number"),
        ("title\n#REF!,5,6,7", 2, "\"#REF!\" is not a number"),
        ("[3 5 ... 7]", 1, "savetxt"),
        ("0 0 0 1 0 1 1 1", 1, "--frozen-mask"),
        ("0 1 2 4 3 5 6 7", 1, "--ranking"),
        ("# nothing\n", 1, "no numbers"),
    ];
    for (text, line, cause) in cases {
        assert_refused(read(text, |importer, path| importer.info_set(&path)), line, cause);
    }
    assert_refused(
        read("0 1 2 4", |importer, path| importer.one_based(true).frozen_set(&path)),
        1,
        "leave out --one-based",
    );
    assert_refused(
        read("0 0 0 0 0 1 1 1", |_, path| Importer::new((8, 3)).frozen_mask(&path)),
        1,
        "inverted",
    );
    assert_refused(read("1 1 1 0", |importer, path| importer.frozen_mask(&path)), 1, "4 flags");
}

#[test]
fn rankings_know_their_direction_or_ask_for_it() {
    let ascending = Ok(Construction::Ranking(vec![0, 1, 2, 4, 3, 5, 6, 7]));
    let ranking = |text: &str, order| read(text, |importer, path| importer.ranking(&path, order));
    assert_eq!(ranking("8\nawgn\n0.5\n7 6 5 3 4 2 1 0\n", None), ascending);
    assert_eq!(
        ranking("0;0\r\n1;1\r\n2;2\r\n3;4\r\n4;3\r\n5;5\r\n6;6\r\n7;7\r\n", None),
        ascending
    );
    assert_eq!(ranking("7 6 5 3 4 2 1 0", Some(RankingOrder::MostReliableFirst)), ascending);
    assert_eq!(
        ranking("0\n1\n2\n4\n3\n5\n6\n7", Some(RankingOrder::LeastReliableFirst)),
        ascending
    );
    assert_refused(ranking("7 6 5 3 4 2 1 0", None), 1, "--ranking-order");
    assert_refused(ranking("8\nawgn\n*\n7 6 5 3 4 2 1", None), 4, "cut short");
    assert_refused(ranking("4\nbec\n*\n3 2 1 0", None), 4, "shorter code");
    assert_refused(ranking("0,7\n1,6\n2,5\n3,3\n4,4\n5,2\n6,1\n7,0", None), 1, "the other way");
}

#[test]
fn constraints_are_sums_of_earlier_positions() {
    let constraints = |text: &str| read(text, |importer, path| importer.constraints(&path));
    let expected =
        Ok(vec![Constraint::new(4, vec![3], true), Constraint::new(6, vec![3, 5], false)]);
    assert_eq!(constraints("Dynamic frozen bits\n4 = one+3\n6 = 3 + 5 # parity\n"), expected);
    assert_eq!(constraints("4,3,one\n6.0e+00,3,5"), expected);
    assert_refused(constraints("4 = 3\n2 = 5"), 2, "must come first");
    assert_refused(constraints("4 = 3\n4 = 2"), 2, "line 1 already");
}

#[test]
#[ignore = "needs POLARFEC_SHARED"]
fn the_rankings_of_aff3ct_and_sionna() {
    let chosen = |n: usize, file: &str| {
        let ranking =
            Importer::new((n, n / 2)).ranking(&shared("peer-files").join(file), None).unwrap();
        export::info_set(&build(&Spec::new(n, n / 2).construction(ranking)).artifact())
    };
    for n in [64, 1024] {
        let standard = export::info_set(&build(&spec(n, n / 2, "none", "5g")).artifact());
        assert_eq!(chosen(n, "aff3ct-5g-n1024.pc"), standard);
        assert_eq!(chosen(n, "sionna-5g-ranking.csv"), standard);
    }
    let text = std::fs::read_to_string(shared("peer-files/aff3ct-tal-vardy-n256.pc")).unwrap();
    let mut best: Vec<usize> =
        text.split_whitespace().skip(3).take(128).map(|index| index.parse().unwrap()).collect();
    best.sort_unstable();
    assert_eq!(chosen(256, "aff3ct-tal-vardy-n256.pc"), best);
}
