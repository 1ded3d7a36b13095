//! Matrices as other tools and people write them in text. Python's tests have the binary files.

use pcm_compiler::export::{self, SparseMatrix};
use pcm_compiler::polar_code::import::{MatrixImporter, Source};
use pcm_compiler::polar_code::{Link, Matrix};
use pcm_compiler::{Code, Pruning, compile};
use polarfec_testkit::codes::{self, Compiled};
use polarfec_testkit::text::{decode, encode};
use polarfec_testkit::{exact, matrices, random};
use polarfec_tests::shared;
use runtime_decoder::{Decoder, Options, Outcome};

/// The code and the warnings, or the error.
fn read(importer: MatrixImporter, name: &str, text: &[u8]) -> Result<(Compiled, String), String> {
    let (code, warnings) = importer.read(Source::bytes(name, text)).map_err(|it| it.to_string())?;
    Ok((compile(&code, Pruning::new()).unwrap(), warnings.join("\n")))
}

fn checks(name: &str, text: &str) -> Result<(u64, String), String> {
    let (code, warnings) = read(MatrixImporter::parity_check(), name, text.as_bytes())?;
    Ok((code.artifact().identity(), warnings))
}

/// Its third column is zero, and its last row is the sum of the first two.
const ROWS: [&str; 4] = ["110100", "010011", "100010", "100111"];

fn expected() -> u64 {
    let matrix = Matrix::from_fn(4, 6, |row, column| ROWS[row].as_bytes()[column] == b'1');
    matrices::from_parity_check(&matrix.unwrap()).artifact().identity()
}

/// The rows with these marks around their entries. `#` in a row's `start` is its number.
fn written(start: &str, [zero, one, between]: [&str; 3], end: &str) -> String {
    let row = |(number, row): (usize, &str)| {
        let entries: Vec<_> = row.chars().map(|bit| if bit == '1' { one } else { zero }).collect();
        start.replace('#', &number.to_string()) + &entries.join(between) + end
    };
    ROWS.into_iter().enumerate().map(row).collect()
}

fn plain(between: &str, end: &str) -> String {
    written("", ["0", "1", between], end)
}

const ALIST: &str =
    "6 4\n3 4\n3 2 0 2 3 2\n3 3 2 4\n1 3 4\n1 2\n\n1 4\n2 3 4\n2 4\n1 2 4\n2 5 6\n1 5\n1 4 5 6\n";
const PADDED: &str = "6 4\n3 4\n3 2 0 2 3 2\n3 3 2 4\n1 3 4\n1 2 0\n0 0 0\n1 4 0\n2 3 4\n2 4 0\n\
                      1 2 4 0\n2 5 6 0\n1 5 0 0\n1 4 5 6\n";
const ONES: &str = "1 1\n1 2\n1 4\n2 2\n2 5\n2 6\n3 1\n3 5\n4 1\n4 4\n4 5\n4 6\n";
const BY_COLUMNS: &str = "101111000000100101110101";

#[test]
fn every_way_to_write_a_matrix_gives_the_same_code() {
    let (valued, down) =
        (ONES.replace('\n', " 1\n"), BY_COLUMNS.replace('0', "0\n").replace('1', "1\n"));
    let nested = |inner: &str, outer: &str| format!("[{}]", written("[", ["0", "1", inner], outer));
    let halves = [0, 3].map(|from| ROWS.map(|row| format!("{}\n", &row[from..from + 3])).concat());
    let files = [
        ("a.alist", ALIST.into()),
        ("a.alist", ALIST.replace('3', "\x1b[1;32m3\x1b[0m")),
        ("a.txt", format!("# N M\n{PADDED}")),
        ("a.txt", format!("A title\n{}", PADDED.replace('\n', " "))),
        ("a.alist", ALIST.lines().take(10).collect::<Vec<_>>().join("\r\n")),
        ("a.mtx", format!("%%MatrixMarket matrix coordinate pattern general\n% H\n4 6 12\n{ONES}")),
        ("a", format!("%%MatrixMarket matrix coordinate real general\n4 6 13\n{valued}3 3 0.0")),
        ("a.mtx", format!("%%MatrixMarket matrix array integer general\n4 6\n{down}")),
        ("a.txt", plain(" ", "\n")),
        ("a.txt", plain("", "\n\n")),
        ("a.txt", format!("4 6\n{}", plain(" ", "\n"))),
        ("a.txt", format!("Hamming (7,4), shortened\n6 4\n{}", plain("", "\n"))),
        ("a.txt", written("", ["0.000000000000000000e+00", "1.000000000000000000e+00", " "], "\n")),
        ("a.txt", plain(" ", "; ")),
        ("a.tex", plain(" & ", " \\\\\n")),
        ("a.csv", format!("\u{feff}{}", plain(",", "\r\n"))),
        ("a.csv", written("", ["0,0", "1,0", ";"], "\n")),
        ("a.csv", written("", ["FALSE", "TRUE", "\t"], "\n")),
        ("a.csv", format!(",0,1,2,3,4,5\n{}", written("#,", ["0", "1", ","], "\n"))),
        ("a.csv", format!("check;a;b;c;d;e;f\n{}", written("c#;", ["0", "1", ";"], "\n"))),
        ("a.txt", written("[", ["0", "1", " "], "]\n")),
        ("a.txt", format!("array({}, dtype=uint8)", nested(",\n", "],\n"))),
        ("a.json", nested(",\n", "\n],\n").replace('[', "[\n")),
        ("a.json", format!("{ROWS:?}")),
        ("a.json", format!("{{\"n\": 6, \"rows\": {}}}", nested(", ", "], "))),
        ("a.m", format!("n = 6;\nH = [{}];", plain(" ", "\n"))),
        ("a.m", format!("H = [{}];", plain(",", "; ...\n"))),
        ("a.h", format!("int h[4][6] = {{{}}};", written("{", ["0", "1", ", "], "},\n"))),
        (
            "a.txt",
            format!("H =\nColumns 1 through 3\n{}Columns 4 through 6\n{}", halves[0], halves[1]),
        ),
        ("a", format!("# name: H\n# type: matrix\n# rows: 4\n# columns: 6\n{}", plain(" ", "\n"))),
        ("a", format!("# name: H\n# type: bool matrix\n# ndims: 2\n 4 6\n{down}")),
        (
            "a",
            format!(
                "# name: H\n# type: sparse matrix\n# nnz: 12\n# rows: 4\n# columns: 6\n{valued}"
            ),
        ),
    ];
    for (name, text) in files {
        assert_eq!(checks(name, &text), Ok((expected(), String::new())), "{text}");
    }
    let utf16: Vec<u8> = PADDED.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (code, _) = read(MatrixImporter::parity_check(), "a", &utf16).unwrap();
    assert_eq!(code.artifact().identity(), expected());
    // SciPy writes half of a matrix that happens to be symmetric.
    let half = "%%MatrixMarket matrix coordinate pattern symmetric\n3 3 3\n2 1\n3 1\n3 2\n";
    assert_eq!(checks("a", half).unwrap(), checks("a", "011\n101\n110").unwrap());
}

#[test]
fn a_blank_column_is_left_out_with_a_warning_unless_it_has_a_name() {
    let spacer = plain(",", "\n").lines().map(|row| row.replacen(',', ",,", 1) + "\n").collect();
    for text in [plain(",", ",\r\n"), format!("H, shortened\n{}", plain(";", ";;\n")), spacer] {
        let (code, warning) = checks("a", &text).unwrap();
        assert!(code == expected() && warning.contains("blank cells were left out"), "{text}");
    }
    for (text, cause) in [
        ("a,b,c,d\n1,1,0,\n0,1,1,", "a:2: column 4 has a name but no entry"),
        ("a;b;c;d\n1;;1;0\n0;;1;1", "a:2: column 2 has a name"),
        (",0,1,2\n0,1,1,\n1,0,1,", "a:2: column 4 has a name"),
    ] {
        assert!(checks("a", text).unwrap_err().contains(cause), "{text}");
    }
}

#[test]
fn a_fault_is_named_with_its_place() {
    let market = "%%MatrixMarket matrix coordinate integer general\n";
    let files = [
        (
            "1 0 1\n0 2 1".into(),
            "a:2: entry 2 is 2, but every entry must be 0 or 1; reduce sums mod 2",
        ),
        ("0 1 1 1\n1 0 1 1\n2 1 0 1".into(), "a:3: entry 1 is 2"),
        (
            "1 -1 1\n-1 1 1".into(),
            "a:1: entry 2 is -1, but every entry must be 0 or 1; expand a base",
        ),
        ("1 0.5 1".into(), "a:1: entry 2 is 0.5"),
        ("1 0 1\n1 10 1".into(), "a:2: entry 2 is 10"),
        ("l 0 1 1\n0 1 1 1".into(), "a:1: \"l\" is not a number"),
        ("01x1101\n0110110".into(), "a:1: \"01x1101\""),
        ("1 0 1\n0 1".into(), "a:2: this row has 2 entries, but that on line 1 has 3"),
        ("1,,1,1\n1,1,,1".into(), "a:2: this row and that on line 1 have different empty cells"),
        (
            "3 6\n110\n011".into(),
            "a:1: 3 and 6 are neither bits, nor the sizes of the 2 x 3 matrix",
        ),
        ("[[1 0 ... 1]\n [0 1 ... 1]]".into(), "a:1: `...` stands for numbers left out"),
        ("[[1, 0, 1], [0, 1, 1]".into(), "a bracket is never closed"),
        ("H = [1 0 1; 0 1 1]';".into(), "a:1: in `H`: at \"'\": this array is computed"),
        ("H = np.array([[1, 0, 1], [0, 1, 1]]).T".into(), "at \"T\": this array is computed"),
        ("P = [1 1; 0 1];\nH = [eye(2) P];".into(), "a:2: in `H`: at \"eye\""),
        ("A = [1 1 0; 0 1 1];\nB = [1 1 1; 0 1 1];".into(), "several arrays: A, B; choose one"),
        (String::new(), "the file has no rows of zeros and ones"),
        ("1 0\n0 1".into(), "allows no word of 2 bits but zero"),
        ("1 0\n0 1\n1 1".into(), "looks transposed: it is 3 x 2 with independent columns"),
        (ALIST[..40].into(), "the alist ends within its lists"),
        (
            ALIST.replace("3 3 2 4", "3 3 2 3"),
            "a:4: the weights of this alist's 6 columns add up to 12",
        ),
        (ALIST.replace("\n1 5\n", "\n1 6\n"), "disagree at row 3, column 5"),
        (ALIST.replace("\n1 4\n", "\n1 7\n"), "a:8: row 7, column 4, counting from 1, is outside"),
        (format!("{ALIST}5"), "a:15: the alist goes on after its last list"),
        (format!("{market}2 3 2\n1 1 1"), "a:3: the file has 1 entries, but line 2 says 2"),
        (
            format!("{market}2 3 2\n1 1 1\n1 1 1"),
            "a:4: row 1, column 1, counting from 1, is given twice",
        ),
        (format!("{market}2 3 1\n0 1 1"), "a:3: 0 is no index"),
        (format!("{market}2 3 1\n2 1 3"), "a:3: row 2, column 1, counting from 1, is 3"),
        (format!("{market}5 8193 0"), "a:2: the matrix is too large: it is 5 x 8193"),
        ("64800 32400\n8 7\n".into(), "a:1: the matrix is too large: it is 32400 x 64800"),
        ("01".repeat(5000), "a:1: the matrix is too large"),
    ];
    for (text, cause) in files {
        let error = checks("a", &text).unwrap_err();
        assert!(error.contains(cause), "{text}: {error}");
    }
}

#[test]
fn names_tell_h_from_g() {
    let script = format!("G = [1 1 1 0 0 0; 0 0 0 1 1 1];\nH = [{}];", plain(" ", ";"));
    let took = "a.m:2: took H, and not G; --field chooses another";
    assert_eq!(checks("a.m", &script), Ok((expected(), took.into())));
    let (code, _) = read(MatrixImporter::generator(), "a.m", script.as_bytes()).unwrap();
    assert_eq!(encode(code.artifact(), "01"), "000111");
    let (code, warnings) =
        MatrixImporter::parity_check().read(Source::text("a.m", &script).field("G")).unwrap();
    assert_eq!(code.message_positions().len(), 4);
    assert_eq!(
        warnings,
        ["a.m:1: G is named like a generator, but was read as a parity-check matrix"]
    );
}

#[test]
fn a_transposed_matrix_is_told_from_one_with_many_rows() {
    let text = |matrix: Matrix, transposed: bool| {
        let turned = |(row, column)| if transposed { (column, row) } else { (row, column) };
        let (rows, columns) = turned((matrix.rows(), matrix.columns()));
        let mut lines = vec![vec![b'0'; columns]; rows];
        matrix.ones().map(turned).for_each(|(row, column)| lines[row][column] = b'1');
        lines.join(&b'\n')
    };
    // Two of its rows are dependent.
    let (ldpc, importer) = (matrices::ldpc(&mut random(2), 96), MatrixImporter::parity_check());
    let (right, tall) = (matrices::from_parity_check(&ldpc), text(ldpc, true));
    assert!(read(importer, "a", &tall).unwrap_err().contains("looks transposed: it is 96 x 48"));
    let (code, _) = read(importer.transposed(true), "a", &tall).unwrap();
    assert_eq!(code.artifact().identity(), right.artifact().identity());
    assert_eq!(read(importer.sizes(Some(48), None), "a", &tall).unwrap().0.artifact().k(), 2);

    let (code, warning) = checks("a", &plain("", "\n").repeat(2)).unwrap();
    assert!(code == expected() && warning.contains("8 x 6, with more rows than columns"));
}

#[test]
fn the_exported_matrix_imports_as_the_same_words() {
    let long =
        [codes::nr(Link::Uplink, 361, 1201, None), codes::nr(Link::Downlink, 20, 300, Some(7))];
    let drawn = (0..150).map(|seed| codes::any(&mut random(seed), 64));
    for (number, compiled) in drawn.chain(long).enumerate() {
        let (code, mut text) = (compiled.artifact(), Vec::new());
        let (matrix, title) = (SparseMatrix::without_hidden(&code).unwrap(), export::title(&code));
        assert_eq!((matrix.rows.len(), matrix.columns), (code.n() - code.k(), code.n()), "{title}");
        if number % 2 == 0 { matrix.write_alist(&mut text) } else { matrix.write_mtx(&mut text) }
            .unwrap();
        let (again, warnings) = read(MatrixImporter::parity_check(), "a", &text).unwrap();
        assert_eq!((again.artifact().n(), again.artifact().k()), (code.n(), code.k()), "{title}");
        assert_eq!(warnings.contains("sum to 1"), number % 2 == 1 && !matrix.odd_rows.is_empty());

        // The code may be affine. Its zero message's word has the odd rows, and the rest is linear.
        let word = |one: usize| {
            encode(
                code,
                &String::from_iter((0..code.k()).map(|at| if at == one { '1' } else { '0' })),
            )
        };
        let offset = word(code.k()).into_bytes();
        let is_odd = |row: &usize| {
            matrix.rows[*row].iter().filter(|&&at| offset[at] == b'1').count() % 2 == 1
        };
        assert_eq!(
            Vec::from_iter((0..matrix.rows.len()).filter(is_odd)),
            matrix.odd_rows,
            "{title}"
        );
        let mut decoder = Decoder::new(again.artifact(), Options::quickest()).unwrap();
        for one in 0..code.k() {
            let sum = word(one)
                .into_bytes()
                .into_iter()
                .zip(&offset)
                .map(|(a, b)| char::from(a ^ b | b'0'));
            let (answer, _) =
                decode(&mut decoder, again.artifact(), &String::from_iter(sum)).unwrap();
            assert_eq!(answer.outcome, Outcome::Decoded, "{title}");
        }
    }
}

#[test]
#[ignore = "needs POLARFEC_SHARED"]
fn the_alist_of_aff3ct() {
    let (code, warnings): (Code, _) =
        MatrixImporter::parity_check().read(&shared("peer-files/aff3ct-example.alist")).unwrap();
    let compiled = compile(&code, Pruning::new()).unwrap();
    // Its checks are x0 + x2, x1 + x3 + x4 and x2 + x3 + x5.
    let words = ["100", "010", "001"].map(|message| encode(compiled.artifact(), message));
    assert_eq!((words, warnings.len()), (["101001", "010010", "000111"].map(String::from), 0));
    assert_eq!(exact::weights(compiled.artifact()), [0.0, 0.0, 1.0, 3.0, 2.0, 1.0, 0.0]);
}
