//! Files as other tools and people write them.

mod imports {
    mod choice;
    mod matrices;
}

use std::path::PathBuf;

use pcm_compiler::polar_code::import::{Better, ImportError, Importer, RankingOrder, Source};
use pcm_compiler::polar_code::{Constraint, Construction, RateMatching};
use pcm_compiler::{Code, Spec, export};
use polarfec_testkit::codes::{build, spec};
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
        "[3L, 5L,\n 6u, 7U]",
        "% MATLAB\ninfo = [3 5 ...\n 6 7];",
        "info =\n\n   3   5   6   7\n",
        "Information set for N = 8, K = 4\nindex\n\"3\";;\n\"5\";;\n\"6\";;\n\"7\";;\n;;\n",
        ",position\n0,3\n1,5\n2,6\n3,7\n",
        "sep=;\n3;5;6;7",
        "\x1b[0;31mOut[1]: \x1b[0m[\x1b[36m3\x1b[m, 5, 6, 7]\x1b[K",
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

/// A file's name, with `:FIELD` after it if it needs one, and its text.
fn source<'s>(name: &'s str, text: &'s str) -> Source<'s> {
    let (name, field) =
        name.split_once(':').map_or((name, None), |(name, field)| (name, Some(field)));
    Source::bytes(name, text.as_bytes()).field(field)
}

fn small() -> Importer {
    Importer::new((8, 4))
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(result: Result<T, ImportError>, cause: &str) {
    let message = result.expect_err(cause).to_string();
    assert!(message.contains(cause), "{message:?} lacks {cause:?}");
}

/// The information set of the code that `construction` gives.
#[track_caller]
fn set_of(n: usize, k: usize, construction: Result<Construction, ImportError>) -> Vec<usize> {
    let code = Code::new(&Spec::new(n, k).construction(construction.unwrap())).unwrap();
    code.message_positions().to_vec()
}

const C_HEADER: &str = r#"/* The (8, 4) code. It was: info[4] = {1, 2, 3, 4};
 * Copyright 2024, 2025 */
#ifndef CODE_H
#include <stdint.h>
#define N 8
#if 0
static const int info[4] = {0, 1, 2, 3};
#endif
static const char *about = "info = {0, 0, 0, 0} // 100%";
static const uint16_t info[N / 2] __attribute__((aligned(16))) =
{
    3u, /* 4, */ 0x05, // the best {6, 7}
    06U, \
    7L,
};
static int is_odd(int i) { if (i % 2 == 1) { return info[i] - '0'; } return 0; }
#endif
"#;

const MATLAB_SCRIPT: &str = "function u = place(msg)
%PLACE Puts msg at [1 2 3 4]
%{
info = [1 2 3 4];
%}
N = 8; K = 4; name = 'it''s [1 2]';
info = [3, 5 ... the worst two, not 1 2
        6 7]'; % 4]
u = zeros(1, N)'; u(info + 1) = msg';
for i = 1:8, y = reshape(u, [2 4]); end
info = sort(info);
";

const PYTHON_MODULE: &str = r#"#!/usr/bin/env python3
"""A code.

info = [1, 2, 3, 4]
1 2 3
"""
import numpy as np
N, K = 8, 4
half = N // 2; odd = [i % 2 for i in range(N)]
info: np.ndarray = np.array(
    [3, 5,  # not 4
     6, 7], dtype=np.int64
).astype(int)
mask = [0] * N
names = ["a", "b"]
plt.figure(figsize=(8, 6))
print(f'{info[0]}', info[1:3])
"#;

#[test]
fn arrays_in_source_files_and_json() {
    let files = [
        ("code.h", C_HEADER),
        ("code.m", MATLAB_SCRIPT),
        ("code.py", PYTHON_MODULE),
        ("a.h", "static const int info[4] = {3, 5, 6, 7};"),
        ("a.h", "#define INFO { 3, 5, \\\n 6, 7 }\n#define K 4"),
        ("a.h", "const byte info[] PROGMEM = {3, 5, 6, 7};"),
        ("a.c:info", "struct code c = { .n = 8, .frozen = {0, 1, 2, 4}, .info = {3, 5, 6, 7} };"),
        ("a.cpp", "constexpr std::array<int, 4> info{{3, 5, 6, 7}};"),
        ("a.cpp", "auto info = std::vector<int>{3, 5, 6, 7};"),
        ("a.java", "int[] INFO = new int[] {3, 5, 6, 7};"),
        ("a.rs", "pub const INFO: [usize; 4] = [3_usize, 5, 6, 7];"),
        ("a.rs", "let info: Vec<u8> = vec![3u8, 5, 6, 7];"),
        ("a.r", "n <- 8\ninfo <- c(3L, 5L, 6L, 7L)"),
        ("a.m", "info = uint16([3; 5; 6; 7]).';"),
        ("a.m", "info = [3 5:7];"),
        ("a.m:code.info", "code = struct('frozen', [0 1 2 4], 'info', [3 5 6 7]);"),
        ("a.m:sets{2}", "sets{1} = [0 1 2 4];\nsets{2} = [3 5 6 7];"),
        ("a.m:info@4", "if N == 4\n info = [1 3];\nelse\n info = [3 5 6 7];\nend"),
        ("a.py", "INFO = (3, 5,\n        6, 7)"),
        ("a.py", "INFO = 3, 5, \\\n    6, 7"),
        ("a.py", "info = sorted({7, 6, 5, 3})"),
        ("a.py", "info = [3, *range(5, 8)]"),
        ("a.py", "code = PolarCode(8, info=torch.tensor([3, 5, 6, 7]))"),
        (
            "a.py:info",
            "class Code:\n  def f(self):\n    self.g = [1, 0, 1]\n    self.info = [3, 5, 6, 7]",
        ),
        ("a.py:8", "SETS = {4: [1, 3], 8: [3, 5, 6, 7]}"),
        ("a.json", r#"{"N": 8, "info": [3, 5, 6, 7]}"#),
        (
            "a.json",
            "{\n \"name\": \"#1 \\\"[1, 2]\\\" 50%\",\n \"info\": [\n 3,\n 5.0,\n \"6\",\n 7e0\n ],\n \"crc\": null\n}",
        ),
        ("a.json", "[3, 5, 6, 7]"),
        ("a.json:codes[1].info", r#"{"codes": [{"info": [1, 3]}, {"info": [3, 5, 6, 7]}]}"#),
        ("a.json:info set", r#"{"info set": [3, 5, 6, 7], "old": {"info set": [1, 3]}}"#),
        ("a.yaml:info", "n: 8\nfrozen:\n  - 0\n  - 1\ninfo:\n  - 3\n  - 5\n  - 6\n  - 7\nk: 4"),
        ("a.toml:info", "[code]\nfrozen = [0, 1, 2, 4]\ninfo = [3, 5, 6, 7]"),
        ("a.txt:info", "frozen: 0 1 2 4\ninfo: 3 5 6 7"),
        ("a.txt", "Information set: {3, 5, 6, 7}."),
        ("a.txt", "N = 8 (rate one half\n3 5 6 7"),
        ("a.txt", "code = (8, 4)\n3 5 6 7"),
        ("a.txt", "run = 1 2 3 2024-05-01 12:00\ninfo = [3 5 6 7]"),
        ("a.inc", "/* For N = 8,\n 4 of them */ 3, 5,\n6, 7"),
        ("a.txt:info", "info =\n Columns 1 through 3\n 3 5 6\n Column 4\n 7\n>> g\ng =\n 1 0 1"),
        ("a.csv", "remark,position,row\nweak,3,1\n,5,2\n,6,3\nbest,7,4"),
        ("a.csv", ",0\n0,3\n1,5\n2,6\n3,7"),
        ("a.py", "def size():\n    return 8, 4\ndef info():\n    return [3, 5, 6, 7]"),
        ("a.md", "```text\n3 5 6 7\n```"),
        ("a.csv:info", "frozen;info\n0;3\n1;5\n2;6\n4;7"),
        (
            "a.mat",
            "# name: N\n# type: scalar\n8\n\n# name: info\n# type: int32 matrix\n# ndims: 2\n 1 4\n 3\n 5\n 6\n 7\n",
        ),
    ];
    for (name, text) in files {
        // Without its extension, as from a pipe, it reads the same.
        let unnamed = name.find(':').map_or("a", |colon| &name[colon..]);
        for (name, text) in
            [(name, text.into()), (unnamed, format!("\u{feff}{}", text.replace('\n', "\r\n")))]
        {
            let read =
                small().info_set(source(name, &text)).map_err(|error| (0, error.to_string()));
            assert_eq!(read, expected(), "{name} {text}");
        }
    }
    assert_eq!(
        set_of(16, 2, Importer::new((16, 2)).info_set(source("a.c", "int a[] = {016, 017};"))),
        [14, 15]
    );
}

#[test]
fn a_source_file_is_never_guessed_at() {
    let cases = [
        (
            "a.json",
            r#"{"frozen": [0, 1, 2, 4], "info": [3, 5, 6, 7]}"#,
            "frozen, info; choose one with --field",
        ),
        (
            "a.c",
            "int frozen[4] = {0, 1, 2, 4};\nint info[] = {\n3, 5, 6, 7};",
            "several arrays: frozen, info",
        ),
        ("a.txt", "a =\n 0 1 2 4\nb =\n 3 5 6 7", "several arrays: a, b"),
        ("a.m:info", "info = [0 1 2 4];\ninfo = [3 5 6 7];", "info@1, info@2"),
        (
            "a.json:inf",
            r#"{"N": 8, "info": [3, 5, 6, 7]}"#,
            "no array is named \"inf\"; the file has info, N",
        ),
        ("a.csv", "position\n#N/A\n5\n6\n7", "line 2, \"#N/A\", was taken for a heading"),
        ("a.txt:info", "3 5 6 7", "leave out --field"),
        ("a.csv", "frozen,info\n0,3\n1,5\n2,6\n4,7", "columns frozen, info, give --field"),
        ("a.json", r#"{"info": [3, 5, 6, 7"#, "cut short"),
        ("a.json", "{\"info\": [3,\n 5,\n null, 7]}", "a.json:3: in `info`: at \"null\""),
        ("a.m", "info = [4 6 7 8] - 1;", "computed"),
        ("a.m", "info = [3 5 7 - 1];", "computed"),
        ("a.m:info", "info = setdiff(0:7, [0 1 2 4]);", "computed"),
        ("a.py", "N = 8\ninfo = np.delete(np.arange(8), [\n0, 1, 2, 4])", "nothing is run"),
        ("a.py", "8 - np.array([5, 3, 2, 1])", "nothing is run"),
        ("a.m", "Q = load('q');\ninfo = Q([1 2 3 4]);", "nothing is run"),
        ("a.txt", "A = U \\ {0, 1, 2, 4}", "nothing is run"),
        ("a.m", "A = [4 5 6 7]\nA = load('set')", "nothing is run"),
        ("a.m", "info = order(4:7);", "nothing is run"),
        ("a.py", "info = [3, 5, 6, 7][::-1]", "computed"),
        ("a.py", "info = np.array([2, 4, 5, 6]) + 1", "computed"),
        ("a.py", "info = [3, 5, ..., 6, 7]", "left out"),
        ("a.m", "info = [2 4 5 6];\ninfo = info + 1;", "a.m:2: in `info`: this statement changes"),
        ("a.py", "info = [2, 5, 6, 7]\ninfo[0] = 3", "changes the array"),
        ("a.m", "info = [0:1e15];", "more than any code"),
        (
            "a.h",
            "int info[] = {3, 5,\n5, 7};",
            "a.h:2: in `info`: position 5 is a duplicate of line 1",
        ),
    ];
    for (name, text, cause) in cases {
        assert_says(small().info_set(source(name, text)), cause);
    }
}

#[test]
fn masks_as_flags_digits_and_hexadecimal() {
    let profiles = [
        "0 0 0 0 0 0 0 1 0 0 1 1 1 1 1 1",
        "0000000100111111 # best last",
        "00000001\n00111111",
        "0b0000_0001_0011_1111",
        "013F",
        "0x013f",
        "PAC(16, 7) rate profile\n01 3F\n",
        "N = 16\n01\n3f",
        "Profile: 013F",
        "PAC(16, 7): 013F",
        "profile = bytes.fromhex('013f')",
        "{\"N\": 16, \"K\": 7, \"name\": \"bad\", \"profile\": \"0x013F\"}",
        "N = 16\nprofile = '013F';",
        "const uint8_t mask[2] = {0x01, 0x3F};",
        "localparam [15:0] MASK = 16'h013F;",
        "mask = logical([0 0 0 0 0 0 0 1 ...\n 0 0 1 1 1 1 1 1]);",
    ];
    for text in profiles {
        let mask = Importer::new((16, 7)).info_mask(source("a", text));
        assert_eq!(
            mask.map_err(|error| error.to_string()),
            Ok(Construction::InfoSet(vec![7, 10, 11, 12, 13, 14, 15])),
            "{text}"
        );
    }
    for text in ["17", "0x17", "0X17", "00010111", "\"17\";;"] {
        assert_eq!(set_of(8, 4, small().info_mask(source("a", text))), [3, 5, 6, 7]);
    }
    for text in ["E8", "0xe8", "{\"frozen\": [true, true, true, false, true, false, false, false]}"]
    {
        assert_eq!(set_of(8, 4, small().frozen_mask(source("a", text))), [3, 5, 6, 7]);
    }
    // The count of digits tells the base, also of digits that look like another number.
    assert_eq!(set_of(16, 2, Importer::new((16, 2)).info_mask(source("a", "0011"))), [11, 15]);
    assert_eq!(
        set_of(16, 7, Importer::new((16, 7)).info_mask(source("a", "01e7"))),
        [7, 8, 9, 10, 13, 14, 15]
    );
    let longest = "0".repeat(8192) + &"f".repeat(8192);
    for text in [longest.clone(), longest.replace('0', "0000").replace('f', "1111")] {
        let set = set_of(65536, 32768, Importer::new((65536, 32768)).info_mask(source("a", &text)));
        assert!(set.into_iter().eq(32768..65536));
    }

    let refused =
        |size, text, cause| assert_says(Importer::new(size).info_mask(source("a", text)), cause);
    refused((16, 4), "0x17", "2 hexadecimal digits, but the mother code has 16");
    refused((32, 4), "0 0 0 1 0 1 1 1", "8 flags");
    refused((8, 4), "3 5 6 7", "--info-set");
    refused((8, 3), "F8", "use --frozen-mask");
    refused((16, 7), "mask = [10, 37]", "not 0 or 1");
    refused((16, 7), "uint8_t mask[] = {0x80, 0xFC};", "lowest bit");
    assert_says(small().info_set(source("a", "0x17")), "--info-mask");
}

#[test]
fn scores_rank_in_either_direction() {
    let (lower, higher) = (Better::Lower, Better::Higher);
    let files = [
        ("a", "0.996 0.879 0.809 0.316 0.684 0.191 0.121 0.004", lower),
        ("a", "z\n0,996\n0,879\n0,809\n0,316\n0,684\n0,191\n0,121\n4E-03", lower),
        ("a", "0,996;0,879;0,809;0,316;0,684;0,191;0,121;0,004", lower),
        ("a", "i;z\n0;0,99\n1;0,87\n2;0,8\n3;0,3\n4;0,68\n5;0,19\n6;0,12\n7;0", lower),
        ("a", "8,0.004\n7,0.1\n6,0.2\n4,0.3\n5,0.7\n3,0.8\n2,0.9\n1,1", lower),
        ("a", "0,1\n1,2\n2,3\n3,9\n4,4\n5,10\n6,11\n7,32", higher),
        ("a", "-Inf\n-2\n-1.5\n0.7\n-0.7\n1.5\n2\ninf", higher),
        ("a", "1 1 1 0 1 -0 0 0", lower),
        ("a:llr", "z,llr\n.9,.1\n.8,1\n.8,1\n.3,6\n.6,2\n.2,8\n.1,9\n0,32", higher),
        ("a:z", "i;z\n-;-\n0;0,99\n1;0,87\n2;0,8\n3;0,3\n4;0,68\n5;0,19\n6;0,12\n7;0", lower),
        ("a.c", "float z[8] = {.99f, .87f, .8f, .3f, .68f, 1.9e-1f, .12f, 4E-3F};", lower),
        ("a.py", "log_z = np.array([-0.0, -0.1, -0.2, -1.1, -0.4, -1.6, -2.1, -np.inf])", lower),
    ];
    for (name, text, better) in files {
        let ranking = small().scores(source(name, text), better);
        assert!(ranking.is_ok(), "{text}: {ranking:?}");
        assert_eq!(set_of(8, 4, ranking), [3, 5, 6, 7], "{text}");
    }
    assert_eq!(set_of(8, 2, small().scores(source("a", "9 9 9 0 9 -0 0 0"), lower)), [6, 7]);
    for (text, cause) in [
        ("nan\n1\n2\n3\n4\n5\n6\n7", "a:1: nan is not a score"),
        ("0.9 0.8 0.7", "3 scores, but the mother code has 8"),
        ("0,9;0,8;0,7;0,1", "4 scores"),
        ("i,z\n0,\n1,\n2,\n3,\n4,\n5,\n6,\n7,", "only count the rows"),
        ("0 0 0 0 0 0 0 0", "all scores are equal"),
        ("1;2;3;900;4;1,200;1,500;3,000", "thousands"),
    ] {
        assert_says(small().scores(source("a", text), lower), cause);
    }
}

#[test]
fn a_column_of_scores_must_be_plain_and_in_the_order_of_positions() {
    let scores = |text| Importer::new((2, 1)).scores(source("a:llr", text), Better::Higher);
    assert_says(
        scores("i,z,llr\n1,0.2,9\n0,0.7,1"),
        "a:2: in `llr`: the first column has the positions",
    );
    assert_says(scores("i;llr\n0;9\n1;1.200,5"), "a:3: in `llr`: \"1.200,5\" is not a number");
}

#[test]
fn reversed_indices_in_every_kind_of_file() {
    let reversed = Importer::new((8, 2)).reversed_indices(true);
    let longer = "0 8 4 2 1 12 10 6 9 5 3 14 13 11 7 15";
    for construction in [
        reversed.info_set(source("a", "3 7")),
        reversed.one_based(true).info_set(source("a", "4 8")),
        reversed.frozen_set(source("a", "0 1 2 4 5 6")),
        reversed.info_mask(source("a", "11")),
        reversed.scores(source("a", "0 3 2 6 1 5 4 7"), Better::Higher),
        reversed.ranking(source("a", longer), Some(RankingOrder::LeastReliableFirst)),
    ] {
        assert_eq!(set_of(8, 2, construction), [6, 7]);
    }
    let constraints = reversed.constraints(source("a", "1 = 6"));
    assert_eq!(constraints.unwrap(), [Constraint::new(4, vec![3], false)]);
}

#[test]
fn a_warning_is_for_sets_that_look_reversed_and_for_no_others() {
    let sizes =
        [(8, 2), (64, 32), (100, 30), (128, 64), (200, 150), (256, 128), (1024, 200), (1024, 700)];
    let matchings = [RateMatching::Shorten, RateMatching::Puncture];
    for ((n, k), matching) in sizes.into_iter().flat_map(|size| matchings.map(|how| (size, how))) {
        for name in ["bec:0.5", "bec:0.1", "5g", "pw"] {
            let good = Code::new(&spec(n, k, "none", name).rate_matching(matching)).unwrap();
            let reversed =
                |input: &usize| input.reverse_bits() >> (usize::BITS as usize - good.stages());
            let natural = good.message_positions().to_vec();
            let mut other: Vec<usize> = natural.iter().map(reversed).collect();
            other.sort_unstable();
            let warning = |set: &[usize], flag| {
                let importer = Importer::new((good.length(), k)).reversed_indices(flag);
                let read = importer.info_set(source("a", &format!("{set:?}"))).unwrap();
                importer.warning(&Code::new(&Spec::new(n, k).construction(read)).unwrap())
            };
            assert_eq!(
                (warning(&natural, false), warning(&other, true)),
                (None, None),
                "{n} {k} {name}"
            );
            if n.is_power_of_two() && natural != other {
                assert!(warning(&other, false).unwrap().contains("add --reversed-indices"));
                assert!(warning(&natural, true).unwrap().contains("leave out --reversed-indices"));
            }
        }
    }
}

#[test]
fn files_that_are_not_read_are_named() {
    let alist = "# VN CN\n4 2\n2 3\n1 2 2 1\n3 3\n1\n1 2\n1 2\n2\n1 2 3\n2 3 4\n";
    let new_mat = [&b"MATLAB 7.3 MAT-file"[..], &[b' '; 105], b"\0\x02IM"].concat();
    let files: [(&[u8], &str); 11] = [
        (alist.as_bytes(), "an alist file"),
        (&new_mat, "version 7.3 MAT-file"),
        (b"\x03\0\0\0\x05\0\0\0\x06\0\0\0\x07\0\0\0", "binary data"),
        (b"\0\0\0\x01\0\x01\x01\x01", "binary data"),
        (b"\x80\x04\x95\r\0", "pickle"),
        (b"PK\x03\x04xl/workbook.xml", "workbook"),
        (
            b"awgn\n0.5\n7 6 5 3 4 2 1 0",
            "AFF3CT .pc file whose header lacks the line with the length;",
        ),
        (b"8\n0.5\n7 6 5 3 4 2 1 0", "lacks the line with the channel;"),
        (b"8\n*\n7 6 5 3 4 2 1 0", "lacks the line with the channel;"),
        (b"8\nawgn\n7\n6\n5\n3\n4\n2\n1\n0", "lacks the line with the noise;"),
        (b"8\n7 6 5 3 4 2 1 0", "the channel and that with the noise;"),
    ];
    for (bytes, cause) in files {
        let file = Source::bytes("a", bytes);
        assert_says(small().ranking(file, None), cause);
        assert_says(small().info_set(file), cause);
        assert_says(small().frozen_mask(file), cause);
    }
    assert_says(small().info_set(source("a", "8\nawgn\n*\n7 6 5 3 4 2 1 0")), "use --ranking");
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
    assert_says(small().info_set(&shared("peer-files/aff3ct-example.alist")), "an alist file");
}
