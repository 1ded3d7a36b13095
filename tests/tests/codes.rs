//! Each kind of code encodes as its definition says, and nonsense is refused.

#[path = "codes/matrices.rs"]
mod matrices;
#[path = "codes/ml_dense.rs"]
mod ml_dense;

use pcm_compiler::polar_code::{Constraint, Construction, Crc, Link, RateMatching};
use pcm_compiler::{Code, Pruning, Spec, compile, export};
use polarfec_testkit::codes::{self, build, spec};
use polarfec_testkit::oracle::{transform, with_crc};
use polarfec_testkit::random;
use polarfec_testkit::text::{decode, encode, random_bits};
use polarfec_tests::shared;
use rand::RngExt;
use runtime_decoder::{Artifact, Decoder, Options, Outcome};

fn bools(text: &str) -> Vec<bool> {
    text.chars().map(|bit| bit == '1').collect()
}

/// The input with `data` in the information set.
fn placed(code: &Artifact<'_>, data: &[bool]) -> Vec<bool> {
    let mut input = vec![false; code.shape().length()];
    export::info_set(code).into_iter().zip(data).for_each(|(position, &bit)| input[position] = bit);
    input
}

fn info_set(spec: &Spec) -> Vec<usize> {
    export::info_set(&build(spec).artifact())
}

#[test]
fn message_and_crc_fill_the_information_set() {
    let crcs = [
        ("none", 0, 0),
        ("6", 6, 0x21),
        ("11", 11, 0x621),
        ("16", 16, 0x1021),
        ("24c", 24, 0xb2_b117),
        ("32", 32, 0x04c1_1db7),
        ("64:0x1b", 64, 0x1b),
        ("1:0x1", 1, 1),
    ];
    for (name, width, poly) in crcs {
        for (n, matching, sent) in [
            (256, RateMatching::Shorten, 0..256),
            (200, RateMatching::Shorten, 0..200),
            (200, RateMatching::Puncture, 56..256),
        ] {
            let code = build(&spec(n, 90, name, "bec:0.4").rate_matching(matching));
            let (code, message) = (code.artifact(), random_bits(&mut random(poly), 90));
            let codeword = transform(&placed(&code, &with_crc(&bools(&message), width, poly)));
            assert_eq!(bools(&encode(code, &message)), codeword[sent.clone()], "{name} {matching}");
            assert!(codeword[sent.end..].iter().all(|&bit| !bit));
        }
    }
}

#[test]
fn a_pac_code_convolves_its_rate_profile() {
    for text in ["133", "0o133", "1011011", "0b1011011", "0x5b"] {
        let code = build(&spec(128, 58, "6", "rm").pac(text.parse().unwrap()));
        let (code, message) = (code.artifact(), random_bits(&mut random(1), 58));
        let v = placed(&code, &with_crc(&bools(&message), 6, 0x21));
        let u: Vec<bool> = (0..128)
            .map(|i| [0, 2, 3, 5, 6].iter().fold(false, |sum, &j| sum ^ (j <= i && v[i - j])))
            .collect();
        assert_eq!(bools(&encode(code, &message)), transform(&u));
    }
}

#[test]
fn constraints_may_build_on_each_other() {
    let constraints =
        vec![Constraint::new(6, vec![4, 5, 0], false), Constraint::new(4, vec![3], true)];
    let code = build(
        &Spec::new(8, 3)
            .construction(Construction::InfoSet(vec![7, 3, 5]))
            .constraints(constraints),
    );
    for message in ["000", "100", "011"] {
        let [a, b, c] = bools(message)[..] else { unreachable!() };
        assert_eq!(
            bools(&encode(code.artifact(), message)),
            transform(&[false, false, false, a, !a, b, !a ^ b, c])
        );
    }
}

#[test]
fn a_systematic_code_starts_with_its_message_and_keeps_its_codewords() {
    for plain in [
        spec(64, 20, "11", "pw"),
        spec(100, 61, "none", "ml"),
        spec(64, 30, "none", "rm").pac("133".parse().unwrap()),
    ] {
        let (systematic, plain) = (build(&plain.clone().systematic(true)), build(&plain));
        let (systematic, plain) = (systematic.artifact(), plain.artifact());
        let message = random_bits(&mut random(2), plain.k());
        let frame = encode(systematic, &message);
        assert!(frame.starts_with(&message));
        let mut in_order: Vec<(usize, char)> =
            frame.char_indices().map(|(at, bit)| (systematic.sent_bit(at).unwrap(), bit)).collect();
        in_order.sort_unstable();
        let frame: String = in_order.into_iter().map(|(_, bit)| bit).collect();
        assert_eq!(
            decode(&mut Decoder::new(plain, Options::new()).unwrap(), plain, &frame)
                .unwrap()
                .0
                .outcome,
            Outcome::Decoded
        );
    }
}

#[test]
fn in_place_the_message_and_its_crc_stand_at_the_information_positions() {
    assert_eq!(
        encode(build(&Spec::new(8, 4).systematic_in_place(true)).artifact(), "1100"),
        "00111100"
    );
    let constraints = vec![Constraint::new(24, vec![15, 23], true)];
    // The last is a set in which the transform is not its own inverse.
    let irregular = Construction::InfoSet(vec![0, 1, 3, 7, 8, 9, 14, 15, 20, 21, 27, 31]);
    type Family<'f> = &'f dyn Fn(usize, &str) -> Spec;
    let families: [Family<'_>; 7] = [
        &|k, crc| spec(64, k, crc, "pw"),
        &|k, crc| spec(100, k, crc, "bec:0.4").rate_matching(RateMatching::Puncture),
        &|k, crc| spec(100, k, crc, "5g").bit_reversed(true),
        &|k, crc| spec(128, k, crc, "ml"),
        &|k, crc| spec(128, k, crc, "rm").pac("133".parse().unwrap()),
        &|k, crc| spec(32, k, crc, "rm").constraints(constraints.clone()),
        &|k, crc| spec(32, k, crc, "rm").construction(irregular.clone()),
    ];
    for (family, k) in families.into_iter().zip([20, 30, 60, 58, 58, 10, 6]) {
        let stored = build(&family(k, "6").systematic_in_place(true));
        let (code, title) = (stored.artifact(), export::title(&stored.artifact()));
        assert_eq!(pcm_compiler::verify(&code), Ok(()), "{title}");
        let message = random_bits(&mut random(3), code.k());
        let frame = encode(code, &message);
        let mut codeword = vec![false; code.shape().length()];
        for (position, bit) in bools(&frame).into_iter().enumerate() {
            codeword[code.sent_bit(position).unwrap()] = bit;
        }
        let positions: Vec<usize> = code.description().unwrap().data_positions().collect();
        let data: Vec<bool> = positions.iter().map(|&position| codeword[position]).collect();
        assert_eq!(data, with_crc(&bools(&message), 6, 0x21), "{title}");

        // The frame is one of the plain code that has no CRC and the same information set.
        let origin = Code::new(&family(k, "6")).unwrap().origin().clone();
        assert!(origin.construction == "ml" || origin.data_positions == positions);
        let plain = build(&family(k + 6, "none"));
        let mut decoder = Decoder::new(plain.artifact(), Options::new()).unwrap();
        assert_eq!(
            decode(&mut decoder, plain.artifact(), &frame).unwrap().0.outcome,
            Outcome::Decoded
        );
    }
    // Bit 1 of the codeword is u1 + u3, which this constraint makes zero.
    let tied = Spec::new(4, 1)
        .construction(Construction::InfoSet(vec![1]))
        .constraints(vec![Constraint::new(3, vec![1], false)]);
    let error = Code::new(&tied.systematic_in_place(true)).unwrap_err();
    assert!(error.to_string().contains("codeword bit 1"), "{error}");
}

#[test]
fn a_matrix_market_line_has_at_most_1024_characters() {
    let code = build(&Spec::new(8, 4));
    let (mut matrix, mut text) = (export::SparseMatrix::new(&code.artifact(), true), Vec::new());
    matrix.odd_rows = (1_000_000..1_000_400).collect();
    matrix.write_mtx(&mut text).unwrap();
    let text = String::from_utf8(text).unwrap();
    assert!(text.lines().all(|line| line.len() <= 1024));
    assert!(matrix.odd_rows.iter().all(|row| text.contains(&format!(" {}", row + 1))));
}

#[test]
fn the_named_constructions() {
    assert_eq!(info_set(&spec(16, 5, "none", "rm")), [7, 11, 13, 14, 15]);
    assert_eq!(
        info_set(&spec(16, 7, "none", "rm")),
        [7, 10, 11, 12, 13, 14, 15],
        "ties go to the higher index"
    );
    assert_eq!(info_set(&spec(16, 8, "none", "pw")), [7, 9, 10, 11, 12, 13, 14, 15]);
    assert_eq!(info_set(&spec(16, 8, "none", "5g")), [6, 7, 10, 11, 12, 13, 14, 15]);
    // Far from one half, plain floats would round most channels to 0 or 1 and tie them.
    for erasure in ["1e-300", "0.001", "0.999", "0.9999999999"] {
        let set = info_set(&spec(1024, 512, "none", &format!("bec:{erasure}")));
        assert!(
            set.iter().all(|input| (0..10).all(|bit| set.contains(&(input | 1 << bit)))),
            "{erasure}"
        );
    }
    // Erasure and its complement rank the channels as mirror images.
    let mut mirrored: Vec<usize> =
        info_set(&spec(1024, 324, "none", "bec:0.875")).iter().map(|input| 1023 - input).collect();
    mirrored.extend(info_set(&spec(1024, 700, "none", "bec:0.125")));
    mirrored.sort_unstable();
    assert!(mirrored.into_iter().eq(0..1024));
}

#[test]
fn pruning_reaches_the_known_sizes_and_obeys_its_cap() {
    for (n, sizes) in [(256, (291, 425, 1108)), (512, (645, 907, 2440))] {
        let code = Code::new(&spec(n, n / 2, "6", "bec:0.45")).unwrap();
        let shape = *compile(&code, Pruning::new()).unwrap().artifact().shape();
        assert_eq!((shape.rows(), shape.columns(), shape.ones()), sizes);
        let capped = compile(&code, Pruning::new().max_check_degree(4)).unwrap();
        let entries: Vec<_> = capped.artifact().entries().collect();
        assert_eq!(entries.chunk_by(|a, b| a.0 == b.0).map(<[_]>::len).max(), Some(4));
        assert_eq!(
            capped.artifact().identity(),
            compile(&code, Pruning::new()).unwrap().artifact().identity()
        );
        assert!(compile(&code, Pruning::new().max_check_degree(2)).is_err());
    }
}

#[test]
fn no_rule_applies_after_pruning_and_no_sum_of_crc_rows_is_lighter() {
    for seed in 0..100 {
        let code = codes::any(&mut random(seed), 256);
        let (code, mut degrees) = (code.artifact(), vec![0; code.artifact().shape().columns()]);
        let entries: Vec<_> = code.entries().collect();
        entries.iter().for_each(|&(_, column)| degrees[column] += 1);
        let least = if code.description().unwrap().max_check_degree == 0 { 3 } else { 2 };
        assert!(degrees[code.shape().length()..].iter().all(|&degree| degree >= least));
        assert!(
            entries
                .chunk_by(|a, b| a.0 == b.0)
                .all(|row| row.len() > 2 || row[row.len() - 1].1 < code.shape().length())
        );
        for (i, (first, _)) in code.checks().iter().enumerate() {
            for (second, _) in code.checks().iter().take(i) {
                let sum: u32 =
                    first.words().zip(second.words()).map(|(a, b)| (a ^ b).count_ones()).sum();
                assert!(sum as usize >= first.weight().max(second.weight()));
            }
        }
    }
}

#[test]
fn an_exported_matrix_has_exactly_the_sent_frames_as_solutions() {
    for seed in 0..100 {
        let code = codes::any(&mut random(seed), 64);
        let (code, matrix) = (code.artifact(), export::SparseMatrix::new(&code.artifact(), true));
        assert_eq!(matrix.columns - matrix.rows.len(), code.k());
        // Peeling from the sent bits, helped by the rows that force zeros, fills in the hidden ones.
        let mut values: Vec<Option<bool>> =
            bools(&encode(code, &random_bits(&mut random(seed), code.k())))
                .into_iter()
                .map(Some)
                .collect();
        values.resize(matrix.columns, None);
        for _ in 0..matrix.columns {
            for (index, row) in matrix.rows.iter().enumerate() {
                let sum = row.iter().fold(matrix.odd_rows.contains(&index), |sum, &column| {
                    sum ^ values[column].unwrap_or(false)
                });
                match row.iter().filter(|&&column| values[column].is_none()).collect::<Vec<_>>()[..]
                {
                    [&only] => values[only] = Some(sum),
                    [] => assert!(!sum, "{}: row {index}", export::title(&code)),
                    _ => {}
                }
            }
        }
        assert!(values.iter().all(Option::is_some));
    }
}

#[test]
fn impossible_parameters_name_their_cause() {
    let set = |positions: &[usize]| Construction::InfoSet(positions.to_vec());
    let constrained = |position, source| {
        Spec::new(8, 4).constraints(vec![Constraint::new(position, vec![source], false)])
    };
    let cases = [
        (Spec::new(1, 1), "from 2 to 65536"),
        (Spec::new(usize::MAX, 1), "from 2 to 65536"),
        (Spec::new(8, 0), "at least one bit"),
        (spec(8, usize::MAX, "6", "rm"), "do not fit"),
        (spec(8, 3, "6", "rm"), "do not fit"),
        (spec(2048, 8, "none", "5g"), "covers 1024 positions"),
        (Spec::new(8, 4).construction(Construction::Bec(f64::NAN)), "strictly between"),
        (Spec::new(8, 2).construction(set(&[7, 7])), "twice"),
        (Spec::new(8, 2).construction(set(&[7, 8])), "outside"),
        (Spec::new(8, 2).construction(set(&[7])), "has 1 positions"),
        (Spec::new(6, 2).construction(set(&[0, 7])), "must stay frozen"),
        (constrained(7, 3), "carries data"),
        (constrained(4, 5), "earlier"),
        (spec(8, 2, "none", "ml").pac("133".parse().unwrap()), "cannot be combined"),
        (spec(65536, 32768, "none", "rm").pac("133".parse().unwrap()), "the limit at this length"),
    ];
    for (spec, cause) in cases {
        assert!(Code::new(&spec).unwrap_err().to_string().contains(cause), "{spec:?}");
    }
    for text in ["7", "0:0x1", "65:0x1", "6:0x61", "6:0x0", "6:21", ""] {
        assert!(text.parse::<Crc>().is_err(), "{text}");
    }
    let outside = [
        (Link::Uplink, 11, 100, None, "start at 12"),
        (Link::Uplink, 1707, 4000, None, "1706"),
        (Link::Uplink, 12, 20, None, "need 21"),
        (Link::Uplink, 100, 8193, None, "8192"),
        (Link::Uplink, 100, 200, Some(1), "RNTI"),
        (Link::Downlink, 141, 432, None, "140"),
        (Link::Broadcast, 32, 432, None, "864"),
    ];
    for (link, a, e, rnti, rule) in outside {
        assert!(
            Code::nr(link, a, e, rnti).unwrap_err().to_string().contains(rule),
            "{link} {a} {e}"
        );
    }
}

#[test]
fn copies_that_disagree_and_a_filler_of_one_are_inconsistent() {
    for (code, position) in [
        (codes::nr(Link::Broadcast, 32, 864, None), 512),
        (codes::nr(Link::Uplink, 360, 1089, None), 1088),
    ] {
        let code = code.artifact();
        // Only that position and the first arrive, so nothing else can contradict them.
        let mut frame = vec!["?"; code.n()];
        let mut decoder = Decoder::new(code, Options::new()).unwrap();
        for (bit, status) in [("0", "ambiguous"), ("1", "inconsistent")] {
            (frame[0], frame[position]) = ("0", bit);
            assert_eq!(
                decode(&mut decoder, code, &frame.concat()).unwrap().0.outcome.name(),
                status
            );
        }
    }
}

#[test]
fn a_short_downlink_message_is_padded_with_zeros() {
    let [short, full] = [5, 12].map(|a| codes::nr(Link::Downlink, a, 108, Some(0x4601)));
    assert_eq!(encode(short.artifact(), "10111"), encode(full.artifact(), "101110000000"));
}

#[test]
#[ignore = "needs POLARFEC_SHARED"]
fn every_5g_vector() {
    let (text, mut random) =
        (std::fs::read_to_string(shared("nr/vectors.jsonl")).unwrap(), random(3));
    assert_eq!(text.lines().count(), 160);
    for line in text.lines() {
        let vector: serde_json::Value = serde_json::from_str(line).unwrap();
        let (text, number) = (
            |key: &str| vector[key].as_str().unwrap(),
            |key: &str| vector[key].as_u64().map(|number| number as usize),
        );
        let code = codes::nr(
            text("link").parse().unwrap(),
            number("a").unwrap(),
            number("e").unwrap(),
            number("rnti").map(|rnti| rnti as u16),
        );
        let code = code.artifact();
        assert_eq!(encode(code, text("message")), text("codeword"), "{}", export::title(&code));
        assert_eq!(pcm_compiler::verify(&code), Ok(()));
        let erasure = (1.0 - (code.k() + code.shape().checks()) as f64 / code.n() as f64) / 8.0;
        let frame: String = text("codeword")
            .chars()
            .map(|bit| if random.random_bool(erasure) { '?' } else { bit })
            .collect();
        assert_eq!(
            decode(&mut Decoder::new(code, Options::new()).unwrap(), code, &frame)
                .unwrap()
                .0
                .message,
            text("message")
        );
    }
}
